import { InputError } from '../../../shared/core/errors.js';
import { formatCount, formatPercent } from '../../../shared/core/format.js';
import { quoted } from '../../../shared/core/mistakes.js';
import { sum } from '../../../shared/core/statistics.js';
import { DAY, formatDuration, isoTime } from '../../../shared/core/time.js';
import type { Trace } from '../../../shared/core/trace.js';
import { type Combiner, combined, merged } from './combine.js';
import { bunchWidth, distancesOf, distinctTimes, mixedStretches, usualStep } from './spacing.js';
import { averageUtilization, countedTwice, mixedPeriods, runningTotal, type TraceWarning } from './trace-warnings.js';

const YEAR = 365.25 * DAY;
const MAX_YEARS = 10;
/** The forecaster squares values in single precision. Anything larger is a tool's mark for "no value" anyway. */
const MAX_VALUE = 1e18;

/** More clashes than this are several series in one file, not a clock change or two exports that overlap. */
const TOLERATED_CLASHES = 0.02;
/** The share of a sum that gaps in its series may hide without a warning. */
const TOLERATED_GAPS = 0.01;

export interface RowOptions {
  readonly combine?: Combiner | undefined;
  readonly since?: number | undefined;
  readonly until?: number | undefined;
  /** Costs can be negative; load cannot. */
  readonly allowNegative?: boolean | undefined;
}

/** Rows as they stand in the file. NaN marks a missing time or value. */
export interface Samples {
  readonly times: Float64Array;
  readonly values: Float64Array;
  /** The titles and labels that say what was measured. */
  readonly description: string;
  /** What followed the numbers, such as "%". Undefined when all are zero or missing. */
  readonly unit: string | undefined;
  /** Without a label, the rows may be of several series. */
  readonly isOneSeries: boolean;
  readonly assumedTimeZone: string | undefined;
  /** Why the source says that points are missing. */
  readonly shortBecause?: string | undefined;
  /** "line 12", for messages. */
  placeOf(index: number): string;
}

export interface ReadTrace extends Trace {
  readonly warnings: readonly TraceWarning[];
  /** The zone taken for times with no offset. Undefined when all have one, or `inputTimeZone` says. */
  readonly assumedTimeZone: string | undefined;
}

type Checked = Trace & Pick<ReadTrace, 'warnings'>;

function problemWith(value: number, { allowNegative }: RowOptions): string | undefined {
  if (Math.abs(value) > MAX_VALUE) return 'over the limit of 1e18';
  return value < 0 && !allowNegative ? 'negative' : undefined;
}

/** Oldest first. */
function usableRows({ times, values, placeOf }: Samples, name: string, options: RowOptions): number[] {
  const { since = Number.NEGATIVE_INFINITY, until = Number.POSITIVE_INFINITY } = options;
  const rows: number[] = [];
  for (let row = 0; row < times.length; row++) {
    const [time = Number.NaN, value = Number.NaN] = [times[row], values[row]];
    if (!(time >= since && time < until && Number.isFinite(value))) continue;
    const problem = problemWith(value, options);
    if (problem)
      throw new InputError(
        `${name}, ${placeOf(row)}: the value ${value} is ${problem}; leave it empty if it is unknown`,
      );
    rows.push(row);
  }
  return rows.sort((a, b) => (times[a] ?? 0) - (times[b] ?? 0));
}

/** Checked before anything is sized by the span. Blames the end that is farther from the middle row. */
function checkSpan({ times }: Trace, series: readonly Samples[], name: string): void {
  const [first = 0, middle = 0, last = 0] = [0, times.length >> 1, -1].map((at) => times.at(at));
  if (last - first <= MAX_YEARS * YEAR) return;
  const early = middle - first >= last - middle;
  const stray = early ? first : last;
  const owner = series.find((samples) => samples.times.includes(stray));
  const place = owner ? `, ${owner.placeOf(owner.times.indexOf(stray))}` : '';
  throw new InputError(
    `${name}${place}: ${isoTime(stray)} makes the rows span ${Math.round((last - first) / YEAR)} years, and the limit is ${MAX_YEARS}; ` +
      `remove the row, or leave it out with ${early ? '--since' : '--until'} DATE`,
  );
}

/** Each time with the values that it has. Rows under `width` apart have one time. */
function* valuesByTime(
  { times, values }: Samples,
  rows: readonly number[],
  width: number,
): Generator<[row: number, values: number[]]> {
  const timeAt = (at: number): number => times[rows[at] ?? 0] ?? 0;
  for (let from = 0, to = 1; from < rows.length; from = to++) {
    while (to < rows.length && timeAt(to) - timeAt(to - 1) < Math.max(width, 1)) to += 1;
    yield [rows[from] ?? 0, rows.slice(from, to).map((row) => values[row] ?? 0)];
  }
}

/** A time that has different values: its place in the trace, and its first row in the file. */
interface Clash {
  readonly at: number;
  readonly row: number;
  readonly values: readonly number[];
}

/** One entry for each time of `rows`, which are sorted. */
function byTime(samples: Samples, rows: readonly number[], keepRepeats: boolean): { trace: Trace; clashes: Clash[] } {
  const width = samples.isOneSeries ? 0 : bunchWidth(distinctTimes([samples.times]));
  const [times, values] = [new Float64Array(rows.length), new Float64Array(rows.length)];
  const clashes: Clash[] = [];
  let count = 0;
  for (const [row, all] of valuesByTime(samples, rows, width)) {
    const group = all.length > 1 && !keepRepeats ? [...new Set(all)] : all;
    if (group.length > 1) clashes.push({ at: count, row, values: group });
    times[count] = samples.times[row] ?? 0;
    values[count++] = group[0] ?? 0;
  }
  const kept = times.slice(0, count);
  return { trace: { times: kept, values: values.slice(0, count), step: usualStep(distancesOf(kept)) }, clashes };
}

/** One value for each time. */
function tidied(samples: Samples, name: string, options: RowOptions): Checked {
  const rows = usableRows(samples, name, options);
  const plain = byTime(samples, rows, false);
  const areMany = plain.clashes.length > plain.trace.times.length * TOLERATED_CLASHES;
  // Where no label tells series apart, equal values that are to be added up may well be two of them.
  const keepRepeats = options.combine && (areMany || !samples.isOneSeries) && rows.length > plain.trace.times.length;
  const { trace, clashes } = keepRepeats ? byTime(samples, rows, true) : plain;
  // A labelled series with a rare clash is two exports that overlap, which a sum would count twice.
  const how = samples.isOneSeries && !areMany && options.combine === 'sum' ? undefined : options.combine;
  for (const { at, values } of clashes) trace.values[at] = merged(values, how ?? 'mean');
  const [clash] = clashes;
  if (clash === undefined || how) return { ...trace, warnings: [] };
  const first = `${isoTime(trace.times[clash.at] ?? 0)}, ${samples.placeOf(clash.row)}`;
  const found = `${name} has different values for the same time (${formatCount(clashes.length, 'time')}, from ${first})`;
  if (areMany) throw new InputError(`${found}; say how to merge them with --combine sum, mean or max`);
  const message = `${found}; their mean is used${options.combine ? '' : ', unless --combine says otherwise'}`;
  return { ...trace, warnings: [{ kind: 'conflicting-rows', message }] };
}

function asOne(traces: readonly Checked[], name: string, how: Combiner = 'mean'): Checked {
  const [only] = traces;
  if (only && traces.length === 1) return only;
  const { trace, finerStep, missingShare } = combined(traces, how);
  const warnings = traces.flatMap((each) => each.warnings).slice(0, 1);
  if (finerStep) {
    const steps = `a row every ${formatDuration(finerStep)} and others with one every ${formatDuration(trace.step)}`;
    const message = `${name} has series with ${steps}; the finer rows are averaged, which is wrong for sums; export them at one period`;
    warnings.push({ kind: 'mixed-periods', message });
  }
  if (how === 'sum') warnings.push(...countedTwice(trace, traces, name));
  if (how === 'sum' && missingShare > TOLERATED_GAPS) {
    const message = `${name} has series with gaps, which the sum counts as zero; if they had their usual load, it is ${formatPercent(missingShare)} higher`;
    warnings.push({ kind: 'incomplete', message });
  }
  return { ...trace, warnings };
}

function checkUnits(series: readonly Samples[], name: string): void {
  const [unit, other] = new Set(series.flatMap((samples) => samples.unit ?? []));
  if (other === undefined) return;
  throw new InputError(
    `${name} has series in different units (${quoted(unit)} and ${quoted(other)}), which cannot be combined; choose with --series`,
  );
}

/** The chosen series as one trace, within the limits, and with the reasons to doubt it. */
export function traceOf(series: readonly Samples[], name: string, options: RowOptions): ReadTrace {
  checkUnits(series, name);
  const traces = series.map((samples) => tidied(samples, name, options)).filter(({ times }) => times.length > 0);
  if (traces.length === 0) {
    const windowed = options.since !== undefined || options.until !== undefined;
    throw new InputError(`${name} has no values${windowed ? ' between --since and --until' : ''}`);
  }
  const trace = asOne(traces, name, options.combine);
  checkSpan(trace, series, name);
  const { times, values } = trace;
  const stretches = mixedStretches(times);
  // At the finer step, the coarser rows would pass for gaps.
  const span = sum(stretches.map(({ step, from, to }) => step * (to - from)));
  const long = stretches.filter(({ step, from, to }) => step * (to - from) >= span / 10);
  const description = `${series[0]?.description} ${series[0]?.unit ?? ''}`;
  const short = series.find(({ shortBecause }) => shortBecause)?.shortBecause;
  const isTotal = options.combine === 'sum' && sum(series.map((samples) => samples.times.length)) > times.length;
  return {
    times,
    values,
    step: Math.max(trace.step, ...long.map(({ step }) => step)),
    assumedTimeZone: series.find(({ assumedTimeZone }) => assumedTimeZone)?.assumedTimeZone,
    warnings: [
      ...runningTotal(trace, name, description),
      ...(isTotal ? [] : averageUtilization(trace, name, description)),
      ...mixedPeriods(trace, name, stretches),
      ...(short ? [{ kind: 'incomplete' as const, message: `${name} may be incomplete: ${short}` }] : []),
      ...trace.warnings,
    ],
  };
}
