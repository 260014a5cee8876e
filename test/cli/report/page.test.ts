import { describe, expect, it } from 'vitest';
import { codeBlock, figures, note, section, table } from '../../../cli/report/blocks.js';
import { timeChart, weekHeatMap, xyChart } from '../../../cli/report/charts.js';
import { renderPage } from '../../../cli/report/page.js';
import { DAY, HOUR } from '../../../shared/core/time.js';
import { DESKTOP, PHONE, useBrowser } from '../../support/browser.js';

const START = Date.UTC(2027, 2, 1);
const HOSTILE = `</script><img src=x onerror="alert(1)">'&amp;${'x'.repeat(120)}`;

function pageNaming(name: string) {
  // The day's number, with a gap on the third day.
  const values = Float64Array.from({ length: 7 * 288 }, (_, i) => Math.floor(i / 288) + 1);
  values.fill(Number.NaN, 2 * 288, 3 * 288);
  const load = timeChart({
    title: name,
    unit: 'tasks',
    lines: [{ label: name, tone: 'blue', start: START, values, shape: 'area' }],
    bands: [{ label: 'Range', tone: 'sky', start: START, low: values, high: values.map((value) => value + 2) }],
    spans: [{ label: name, tone: 'red', from: START + DAY, to: START + DAY + 6 * HOUR }],
    levels: [{ label: name, tone: 'ink', value: 12 }],
    marks: [{ label: name, at: START + 4 * DAY }],
  });
  const points = [1, 2, 3].map((x) => ({ x, y: 1 / x, label: name }));
  const body = section(
    name,
    figures([{ label: name, value: '$12', detail: name }]),
    note(name),
    codeBlock(name),
    table([{ title: name, cell: (row: string) => row }], [name]),
    load,
    xyChart({ title: name, x: { label: name }, y: { label: name }, sets: [{ label: name, tone: 'blue', points }] }),
    weekHeatMap({ title: name, unit: name, values: values.subarray(500, 668) }),
  );
  return renderPage({ title: name, subject: name, lead: name, body });
}

it('leaves out a point’s label that would cover another line', () => {
  const line = (label: string, y: number) => ({
    label,
    tone: 'blue',
    points: [0, 5, 10].map((x) => ({ x, y, label: `${label} ${x}` })),
  });
  const sets = [line('low', 0), line('just over', 0.4), line('high', 10)];
  const page = renderPage({
    title: '',
    subject: '',
    body: xyChart({ title: '', x: { label: '' }, y: { label: '' }, sets }),
  });
  expect(page).toContain('>just over 5</text>');
  expect(page).not.toContain('>low 5</text>');
});

describe('a page', () => {
  const open = useBrowser();

  it.each([PHONE, DESKTOP])('shows a hostile name as text, and fits a window of %i px', async (width) => {
    const { page, problems } = await open(pageNaming(HOSTILE), { width });
    expect(await problems()).toEqual([]);
    expect(await page.textContent('h1')).toBe(HOSTILE);
    expect(await page.locator('img').count()).toBe(0);
    // Drawn at its own width, so that its text is not scaled down.
    const svg = page.locator('.plot svg').first();
    expect(Number(await svg.getAttribute('width'))).toBe((await svg.boundingBox()).width);
  });

  it('shows its charts where scripts do not run', async () => {
    const { page } = await open(pageNaming('web'), { scripts: false });
    expect(await page.locator('.plot svg').first().textContent()).toContain('Tue 2');
  });

  it('gives the values under the pointer, and none in a gap', async () => {
    const { page } = await open(pageNaming('web'));
    const plot = page.locator('.plot').first();
    const { width } = await plot.boundingBox();
    await plot.hover({ position: { x: width * 0.95, y: 100 } });
    expect(await page.textContent('.when')).toContain('Sun 7 Mar');
    expect((await page.locator('output').allTextContents()).slice(0, 2)).toEqual(['7', '7–9']);
    await plot.hover({ position: { x: width * 0.38, y: 100 } });
    expect((await page.locator('output').allTextContents()).slice(0, 2)).toEqual(['–', '–']);
  });

  it('zooms by dragging and by its buttons', async () => {
    const { page, problems } = await open(pageNaming('web'));
    const plot = page.locator('.plot').first();
    const { width } = await plot.boundingBox();
    await plot.dragTo(plot, { sourcePosition: { x: width * 0.9, y: 90 }, targetPosition: { x: width * 0.97, y: 90 } });
    expect(await page.textContent('.when')).toBe('Sun 7 Mar, UTC');
    await page.getByLabel('Show everything').click();
    expect(await page.textContent('.when')).toBe('Mon 1 Mar to Sun 7 Mar, UTC');
    await page.getByLabel('Zoom in').click();
    await page.getByLabel('Earlier').click();
    expect(await page.textContent('.when')).toBe('Mon 1 Mar to Thu 4 Mar, UTC');
    expect(await problems()).toEqual([]);
  });

  it('is caught when it logs an error, asks for a file or overflows', async () => {
    const source = '<img src="missing.png"><p style="width:900px">wide</p><script>console.error("oops")</script>';
    const { problems } = await open(source, { width: PHONE });
    const kinds = (await problems()).map((problem) => problem.split(':')[0]);
    expect(new Set(kinds)).toEqual(new Set(['request', 'console', 'overflow']));
  });
});
