import { z } from 'zod';
import { sum } from '../core/statistics.js';
import { DAY, floorTo, HOUR, MINUTE } from '../core/time.js';
import { type Score, scoreOf } from './score.js';
import type { Capacity, Past } from './trial.js';

const KEPT = 35 * DAY;

/** One UTC day, as it ran and as the owner's own set-up would have on the same demand. The second is an estimate. */
export const savingsDaySchema = z.object({
  day: z.number(),
  /** How much of the day is counted: holds, events and gaps are not. */
  hours: z.number(),
  unitHours: z.number(),
  referenceUnitHours: z.number(),
  slowMinutes: z.number(),
  referenceSlowMinutes: z.number(),
});

export type SavingsDay = z.output<typeof savingsDaySchema>;

export interface Comparison {
  readonly past: Pick<Past, 'start' | 'load'>;
  readonly actual: Capacity;
  readonly reference: Capacity;
  readonly unitCapacity: number;
  /** The utilization above which a minute is too slow. */
  readonly limit: number;
}

/** Both, over the minutes in [from, to) that are known. */
export function compare(
  { past, actual, reference, unitCapacity, limit }: Comparison,
  from: number,
  to: number,
): { ours: Score; theirs: Score; minutes: number } {
  const [first, end] = [from, to].map((time) => Math.max(0, (time - past.start) / MINUTE));
  const cut = ({ billed, serving }: Capacity): Capacity => ({
    billed: billed.subarray(first, end),
    serving: serving.subarray(first, end),
  });
  const ran = cut(actual);
  const load = past.load
    .slice(first, end)
    .map((value, minute) => (Number.isNaN(ran.serving[minute]) ? Number.NaN : value));
  const score = (capacity: Capacity): Score => scoreOf(load, capacity, unitCapacity, limit);
  return { ours: score(ran), theirs: score(cut(reference)), minutes: load.filter(Number.isFinite).length };
}

/** The ledger with [from, to) entered. */
export function withSavings(
  ledger: readonly SavingsDay[],
  comparison: Comparison,
  from: number,
  to: number,
): SavingsDay[] {
  const days = new Map(ledger.filter(({ day }) => day > to - KEPT).map((entry) => [entry.day, entry]));
  for (let day = floorTo(Math.max(from, comparison.past.start), DAY); day < to; day += DAY) {
    const { ours, theirs, minutes } = compare(comparison, Math.max(from, day), Math.min(to, day + DAY));
    if (minutes === 0) continue;
    const earlier = days.get(day);
    const plus = (column: keyof SavingsDay, amount: number): number =>
      Math.round(100 * ((earlier?.[column] ?? 0) + amount)) / 100;
    days.set(day, {
      day,
      hours: plus('hours', (minutes * MINUTE) / HOUR),
      unitHours: plus('unitHours', (sum(ours.billed) * MINUTE) / HOUR),
      referenceUnitHours: plus('referenceUnitHours', (sum(theirs.billed) * MINUTE) / HOUR),
      slowMinutes: plus('slowMinutes', sum(ours.slowMinutes)),
      referenceSlowMinutes: plus('referenceSlowMinutes', sum(theirs.slowMinutes)),
    });
  }
  return [...days.values()];
}
