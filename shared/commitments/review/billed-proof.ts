import { mean, sum, sumOf } from '../../core/statistics.js';
import { DAY, floorTo, WEEK } from '../../core/time.js';
import { breakEvenLevel } from '../advice/level.js';
import { type Proof, renewableShare } from '../advice/proof.js';
import { type Commitment, peakFrom, runningAt, totalCover } from '../commitment.js';
import type { Breakdown, History } from '../history.js';
import type { Period, Recommendation, Timed, Use } from '../ports.js';
import { HOURS_PER_DAY } from '../usage.js';
import { type BilledDay, usageOf } from './coverage.js';
import { within } from './refresh.js';

const STALE_AFTER = 15 * DAY;
const LOOKBACK = 30 * DAY;
const PERCENTILES = 100;
/** Any less than this is more than rounding. */
const FULLY_USED = 0.9999;

/** Discounted dollars an hour by which more went unused over AWS's 30 days than in the week that was measured. */
type EarlierWaste = Readonly<Record<'plans' | 'reservations', number>>;

const NO_WASTE: EarlierWaste = { plans: 0, reservations: 0 };

export interface Bill {
  readonly days: readonly BilledDay[];
  /** Including those that have ended. */
  readonly commitments: readonly Commitment[];
  readonly measured: Breakdown['measured'];
  readonly earlierWaste: EarlierWaste;
  readonly discount: number;
  /** What ends by then may be replaced by the next tranche. */
  readonly horizon: number;
  readonly now: number;
}

/** AWS's answer, unless it gave none or that is too old to buy on. */
export function recommendationIn(breakdown: Breakdown | undefined, now: number): Recommendation | undefined {
  if (!breakdown) return undefined;
  const { period, lowestOnDemandHour: lowestHour, recommendedCommitment: commitment, recommendedAt } = breakdown;
  // The first release kept the lowest hour alone, read on the day after the period.
  const at = recommendedAt ?? (lowestHour === undefined ? undefined : period.to + DAY);
  return at !== undefined && now - at < STALE_AFTER ? { at, lowestHour, commitment } : undefined;
}

/** Each commitment is measured for one week, which may be the month's only busy one. Their sum is known by the day. */
export function earlierWasteIn(history: History, week: Period | undefined): EarlierWaste {
  if (!week) return NO_WASTE;
  const wasteOf = (rows: readonly Timed<Use>[]): number => {
    const unusedFrom = (from: number): number =>
      mean(within(rows, { from, to: week.to }).map(({ committed, used }) => committed - used));
    return Math.max(0, unusedFrom(week.to - LOOKBACK) - unusedFrom(week.from) || 0) / HOURS_PER_DAY;
  };
  return { plans: wasteOf(history.plans), reservations: wasteOf(history.reservations) };
}

/** The usage that commitments were covering, and above it the lesser of AWS's lowest hour and its recommendation. */
export function provenByBill(bill: Bill, aws: Recommendation | undefined): Proof {
  const { discount, now } = bill;
  const { at = now, lowestHour, commitment } = aws ?? {};
  const recommended = commitment === undefined ? undefined : commitment / (1 - discount);
  const figures = [lowestHour, recommended].filter((figure) => figure !== undefined);
  const uncovered = figures.length > 0 ? Math.min(...figures) : 0;
  // What is held is judged by the last week, and a purchase by the whole month.
  const week = coverOf(bill, at, NO_WASTE, lowestHour);
  const month = coverOf(bill, at, bill.earlierWaste, lowestHour);
  const { cover, computeCover, unused } = week;
  const fall = fallSince(bill.days, at);

  // A recommendation alone says only that a plan would just pay.
  const bareHours = lowestHour === undefined ? Math.ceil(discount * PERCENTILES - 1e-9) - 1 : 0;
  const hoursWith = (held: Cover, idleAt: (share: number) => number): Float64Array =>
    Float64Array.from({ length: PERCENTILES }, (_, rank) => {
      const idle = held.unused > 0 ? Math.min(computeCover, idleAt(rank / PERCENTILES)) : 0;
      return Math.max(0, held.cover - idle + (rank < bareHours ? 0 : uncovered) - fall);
    });
  // The lowest tenth of the hours can lie no further under the plans than ten times what goes unused, and so on.
  const hours = hoursWith(month, (share) => month.unused / share);
  const heldHours = hoursWith(week, (share) => (share < unused / computeCover ? computeCover : 0));

  const used = computeCover - unused;
  const losing = used < (1 - discount) * computeCover;
  const ceiling = Math.min(
    losing ? cover - computeCover + used / (1 - discount) : Number.POSITIVE_INFINITY,
    mostCoverSince(bill, at - LOOKBACK) + (recommended ?? Number.POSITIVE_INFINITY),
  );
  // AWS recommends nothing to an account that holds enough, which must still be able to renew.
  const renews = aws !== undefined && breakEvenLevel(hours, discount) > 0;
  return { hours, heldHours, sufficient: figures.length > 0 || renews, ceiling };
}

interface Cover {
  /** All that can be counted on, in on-demand dollars an hour. */
  readonly cover: number;
  /** The Compute plans' part of it, and how much of that goes unused. */
  readonly computeCover: number;
  readonly unused: number;
}

function coverOf(
  { commitments, measured, discount, horizon }: Bill,
  at: number,
  waste: EarlierWaste,
  lowestHour = 0,
): Cover {
  const utilizations = new Map(measured.map(({ id, used, committed }) => [id, committed > 0 ? used / committed : 0]));
  const held = leastCoverInWeek(commitments, at);
  const sourceOf = (kind: Commitment['kind']): keyof EarlierWaste =>
    kind === 'reservation' ? 'reservations' : 'plans';
  // At worst, the waste all fell on those whose use a purchase rests on.
  const reliedOn = held.filter(({ kind, covers, end }) => covers > 0 && (kind === 'compute-plan' || end <= horizon));
  const wastedShare = (source: keyof EarlierWaste): number =>
    waste[source] /
      sumOf(
        reliedOn.filter(({ kind }) => sourceOf(kind) === source),
        'hourly',
      ) || 0;
  const parts = held.map(({ id, kind, covers, end }) => {
    const stays = end > horizon;
    const billed = Math.max(0, (utilizations.get(id) ?? Number(stays)) - wastedShare(sourceOf(kind)));
    const utilization = billed > FULLY_USED ? 1 : billed;
    // A Compute plan is full in any hour that has uncovered spend. One tied to a family may be idle all the same.
    if (kind === 'compute-plan') return { compute: covers, unused: lowestHour > 0 ? 0 : covers * (1 - utilization) };
    return { tied: covers * (stays ? 1 : renewableShare(utilization, discount)) };
  });
  const computeCover = sum(parts.map(({ compute = 0 }) => compute));
  const cover = computeCover + sum(parts.map(({ tied = 0 }) => tied));
  return { cover, computeCover, unused: sum(parts.map(({ unused = 0 }) => unused)) };
}

/** AWS's figures stand on top of what was held. Only what was held all week is known to lie under every hour. */
function leastCoverInWeek(commitments: readonly Commitment[], until: number): Commitment[] {
  const from = until - DAY - WEEK;
  const ends = commitments.map(({ end }) => end).filter((end) => end > from && end <= until);
  return [from, ...ends]
    .map((time) => runningAt(commitments, time))
    .reduce((least, next) => (totalCover(next) <= totalCover(least) ? next : least));
}

function mostCoverSince({ commitments, now }: Bill, from: number): number {
  const begun = commitments.filter(({ start }) => start <= now);
  return totalCover(peakFrom(begun, from));
}

/** A fall that AWS had not seen may all have come out of the lowest hour. Like weekdays are compared. */
function fallSince(days: readonly BilledDay[], at: number): number {
  const unseenFrom = floorTo(at, DAY) - DAY;
  const seen = new Map(days.filter((day) => day.at < unseenFrom).map((day) => [day.at % WEEK, usageOf(day)]));
  const unseen = days.slice(-7).filter((day) => day.at >= unseenFrom);
  return Math.max(0, ...unseen.map((day) => (seen.get(day.at % WEEK) ?? 0) - usageOf(day))) / HOURS_PER_DAY;
}
