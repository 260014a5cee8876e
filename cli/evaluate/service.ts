import { InputError } from '../../shared/core/errors.js';
import { formatPercent, rounded } from '../../shared/core/format.js';
import { clamp, maximum, mean, quantile } from '../../shared/core/statistics.js';
import { formatDuration, PERIOD } from '../../shared/core/time.js';
import { toSeries } from '../../shared/core/trace.js';
import { hpaOf, TOLERANCE } from '../../shared/floor/hpa.js';
import type { World } from '../../shared/floor/world.js';
import { SATURATED_CPU } from '../../shared/scaling/load/cpu-range.js';
import { reactiveUtilization } from '../../shared/scaling/load/utilization.js';
import { unscalableReason } from '../../shared/scaling/tick/eligibility.js';
import type { Policy } from '../../shared/targets/fleet.js';
import { INITIAL_UTILIZATION } from '../../shared/targets/settings.js';
import { isTraffic } from '../../shared/targets/signal.js';
import { usableOf } from '../../shared/tuning/review.js';
import type { SpeedLimit } from '../../shared/tuning/speed-limit.js';
import { ASSUMED_SLOW_AT } from '../simulator/minutes.js';
import { type LiveTarget, type Subject, warningsOf } from './subject.js';

/** With nothing to go by, a service is sized so that its 99th percentile keeps this many units busy. */
export const UNITS_AT_P99 = 40;
/** US dollars an hour: the us-east-1 list price of a Fargate task with 1 vCPU and 2 GB. */
export const ASSUMED_PRICE = 0.04937;
export const NO_MAXIMUM = 1_000_000;
/** One unit is an outage waiting for a failed health check. */
export const REDUNDANT_UNITS = 2;
/** A pod that is limited to its request reads 100% at most, which must be beyond the tolerance of the target. */
export const HOTTEST_HPA = Math.floor(100 / (1 + TOLERANCE)) / 100;

/** About one period a day: more than deployments and one-off bursts account for. */
const OFTEN_SATURATED = 0.003;

/** What a person may say about the service, beyond its settings. */
export interface Given {
  readonly utilization?: number | undefined;
  readonly min?: number | undefined;
  readonly max?: number | undefined;
  /** Bounds that an assumed size must fit, where they are not today's. */
  readonly fitTo?: Pick<Given, 'min' | 'max'> | undefined;
  /** US dollars for one unit-hour on demand. */
  readonly price?: number | undefined;
  readonly spotShare?: number | undefined;
  readonly spotDiscount: number;
  /** The utilization at which it turns slow. */
  readonly slowAt?: number | undefined;
  /** The utilization above which a minute counts as slow. */
  readonly slo?: number | undefined;
}

/** `given`: a flag, tag or config key. `aws`: read from the account. `measured`: worked out from its metrics. */
export type Origin = 'given' | 'aws' | 'measured' | 'assumed';

/** The service that a study simulates. */
export interface Service extends Omit<World, 'stabilization' | 'maxStepDown'> {
  /** Set when nothing scales it today: the units that it runs. */
  readonly fixedAt?: number | undefined;
  /** US dollars for one unit-hour, with Spot taken off. */
  readonly price: number;
  readonly spotShare: number;
  /** How hot it can run. Undefined for a live target with no latency, whose units are taken to serve well up to 100%. */
  readonly speed: SpeedLimit | undefined;
  readonly slo: number;
  /** Its CPU was so often saturated that the history understates demand, and no saving can be read from it. */
  readonly demandHidden: boolean;
  readonly origins: Readonly<
    Record<'unitCapacity' | 'targetUtilization' | 'bounds' | 'price' | 'slowAt' | 'startup' | 'shortfallPrice', Origin>
  >;
  /** Where the simulation is known to differ from the real service, a sentence each. */
  readonly caveats: readonly string[];
}

export function reactivePolicies({ policies }: LiveTarget): Policy[] {
  return policies.filter(({ type }) => type !== 'predictive');
}

/** Why no mode could act on it as it is set up. A lack of policies is none, since manage mode brings one. */
export function obstacleOf(live: LiveTarget): string | undefined {
  const { description, policies } = live;
  if (reactivePolicies(live).length > 0) return unscalableReason(description, policies);
  const ours: Policy = { name: '', type: 'tracking', scalesIn: true, metric: 'cpu' };
  return unscalableReason({ ...description, bounds: description.bounds ?? { min: 0, max: 0 } }, [ours]);
}

/** The units that an assumed service's 99th percentile keeps busy: at today's target, well inside the bounds given. */
function assumedSize(given: Given): number {
  const { utilization = INITIAL_UTILIZATION } = given;
  const { min = 0, max = NO_MAXIMUM } = given.fitTo ?? given;
  return Math.min(Math.max(UNITS_AT_P99, 2 * min * utilization), max * utilization);
}

function unitCapacityOf({ name, trace, settings, live }: Subject, given: Given): [number, Origin] {
  if (settings.unitCapacity !== undefined) return [settings.unitCapacity, 'given'];
  if (live && live.capacity.load > 0) return [live.capacity.load, isTraffic(settings.signal) ? 'measured' : 'aws'];
  if (live)
    throw new InputError(`${name}: its metrics do not show how much load one unit serves; give --unit-capacity`);
  const { values } = toSeries(trace);
  return [(quantile(values, 0.99) || maximum(values) || UNITS_AT_P99) / assumedSize(given), 'assumed'];
}

/** The policies whose target `reactiveUtilization` can translate into this signal's terms. */
function modelledPolicies({ settings: { signal } }: Subject, live: LiveTarget): Policy[] {
  const onCpu = signal.type !== 'memory';
  return live.policies.filter(
    ({ type, metric, targetValue }) =>
      type === 'tracking' && targetValue && (metric === signal.type || (metric === 'cpu' && onCpu)),
  );
}

function utilizationOf(subject: Subject, given: Given, unitCapacity: number): [number, Origin] {
  const { settings, live, trace } = subject;
  const stated = given.utilization ?? settings.targetUtilization;
  if (stated !== undefined) return [stated, 'given'];
  if (!live || reactivePolicies(live).length === 0) return [INITIAL_UTILIZATION, 'assumed'];
  if (modelledPolicies(subject, live).length > 0) {
    return [Number(reactiveUtilization(settings, live.policies, live.capacity).toFixed(3)), 'aws'];
  }
  const observed = mean(trace.values) / unitCapacity / mean(live.units.values);
  const most = hpaOf(live.description.target) ? HOTTEST_HPA : 0.95;
  return observed > 0 ? [clamp(Number(observed.toFixed(2)), 0.1, most), 'measured'] : [INITIAL_UTILIZATION, 'assumed'];
}

function boundsOf({ name, live, settings }: Subject, given: Given): { min: number; max: number; origin: Origin } {
  const { bounds, desired = 0 } = live?.description ?? {};
  // A workload's HPA cannot be read, so its bounds are the config's or a guess.
  const isWorkload = live !== undefined && hpaOf(live.description.target) !== undefined;
  const fallback =
    live && !isWorkload
      ? { min: clamp(desired, 1, REDUNDANT_UNITS), max: Math.max(1, 2 * desired) }
      : { min: 1, max: NO_MAXIMUM };
  const { min = (bounds ?? fallback).min, max = (bounds ?? fallback).max } = given;
  if (min > max)
    throw new InputError(`${name}: the minimum (${min}) is above the maximum (${max}); check --min and --max`);
  const configured = settings.maxCapacity === undefined ? 'assumed' : 'given';
  const read = bounds ? 'aws' : 'assumed';
  const otherwise = isWorkload ? configured : read;
  return { min, max, origin: given.min === undefined && given.max === undefined ? otherwise : 'given' };
}

function priceOf(
  { live }: Subject,
  { price, spotShare, spotDiscount }: Given,
): { price: number; spotShare: number; origin: Origin } {
  const running = live?.description.unit.spotShare ?? 0;
  const listed = live?.price && live.price / (1 - running * spotDiscount);
  const share = spotShare ?? running;
  const otherwise = listed ? 'aws' : 'assumed';
  const onDemand = price ?? listed ?? ASSUMED_PRICE;
  return {
    price: onDemand * (1 - share * spotDiscount),
    spotShare: share,
    origin: price === undefined ? otherwise : 'given',
  };
}

function speedOf({ live }: Subject, given: Given, utilization: number): [SpeedLimit | undefined, Origin] {
  const at = (limit: number): SpeedLimit => ({ safe: limit, slowAt: limit });
  if (given.slowAt !== undefined) return [at(given.slowAt), 'given'];
  if (live) return [live.speed, live.speed?.slowAt === undefined ? 'assumed' : 'measured'];
  // Its owner would have noticed if today's target were too slow.
  return [at(utilization < ASSUMED_SLOW_AT ? ASSUMED_SLOW_AT : Math.min(1, rounded(utilization + 0.1))), 'assumed'];
}

function recordedCaveats(subject: Subject): string[] {
  const { trace } = subject;
  const coarse = `Its rows are ${formatDuration(trace.step)} apart, which hides the peaks between them. Real overload is likely far greater, and greater still at a higher utilization target: export rows of 1 or 5 minutes.`;
  return [...(trace.step > PERIOD ? [coarse] : []), ...warningsOf(subject)];
}

function saturatedShare({ live, settings }: Subject): number {
  if (!live || settings.signal.type !== 'cpu') return 0;
  const known = live.cpu.values.filter(Number.isFinite);
  return known.filter((cpu) => cpu >= SATURATED_CPU).length / known.length || 0;
}

function caveatsOf(subject: Subject, speed: SpeedLimit | undefined): string[] {
  const { live, settings } = subject;
  if (!live) return recordedCaveats(subject);
  const modelled = modelledPolicies(subject, live);
  const others = live.policies.filter((policy) => !modelled.includes(policy)).map(({ name }) => name);
  const saturated = saturatedShare(subject);
  const obstacle = obstacleOf(live);
  const canBeManaged = hpaOf(live.description.target) === undefined;
  return [
    obstacle && `Forescale could not act on it today: ${obstacle}.`,
    canBeManaged && others.length > 0 && `These policies are not simulated as they are: ${others.join(', ')}.`,
    !canBeManaged && 'Its HPA cannot be read, so today is taken to be one on CPU, with the default behavior.',
    live.policies.length === 0 &&
      `Nothing scales it today. Check that ${settings.signal.type} load is what sizes it, and that it can lose units.`,
    canBeManaged &&
      !speed &&
      settings.given.maxUtilization === undefined &&
      'It has no latency to go by, so manage mode would run it no hotter than today. Set latencySignal, or --max-utilization if you know what it can take.',
    canBeManaged &&
      speed?.tooSlow !== undefined &&
      speed.slowAt === undefined &&
      speed.safe < settings.maxUtilization &&
      `Its latency is known only up to about ${formatPercent(speed.safe)} utilization, so the simulation goes no hotter. Manage mode would go on in small steps, and may save more.`,
    live.scheduled && 'Its scheduled actions are not simulated.',
    saturated > 0 &&
      `Its CPU was saturated ${formatPercent(saturated, 1)} of the time, which hides true demand and overload. --signal alb or sqs:QUEUE would show them.`,
    live.description.unit.platform === 'ecs-on-ec2' &&
      'Fewer tasks save money only if the cluster then runs fewer instances.',
  ].filter((caveat) => typeof caveat === 'string');
}

/** Takes each figure from the person, then from the account, and only then assumes it. */
export function serviceOf(subject: Subject, given: Given): Service {
  const { settings, live } = subject;
  const [unitCapacity, capacityOrigin] = unitCapacityOf(subject, given);
  const [targetUtilization, utilizationOrigin] = utilizationOf(subject, given, unitCapacity);
  const { origin: boundsOrigin, ...bounds } = boundsOf(subject, given);
  const { origin: priceOrigin, ...pricing } = priceOf(subject, given);
  const [speed, speedOrigin] = speedOf(subject, given, targetUtilization);
  const originOf = (key: 'startup' | 'shortfallPrice'): Origin =>
    subject.settings.given[key] === undefined ? 'assumed' : 'given';
  return {
    unitCapacity,
    targetUtilization,
    startup: settings.startup,
    shortfallPrice: settings.shortfallPrice,
    hpa: live && hpaOf(live.description.target),
    ...bounds,
    ...pricing,
    fixedAt: live && reactivePolicies(live).length === 0 ? live.description.desired : undefined,
    speed,
    slo: given.slo ?? usableOf(speed),
    demandHidden: saturatedShare(subject) > OFTEN_SATURATED,
    origins: {
      unitCapacity: capacityOrigin,
      targetUtilization: utilizationOrigin,
      bounds: boundsOrigin,
      price: priceOrigin,
      slowAt: speedOrigin,
      startup: originOf('startup'),
      shortfallPrice: originOf('shortfallPrice'),
    },
    caveats: caveatsOf(subject, speed),
  };
}
