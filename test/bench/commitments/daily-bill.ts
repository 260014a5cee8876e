import { advise, type Policy } from '../../../shared/commitments/advice/advice.js';
import { forecastUsage } from '../../../shared/commitments/advice/forecast.js';
import { type Commitment, runningAt, totalCover } from '../../../shared/commitments/commitment.js';
import { provenByBill } from '../../../shared/commitments/review/billed-proof.js';
import { earliestStart, LOOKAHEAD } from '../../../shared/commitments/tranche.js';
import { mean } from '../../../shared/core/statistics.js';
import { DAY, HOUR } from '../../../shared/core/time.js';
import { awsRecommendation } from '../../support/billing-account.js';

const LOOKBACK_HOURS = 30 * 24;

export function evenDays(hours: Float64Array) {
  const even = new Float64Array(hours.length);
  for (let from = 0; from < hours.length; from += 24) even.fill(mean(hours.subarray(from, from + 24)), from, from + 24);
  return even;
}

/**
 * The advice for an account with no hourly billing data. `hours` are whole days of usage up to `billedTo`, which only
 * AWS sees. The product gets the days' totals, each plan's utilization and AWS's recommendation.
 */
export function adviceOnDailyBill({ hours, even, billedTo }, bought: Commitment[], policy: Policy, now: number) {
  const { discount } = policy;
  const lookback = [...hours.subarray(-LOOKBACK_HOURS)].map((usage, index) => {
    const time = billedTo - (LOOKBACK_HOURS - index) * HOUR;
    return { usage, time, running: runningAt(bought, time) };
  });
  const measured = bought.map((plan) => {
    const ran = lookback.slice(-168).filter(({ running }) => running.includes(plan));
    // The oldest plan is applied first.
    const used = ran.map(({ usage, running }) => {
      const left = usage - totalCover(running.slice(0, running.indexOf(plan)));
      return Math.max(0, Math.min(plan.covers, left)) / plan.covers;
    });
    return { id: plan.id, committed: 1, used: mean(used) };
  });
  const days = Array.from({ length: 14 }, (_, day) => {
    const age = 14 - day;
    return { at: billedTo - age * DAY, onDemand: 24 * even.at(-24 * age), covered: 0, reserved: 0 };
  });
  const uncovered = lookback.map(({ usage, running }) => Math.max(0, usage - totalCover(running)));
  const unused = lookback.map(({ usage, running }) => Math.max(0, totalCover(running) - usage) * (1 - discount));
  const horizon = earliestStart(now, policy.notice) + LOOKAHEAD;
  const bill = {
    days,
    commitments: bought,
    measured: measured.filter(({ used }) => used >= 0),
    earlierWaste: { plans: Math.max(0, mean(unused) - mean(unused.slice(-168))), reservations: 0 },
    discount,
    horizon,
    now,
  };
  const proof = provenByBill(bill, { at: billedTo + DAY, ...awsRecommendation(uncovered, discount) });
  return advise(forecastUsage({ start: 0, values: even }), bought, policy, now, proof);
}
