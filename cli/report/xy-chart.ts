import { type NumberStyle, numberText, valueTicks } from '../../shared/charts/axes.js';
import { type Canvas, CHARACTER, drawFrame, type Frame, frameOf, label } from '../../shared/charts/frame.js';
import { type Content, html, type Markup } from '../../shared/charts/markup.js';
import type { Palette, Tone } from '../../shared/charts/palette.js';

export interface Axis {
  readonly label: string;
  readonly style?: NumberStyle;
  /** Whether the axis reaches to zero. Default: true. */
  readonly zero?: boolean;
}

export interface Point {
  readonly x: number;
  readonly y: number;
  /** Written beside the point where there is room, and always in its tooltip. */
  readonly label?: string;
}

export interface PointSet {
  readonly label: string;
  readonly tone: Tone;
  /** Joined by a line, in this order. */
  readonly points: readonly Point[];
}

export interface XyChart {
  readonly title: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly sets: readonly PointSet[];
}

/** One per set, around the origin, so that colour is never the only difference. */
const SHAPES = [
  'M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0',
  'M-4-4h8v8h-8z',
  'M0-5 5 4h-10z',
  'M0-5.5 5.5 0 0 5.5-5.5 0z',
  'M0 5 5-4h-10z',
  'M-5-1.5h3.5v-3.5h3v3.5h3.5v3h-3.5v3.5h-3v-3.5h-3.5z',
];

function marker(index: number, x: number, y: number, fill: string, content?: Content): Markup {
  return html`<path d="${SHAPES[index % SHAPES.length]}" transform="translate(${x} ${y})" fill="${fill}">${content}</path>`;
}

export function drawXyChart(chart: XyChart, canvas: Canvas): Markup {
  const sets = chart.sets.map((set) => ({
    ...set,
    points: set.points.filter(({ x, y }) => Number.isFinite(x) && Number.isFinite(y)),
  }));
  const points = sets.flatMap((set) => set.points);
  const ticksOf = (side: 'x' | 'y', count: number): ReturnType<typeof valueTicks> => {
    const values = [...points.map((point) => point[side]), ...(chart[side].zero === false ? [] : [0])];
    return valueTicks(Math.min(...values), Math.max(...values), Math.max(2, count), chart[side].style);
  };
  const xTicks = ticksOf('x', Math.floor(canvas.width / 100));
  const frame = frameOf(canvas, [xTicks[0]?.at ?? 0, xTicks.at(-1)?.at ?? 1], ticksOf('y', canvas.height / 60), 40);
  const drawn = sets.map(({ label: name, tone, points: members }, index) => {
    const colour = frame.palette[tone];
    const path = members.map(({ x, y }) => `${frame.x(x)},${frame.y(y)}`).join(' ');
    const markers = members.map(({ x, y, label: text }) => {
      const values = `${numberText(x, chart.x.style)}, ${numberText(y, chart.y.style)}`;
      return marker(
        index,
        frame.x(x),
        frame.y(y),
        colour,
        html`<title>${name}${text && ` ${text}`}: ${values}</title>`,
      );
    });
    return html`<polyline points="${path}" fill="none" stroke="${colour}" stroke-width="1.6"/>${markers}`;
  });
  const xLabel = html`<text x="${(frame.left + frame.right) / 2}" y="${frame.height - 4}" text-anchor="middle">${chart.x.label}</text>`;
  return drawFrame(frame, { title: chart.title, unit: chart.y.label, xTicks }, [
    drawn,
    pointLabels(sets, frame),
    xLabel,
  ]);
}

interface Box {
  readonly left: number;
  readonly right: number;
  readonly top: number;
  readonly bottom: number;
}

function overlap(a: Box, b: Box): boolean {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

/** The markers, and the lines between them as rows of dots. */
function inkOf(sets: readonly PointSet[], frame: Frame): Box[] {
  const around = (x: number, y: number, size: number): Box => ({
    left: x - size,
    right: x + size,
    top: y - size,
    bottom: y + size,
  });
  return sets.flatMap(({ points }) =>
    points.flatMap((point, at) => {
      const next = points[at + 1] ?? point;
      const [x, y] = [frame.x(point.x), frame.y(point.y)];
      const [across, down] = [frame.x(next.x) - x, frame.y(next.y) - y];
      const length = Math.ceil(Math.hypot(across, down) / 4);
      const dots = Array.from({ length }, (_, dot) =>
        around(x + (across * dot) / length, y + (down * dot) / length, 1),
      );
      return [around(x, y, 5), ...dots];
    }),
  );
}

/** Each label goes in the first free corner of its point. With none free, it is left to the tooltip. */
function pointLabels(sets: readonly PointSet[], frame: Frame): Markup[] {
  const taken = inkOf(sets, frame);
  const isFree = (box: Box): boolean =>
    box.left >= frame.left &&
    box.right <= frame.width &&
    box.bottom <= frame.bottom &&
    !taken.some((other) => overlap(box, other));
  return sets.flatMap(({ tone, points }) =>
    points.flatMap(({ label: text, ...point }) => {
      if (!text) return [];
      const [x, y, width] = [frame.x(point.x), frame.y(point.y), text.length * CHARACTER + 8];
      const corners = [
        [x + 5, y - 18],
        [x - 5 - width, y + 6],
        [x - 5 - width, y - 18],
      ] as const;
      const box = corners
        .map(([left, top]): Box => ({ left, right: left + width, top, bottom: top + 12 }))
        .find(isFree);
      if (!box) return [];
      // A second label beside the first would seem to belong to its point.
      taken.push({
        ...box,
        left: box.left - width,
        right: box.right + width,
        top: box.top - 4,
        bottom: box.bottom + 4,
      });
      return [label(frame, text, box.left + 2, box.bottom - 1, frame.palette[tone])];
    }),
  );
}

export function xyLegendOf({ sets }: XyChart, palette: Palette): Markup[] {
  return sets.map(
    ({ label: text, tone }, index) =>
      html`<svg width="20" height="12" aria-hidden="true">${marker(index, 10, 6, palette[tone])}</svg> ${text}`,
  );
}
