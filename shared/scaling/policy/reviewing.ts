import { createHash } from 'node:crypto';
import { type Failure, isFailure } from '../../core/errors.js';
import { endOf, type Series, sliceSeries } from '../../core/series.js';
import { mean } from '../../core/statistics.js';
import { DAY, floorTo, HOUR, PERIOD, TICK_OFFSET } from '../../core/time.js';
import { relive } from '../../floor/option-log.js';
import type { World } from '../../floor/world.js';
import { historyOf, type Learner, learn, relearn } from '../../forecast/learner.js';
import type { Seasons } from '../../forecast/types.js';
import type { UnitPrice } from '../../pricing/unit-price.js';
import { type Minutes, unknownMinutes } from '../../targets/load-source.js';
import { byHand, ifProtected } from '../../tuning/alternatives.js';
import {
  byPeriod,
  capacityOf,
  loadByMinute,
  loadPerRequestOf,
  samplesOf,
  usualErrorShareOf,
} from '../../tuning/evidence.js';
import { NOTHING_OWED, type Owed, owedAfter } from '../../tuning/owed.js';
import { type Brief, type Choice, choose, REVIEWED } from '../../tuning/review.js';
import { type Comparison, withSavings } from '../../tuning/savings.js';
import { measureSpeedLimit, type SpeedLimit } from '../../tuning/speed-limit.js';
import { NO_FLOORS, type Past, pastOf, runTrial } from '../../tuning/trial.js';
import type { TargetRecord } from '../records/target-record.js';
import { type Review, referenceOf } from '../records/tuning-record.js';
import type { PolicyFacts } from './policies.js';

/** After a failed read. */
const RETRY = HOUR;
/** A larger change of what a unit serves calls for a new review. */
const SAME_UNIT = 0.1;
/** A correction of this share of all its load has the model taught afresh. */
const MISLED = 0.002;
/** How long a floor or a hot target still shows in the capacity. */
const AFTER_EFFECT = HOUR;

/** Everything that a review takes for granted. When any of it changes, the next tick reviews the target afresh. */
function premisesOf({ record, settings }: PolicyFacts): string {
  const { tier, budget, priority, publishMetrics, sloAlarm, ...relevant } = settings.given;
  const policies = record.policies?.list.map(({ name, targetValue }) => (record.managed ? name : [name, targetValue]));
  const facts = [
    Object.entries(relevant).sort(),
    record.status.owner,
    referenceOf(record.reference, settings),
    policies,
  ];
  return createHash('sha256').update(JSON.stringify(facts)).digest('base64url').slice(0, 12);
}

export function isReviewDue(facts: PolicyFacts): boolean {
  const { review, status } = facts.record;
  if (!review) return true;
  const resized = Math.abs((status.unitCapacity ?? review.unitCapacity) / review.unitCapacity - 1) > SAME_UNIT;
  return facts.now >= review.dueAt || resized || review.premises !== premisesOf(facts);
}

/** The minutes that are settled on the tick at `now`, `length` back. */
export function minutesUntil(now: number, length: number): { from: number; to: number } {
  const to = floorTo(now - TICK_OFFSET, PERIOD);
  return { from: to - length, to };
}

export interface Material {
  readonly learner: Learner;
  readonly seasons: Seasons;
  readonly minutes: Minutes | Failure;
  readonly price: UnitPrice | undefined;
  readonly brief: Brief;
  /** Turns a utilization into the figure that the policy tracks. */
  inPolicyTerms(utilization: number): number;
}

/** Replays the target's last two weeks: how hot it can run, what has been saved, and how to run it from here. */
export function review(facts: PolicyFacts, material: Material): Pick<TargetRecord, 'review' | 'savings'> {
  const { learner, seasons, minutes: read, price, brief, inPolicyTerms } = material;
  const { record, settings, now } = facts;
  const { review: earlier } = record;
  const [premises, { reference, goal }] = [premisesOf(facts), brief];
  // One failed read should not cost the saving.
  if (isFailure(read) && earlier?.premises === premises && now - earlier.until < 2 * DAY) {
    return { review: { ...earlier, dueAt: now + RETRY } };
  }
  const { from, to } = minutesUntil(now, REVIEWED);
  const minutes = isFailure(read) ? { ...unknownMinutes(from, to), noLatency: read.error } : read;
  const load = loadByMinute(
    historyOf(learner),
    minutes,
    settings.signal.type === 'cpu' ? reference.unitCapacity : undefined,
  );
  const history = corrected(learner, byPeriod(from, load), seasons);
  const past = pastOf(from, load, relive(history, seasons, reference));
  const revisedAt = record.revision?.since ?? 0;
  const measuring = { target: settings.latencyTarget, earlier: earlier?.speed, revisedAt, now };
  const speed = measureSpeedLimit(samplesOf(minutes, load, reference.unitCapacity), measuring);

  const until = Math.min(to, endOf(history));
  const comparison = earlier && comparisonOf(past, minutes, { ...reference, ...earlier.reference }, speed, record);
  const owed = goal === 'save' ? owedSince(earlier, comparison, until) : undefined;
  const choice = choose(past, { ...brief, owed }, speed);
  const next: Review = {
    dueAt: now + (isFailure(read) ? RETRY : choice.validFor),
    premises,
    unitCapacity: reference.unitCapacity,
    rule: choice.rule,
    aim: brief.atMost && inPolicyTerms(choice.utilization),
    reason: choice.reason,
    speed,
    noLatency: speed ? undefined : (minutes.noLatency ?? 'it has too few minutes of latency'),
    errorShare: usualErrorShareOf(minutes),
    loadPerRequest: loadPerRequestOf(minutes, load),
    price,
    until,
    reference: { targetUtilization: reference.targetUtilization, min: reference.min, max: reference.max },
    owed,
    allowance: choice.allowance,
    ...alternativesTo(choice, past, material, speed),
  };
  const savings = comparison && withSavings(record.savings ?? [], comparison, earlier.until, until);
  return { review: next, savings: savings ?? record.savings };
}

function alternativesTo(
  choice: Choice,
  past: Past,
  { brief, inPolicyTerms }: Material,
  speed: SpeedLimit | undefined,
): Pick<Review, 'byHand' | 'ifProtected'> {
  const advice = brief.atMost === undefined ? byHand(past, brief, speed) : undefined;
  return {
    byHand: advice && { ...advice, utilization: inPolicyTerms(advice.utilization) },
    ifProtected: brief.goal === 'save' ? ifProtected(past, brief, choice, speed) : undefined,
  };
}

/** Gives the model the demand that saturated CPU hid from it, and returns its history. */
function corrected(learner: Learner, load: Series, seasons: Seasons): Series {
  const before = historyOf(learner);
  learn(learner, { load: sliceSeries(load, load.start, endOf(before)) }, seasons);
  const history = historyOf(learner);
  const moved = mean(history.values.map((value, period) => Math.abs(value - (before.values[period] ?? value))));
  // Weights that were fitted to the wrong peaks would be off for days, and so would every floor.
  if (moved > MISLED * mean(history.values)) relearn(learner, seasons);
  return history;
}

/** Where nothing has been done since the last review, what ran is the reference, whatever a simulation would say. */
function comparisonOf(
  past: Past,
  minutes: Minutes,
  world: World,
  speed: SpeedLimit | undefined,
  { actedAt = 0, review }: TargetRecord,
): Comparison {
  const actual = capacityOf(minutes, world.startup);
  const acted = actedAt + AFTER_EFFECT > (review?.until ?? 0);
  const reference = acted ? runTrial(past, { world, rule: NO_FLOORS }) : actual;
  return { past, actual, reference, unitCapacity: world.unitCapacity, limit: speed?.slowAt ?? 1 };
}

function owedSince(earlier: Review | undefined, comparison: Comparison | undefined, until: number): Owed {
  return earlier?.owed && comparison ? owedAfter(earlier.owed, comparison, earlier.until, until) : NOTHING_OWED;
}
