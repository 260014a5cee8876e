import { groupBy } from '../../shared/core/collections.js';
import { InputError } from '../../shared/core/errors.js';
import { quoted } from '../../shared/core/mistakes.js';
import { type Choice, chosenSeries, listed, pick } from './choices.js';
import { type Cells, cellMistake, type NotationOptions, readNumbers, readTimes } from './columns.js';
import { shortByStatus } from './documents/parts.js';
import { type Grid, placeOf, type Row } from './grid.js';
import { bodyOf, columnsOf, type Layout, layoutOf, timeColumnsOf, titleAt, valueColumnsOf } from './layout.js';
import { isMissing, looksLikeNumber } from './notation/numbers.js';
import { looksLikeTime } from './notation/timestamps.js';
import type { RowOptions, Samples } from './trace/samples.js';
import { runSideBySide } from './trace/spacing.js';

/** Titles that say how a thing was measured, or that it is a total or a limit, and so name no pod or host. */
const MEASURE =
  /^((grand )?total|all|sum|average|avg|mean|min(imum)?|max(imum)?|(sample)?count|p\d\d[\d.]*|value|limits?|quota|threshold|statistic \d+)$/i;

export interface TraceOptions extends NotationOptions, RowOptions {
  /** By title, or by position from 1. */
  readonly column?: string | undefined;
  readonly timeColumn?: string | undefined;
  readonly series?: string | undefined;
  /** Hears each warning but those of `isNotLoad`, which only a study of load should give. Default: stderr. */
  readonly onWarning?: ((message: string) => void) | undefined;
}

const SERIES_TITLE = /series|metric|pod|host|instance|container|task|node|service|target|facet|group/i;
/** Titles under which a number, or what looks like one, may name a series: shard 2, status 404 or 5xx. */
const NUMBERED_TITLE =
  /^(.*[\W_])?(pod|host|instance|task|node|shard|partition|worker|replica|port|facet|status|(status)?code|id)$/i;

interface Table {
  readonly name: string;
  readonly layout: Layout;
  readonly timesAt: readonly number[];
  /** The columns that may hold the values. */
  readonly candidates: readonly number[];
  /** Whether some times have several rows, so that the rows, and not the columns, hold the series. */
  isLong(): boolean;
  readonly hasLabels: boolean;
}

/** One column, or the several that are to be combined, in a table with a column for each pod. */
function chosenColumns(
  { name, layout, timesAt, candidates, isLong, hasLabels }: Table,
  options: TraceOptions,
): number[] {
  const { columns } = layout;
  if (options.column !== undefined) {
    const at = pick(columns, options.column, '--column', name);
    if (!timesAt.includes(at)) return [at];
    throw new InputError(
      `${name}: --column ${quoted(options.column)} is the time column; the columns are ${listed(columns)}`,
    );
  }
  if (candidates.length <= 1) {
    const at = candidates[0] ?? [...columns.keys()].find((other) => !timesAt.includes(other));
    if (at === undefined) throw new InputError(`${name} has no column of values beside its times`);
    return [at];
  }
  const choices = candidates.map((at): Choice => columns[at] ?? ['']);
  const areSeries = !hasLabels && !isLong();
  const titles = [...new Set(choices.map(([title]) => title))];
  const canAdd = areSeries && (titles.length === 1 || !titles.some((title) => MEASURE.test(title)));
  if (options.series === undefined ? canAdd && options.combine : areSeries) {
    return chosenSeries(choices, options, name).map((at) => candidates[at] ?? 0);
  }
  throw new InputError(
    `${name} has ${candidates.length} value columns (${listed(choices)}); choose one with --column, by title or position` +
      (canAdd ? ', or add them up with --combine sum' : ''),
  );
}

/** The rows that each label has, in a table with text columns. */
function rowsByLabel(rows: readonly Row[], labelsAt: readonly number[]): Map<string, number[]> {
  return groupBy([...rows.keys()], (row) => labelsAt.map((at) => rows[row]?.cells[at]).join(' '));
}

/** The chosen series of a table: it has one time column (or a date and a clock column), and columns of values. */
export function seriesOfTable(grid: Grid, options: TraceOptions): Samples[] {
  const layout = layoutOf(grid);
  const timesAt = timeColumnsOf(layout, options.timeColumn, grid.name);
  const rows = bodyOf(layout, grid, timesAt[0]);
  const cellsAt = (at: number, more?: number): Cells => ({
    grid,
    rows,
    title: titleAt(layout, at),
    texts: rows.map(({ cells }) =>
      more === undefined ? (cells[at] ?? '') : `${cells[at] ?? ''} ${cells[more] ?? ''}`.trim(),
    ),
  });
  const { times, assumedTimeZone } = readTimes(cellsAt(timesAt[0], timesAt[1]), options);
  const timesOf = (some: readonly number[]): Float64Array => Float64Array.from(some, (row) => times[row] ?? 0);
  const numeric = valueColumnsOf(layout, timesAt);
  const wordsAt = columnsOf(layout, (cell) => !looksLikeNumber(cell) && !looksLikeTime(cell)).filter(
    (at) => !timesAt.includes(at),
  );
  const isNumberedLabel = (at: number): boolean => {
    if (!NUMBERED_TITLE.test(titleAt(layout, at)) || rowsByLabel(rows, wordsAt).size > 1) return false;
    // A column of values for a service called "worker" has gaps, or few rows for each number.
    const own = rowsByLabel(rows, [at]);
    const isLabel = own.size <= rows.length / 3 && ![...own.keys()].some(isMissing);
    return isLabel && runSideBySide([...own.values()].map(timesOf), false);
  };
  const unlabelled = numeric.length > 1 ? numeric.filter((at) => !isNumberedLabel(at)) : [];
  const candidates = unlabelled.length > 0 ? unlabelled : numeric;
  const textAt = [...wordsAt, ...numeric.filter((at) => !candidates.includes(at))];
  const groups = textAt.length > 0 ? [...rowsByLabel(rows, textAt)] : [];
  const isTitledSo = textAt.some((at) => SERIES_TITLE.test(titleAt(layout, at)));
  const hasLabels =
    groups.length > 1 &&
    runSideBySide(
      groups.map(([, some]) => timesOf(some)),
      isTitledSo,
    );
  const isLong = (): boolean => {
    const distinct = new Set(times).size;
    return distinct < rows.length && new Set(rows.map(({ cells }) => cells.join())).size > 1.5 * distinct;
  };
  const valuesAt = chosenColumns({ name: grid.name, layout, timesAt, candidates, isLong, hasLabels }, options);
  const namesLabel = (): boolean => options.column !== undefined || candidates.length <= 1;
  const byLabel = hasLabels || (groups.length > 0 && options.series !== undefined && namesLabel());

  return valuesAt.flatMap((at): Samples[] => {
    const cells = cellsAt(at);
    const { values, unit } = readNumbers(cells, options);
    const timeless = times.findIndex((time, row) => Number.isNaN(time) && !Number.isNaN(values[row]));
    if (timeless >= 0) throw cellMistake(cells, timeless, 'but the row has no time');
    const common = { unit, assumedTimeZone, shortBecause: shortByStatus(layout.statuses[at]) };
    const describe = (label = ''): string => [...(layout.columns[at] ?? []), label].join(' ');
    if (!byLabel) {
      const description = describe(groups[0]?.[0]);
      const place = (row: number): string => placeOf(grid, rows[row]);
      return [{ ...common, times, values, description, isOneSeries: valuesAt.length > 1, placeOf: place }];
    }
    const choices = groups.map(([label]): Choice => [label]);
    return chosenSeries(choices, options, grid.name).map((chosen) => {
      const [label, some = []] = groups[chosen] ?? [];
      return {
        ...common,
        times: timesOf(some),
        values: Float64Array.from(some, (row) => values[row] ?? 0),
        description: describe(label),
        isOneSeries: true,
        placeOf: (row) => placeOf(grid, rows[some[row] ?? 0]),
      };
    });
  });
}
