import { mean } from '../core/statistics.js';
import { HOUR } from '../core/time.js';
import { meansOf, type Trace } from '../core/trace.js';

export const HOURS_PER_DAY = 24;
export const HOURS_PER_WEEK = 168;
const SIZED_ON_HOURS = 4 * HOURS_PER_WEEK;
/** More gaps than this in those weeks are how the usage goes, and no accident of the export. */
const MOST_LOST_STRETCHES = 3;

/** Usage that a commitment could cover, in on-demand dollars for each hour from `start`. NaN is unknown. */
export interface HourlyUsage {
  readonly start: number;
  readonly values: Float64Array;
}

export function usageEnd({ start, values }: HourlyUsage): number {
  return start + values.length * HOUR;
}

/** Averages the rows within each hour, counted from the first row. */
export function hourlyUsageOf(trace: Trace): HourlyUsage {
  const start = trace.times[0] ?? 0;
  return { start, values: meansOf(trace, start, HOUR) };
}

/** Spreads rows of daily totals evenly over their hours. That flatters them, so advice on them needs a `Proof`. */
export function spreadDailyTotals({ times, values }: Trace): HourlyUsage {
  const start = times[0] ?? 0;
  // Rounded, since local midnights are 23 or 25 hours apart when the clocks change.
  const firstHourOf = (time: number): number => Math.round((time - start) / HOUR / HOURS_PER_DAY) * HOURS_PER_DAY;
  const hours = new Float64Array(firstHourOf(times.at(-1) ?? start) + HOURS_PER_DAY).fill(Number.NaN);
  times.forEach((time, row) => {
    hours.fill((values[row] ?? 0) / HOURS_PER_DAY, firstHourOf(time), firstHourOf(time) + HOURS_PER_DAY);
  });
  return { start, values: hours };
}

export interface FilledUsage {
  readonly usage: HourlyUsage;
  /** Of the last four weeks' hours: those with no row that are taken as idle, and those that stay unknown. */
  readonly idleShare: number;
  readonly unknownShare: number;
}

/** A bill has no row for an hour with no usage. So gaps that keep coming back are taken as idle rather than unknown. */
export function withIdleHours({ start, values }: HourlyUsage): FilledUsage {
  const filled = withRegularGapsIdle(values);
  const recent = (hours: Float64Array): Float64Array => hours.subarray(-SIZED_ON_HOURS);
  const gaps = gapsIn(filled);
  const lately = gaps.filter(({ to }) => to > values.length - SIZED_ON_HOURS);
  // A file that writes an idle hour as 0 means something else by leaving one out.
  if (lately.length > MOST_LOST_STRETCHES && !recent(values).includes(0)) {
    const longest = Math.max(...lately.map(({ from, to }) => to - from));
    for (const { from, to } of gaps) if (to - from <= longest) filled.fill(0, from, to);
  }
  const missingIn = (hours: Float64Array): number => recent(hours).filter(Number.isNaN).length / recent(hours).length;
  const unknownShare = missingIn(filled);
  return { usage: { start, values: filled }, idleShare: missingIn(values) - unknownShare, unknownShare };
}

/** An hour that is missing from each of the last four weeks, or from each day of a file under two weeks long. */
function withRegularGapsIdle(values: Float64Array): Float64Array {
  const cycle = values.length >= 2 * HOURS_PER_WEEK ? HOURS_PER_WEEK : HOURS_PER_DAY;
  const used = new Set<number>();
  for (let hour = Math.max(0, values.length - SIZED_ON_HOURS); hour < values.length; hour++) {
    if (!Number.isNaN(values[hour])) used.add(hour % cycle);
  }
  return values.map((value, hour) => (Number.isNaN(value) && !used.has(hour % cycle) ? 0 : value));
}

function gapsIn(values: Float64Array): { from: number; to: number }[] {
  const gaps: { from: number; to: number }[] = [];
  values.forEach((value, hour) => {
    if (!Number.isNaN(value)) return;
    const last = gaps.at(-1);
    if (last?.to === hour) last.to++;
    else gaps.push({ from: hour, to: hour + 1 });
  });
  return gaps;
}

/** Means of whole days, counted back from the last hour, newest first. A day that lacks over 4 hours is NaN. */
export function dailyMeansNewestFirst(values: Float64Array, mostDays: number): number[] {
  const days = Math.min(mostDays, Math.floor(values.length / HOURS_PER_DAY));
  return Array.from({ length: days }, (_, age) => {
    const end = values.length - age * HOURS_PER_DAY;
    const hours = values.subarray(end - HOURS_PER_DAY, end);
    const unknown = hours.reduce((count, value) => count + Number(Number.isNaN(value)), 0);
    return unknown > 4 ? Number.NaN : mean(hours);
  });
}
