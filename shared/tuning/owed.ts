import { z } from 'zod';
import { sum } from '../core/statistics.js';
import { DAY, MINUTE, PERIOD } from '../core/time.js';
import { type Comparison, compare } from './savings.js';

// A replay can promise what does not come, so `save` is also held to what really happened.

const FADES_OVER = 14 * DAY;

/** What has really gone beyond the reference of late: unit-minutes billed and badly served, and slow minutes. A surplus is not spent. */
export const owedSchema = z.object({ billed: z.number(), badlyServed: z.number(), slowMinutes: z.number().default(0) });
export type Owed = z.output<typeof owedSchema>;
export const NOTHING_OWED: Owed = { billed: 0, badlyServed: 0, slowMinutes: 0 };

/** `owed` with the minutes in [from, to) added. */
export function owedAfter(owed: Owed, comparison: Comparison, from: number, to: number): Owed {
  const { ours, theirs } = compare(comparison, from, to);
  const kept = Math.exp((from - to) / FADES_OVER);
  const add = (column: keyof Owed): number => Math.round(kept * owed[column] + sum(ours[column]) - sum(theirs[column]));
  return { billed: add('billed'), badlyServed: add('badlyServed'), slowMinutes: add('slowMinutes') };
}

/** Between two reviews, a running guess at how far the bill may still run ahead of the reference's. */
export const allowanceSchema = z.object({
  /** Unit-minutes. Under 0, a review is due. */
  left: z.number(),
  /** The units that the reference runs for each unit of load, on average. */
  unitsPerLoad: z.number(),
});

export type Allowance = z.output<typeof allowanceSchema>;

/** `allowance` after a period of `load` on `units`. */
export function spend({ left, unitsPerLoad }: Allowance, units: number, load: number): Allowance {
  return { left: Math.round(left - ((units - unitsPerLoad * load) * PERIOD) / MINUTE), unitsPerLoad };
}
