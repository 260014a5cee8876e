import { clamp, median, quantile } from '../../core/statistics.js';
import { DAY, HOUR } from '../../core/time.js';
import { type Ledger, meteredSince, total } from '../ledger.js';
import type { BilledDay } from '../ports.js';
import type { Bills, Figure } from '../state.js';

export type Calibration = NonNullable<Bills['calibration']>;

export const AS_METERED: Calibration = { factor: 1, otherHourly: 0 };

/** How far behind a billed figure is when it appears, and how long AWS may take to refresh it. */
export const BILLING_DELAY = { least: 8 * HOUR, usual: 16 * HOUR, most: 24 * HOUR, refresh: 12 * HOUR } as const;

/** By then a period's figure is final, and a figure that has not moved is overdue. */
export const SETTLED_AFTER = BILLING_DELAY.most + BILLING_DELAY.refresh;

/** Below this share of the meter, the bill more likely misses the targets than discounts them. */
export const PLAUSIBLE_FACTOR = 0.4;

/** How long a monthly figure takes to prove a rate by its growth. */
export const PROOF_TAKES = 5 * DAY;

const SHORTEST_COMPARISON = 3 * DAY;
const FEWEST_COMPARISONS = 3;
/** A difference that this much uncertainty about the delay explains is no difference. */
const DELAY_JITTER = 6 * HOUR;
const LOWEST_FACTOR = 0.05;
const CLEARLY_LESS = 0.98;
/** Times the most that running things could have added between two figures. */
const FEE_ABOVE = 1.25;
/** Other spend that has fallen under this share of the usual has ended. */
const ENDED_BELOW = 0.5;

/** What the bill and the meter made of the same stretch of time. */
interface Comparison {
  readonly duration: number;
  readonly billed: number;
  readonly metered: number;
}

/** The rate to reckon with. A bill that leaves the targets out is no discount on them. */
export function rateOf({ calibration = AS_METERED, uncovered }: Bills): Calibration {
  return uncovered ? { ...calibration, factor: 1 } : calibration;
}

export function isSettled({ start }: BilledDay, now: number): boolean {
  return start + DAY + SETTLED_AFTER <= now;
}

/** From finished days, where the delay no longer matters. */
export function calibrateByDays(days: readonly BilledDay[], ledger: Ledger, now: number): Calibration | undefined {
  const known = Math.max(meteredSince(ledger), ledger.start);
  const usable = days
    .filter((day) => day.start + HOUR > known && isSettled(day, now))
    .sort((a, b) => a.start - b.start);
  // A filter's tag may have been activated in the course of the first day that has an amount.
  const partial = usable.length > 1 && (usable[0]?.start ?? 0) + DAY <= ledger.since;
  const watched = usable.filter(({ start }) => start + HOUR > ledger.since);
  const comparisons = (watched.length >= FEWEST_COMPARISONS ? watched : usable.slice(Number(partial))).map(
    ({ start, amount }) => ({
      duration: DAY,
      billed: amount,
      metered: total(ledger, 'metered', start, start + DAY),
    }),
  );
  const [first, second] = comparisons;
  // One dear day may hold a fee, and only another can tell.
  if (!first || (!second && first.billed > FEE_ABOVE * first.metered)) return undefined;
  return fit(comparisons, comparisons.slice(-SHORTEST_COMPARISON / DAY), 0);
}

/** From one monthly figure. The unknown delay, a fee and a credit all weigh on it, so it shows a discount at most. */
export function calibrateRoughly(figure: Figure | undefined, ledger: Ledger): Calibration | undefined {
  if (!figure || figure.amount <= 0 || meteredSince(ledger) >= figure.start + HOUR) return undefined;
  const { start, amount, seenAt } = figure;
  if (seenAt - BILLING_DELAY.usual < start + DAY) return undefined;
  const shareAt = (delay: number): number => amount / total(ledger, 'metered', start, seenAt - delay);
  if (!(shareAt(BILLING_DELAY.most) < CLEARLY_LESS)) return { ...AS_METERED, rough: true };
  const lowest = shareAt(SETTLED_AFTER) < PLAUSIBLE_FACTOR ? LOWEST_FACTOR : PLAUSIBLE_FACTOR;
  return { factor: clamp(shareAt(BILLING_DELAY.usual), lowest, 1), otherHourly: 0, rough: true };
}

/** From the growth of a monthly figure, where most of the unknown delay cancels out. */
export function calibrateByGrowth(trail: readonly Figure[], ledger: Ledger): Calibration | undefined {
  const points = withoutFees(trail, ledger)
    .map((figure) => ({ ...figure, reach: figure.seenAt - BILLING_DELAY.usual }))
    .filter(({ reach, start }) => reach >= Math.max(meteredSince(ledger), start))
    .map((point) => ({ ...point, metered: total(ledger, 'metered', point.start, point.reach) }));
  const comparisons = points.flatMap((from) =>
    points
      .filter((to) => to.start === from.start && to.reach - from.reach >= SHORTEST_COMPARISON)
      .map((to) => ({
        duration: to.reach - from.reach,
        billed: to.amount - from.amount,
        metered: to.metered - from.metered,
      })),
  );
  if (comparisons.length < FEWEST_COMPARISONS) return undefined;
  return fit(comparisons, comparisons.slice(-1), DELAY_JITTER);
}

/**
 * Early on, every comparison spans the same days, so a median would not keep a fee out. A fee is a step that no delay
 * explains, whether the bill follows the clock or the meter.
 */
function withoutFees(trail: readonly Figure[], ledger: Ledger): Figure[] {
  const { least, usual, most } = BILLING_DELAY;
  const steps = trail.map((to, index) => {
    const from = trail[index - 1];
    if (from?.start !== to.start) return undefined;
    const metered = (early: number, late: number): number =>
      total(ledger, 'metered', from.seenAt - early, to.seenAt - late);
    const [growth, duration] = [to.amount - from.amount, to.seenAt - from.seenAt];
    return { growth, duration, metered: metered(usual, usual), mostMetered: metered(most, least) };
  });
  const known = steps.filter((step) => step !== undefined);
  const byClock = median(known.map(({ growth, duration }) => growth / duration));
  const byMeter = median(known.flatMap(({ growth, metered }) => (metered > 0 ? growth / metered : []))) || 0;
  let fees = 0;
  return trail.map((figure, index) => {
    const step = steps[index];
    if (!step) fees = 0;
    else if (step.growth > FEE_ABOVE * Math.max(byClock * (step.duration + most - least), byMeter * step.mostMetered)) {
      fees += step.growth - byClock * step.duration;
    }
    return { ...figure, amount: figure.amount - fees };
  });
}

const lowerMedian = (values: readonly number[]): number => quantile(values, 0.49);
const otherHourlyOf = ({ billed, metered, duration }: Comparison): number => ((billed - metered) * HOUR) / duration;

/**
 * A bill above the meter is other spend, and one below it a discount. Medians keep a one-off fee out of both, but would
 * be days late to see other spend end, so the `latest` comparisons count alone once they clearly lack it.
 */
function fit(all: readonly Comparison[], latest: readonly Comparison[], jitter: number): Calibration {
  const usual = lowerMedian(all.map(otherHourlyOf));
  const lacksIt = (one: Comparison): boolean =>
    otherHourlyOf({ ...one, billed: one.billed * (1 + jitter / one.duration) }) < usual * ENDED_BELOW;
  const comparisons = usual > 0 && latest.every(lacksIt) ? latest : all;
  const otherHourly = lowerMedian(comparisons.map(otherHourlyOf));
  const factor = lowerMedian(comparisons.map(({ billed, metered }) => billed / metered));
  const tolerance = jitter / Math.max(...comparisons.map(({ duration }) => duration));
  if (Number.isNaN(factor) || Math.abs(factor - 1) <= tolerance) return AS_METERED;
  return otherHourly >= 0 ? { factor: 1, otherHourly } : { factor: clamp(factor, LOWEST_FACTOR, 1), otherHourly: 0 };
}
