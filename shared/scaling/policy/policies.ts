import { formatPercent, rounded } from '../../core/format.js';
import { clamp } from '../../core/statistics.js';
import { HOUR, MINUTE } from '../../core/time.js';
import type { TargetsConfig } from '../../targets/config.js';
import { asPolicy, type Description, type Policy, type TrackingPolicy, targetValueOf } from '../../targets/fleet.js';
import { INITIAL_UTILIZATION, type Settings } from '../../targets/settings.js';
import type { Bounds } from '../../targets/target.js';
import { rangeOf } from '../../tuning/review.js';
import type { Step } from '../lease/apply.js';
import { FOLLOWS_CAPACITY, isStanding } from '../records/conditions.js';
import type { TargetRecord } from '../records/target-record.js';
import { referenceOf, type SeenReference } from '../records/tuning-record.js';

export interface PolicyFacts {
  readonly config: TargetsConfig;
  readonly record: TargetRecord;
  readonly settings: Settings;
  readonly now: number;
}

/** The steps that a target's mode asks for, and the policies that it has once they are done. */
export interface PolicyPlan {
  readonly steps: readonly Step[];
  readonly policies: readonly Policy[];
  /** Our own policy's state, in manage mode. */
  readonly managed?: TargetRecord['managed'];
  /** Why the target is left with no policy, as a phrase. */
  readonly refusal?: string;
}

/** The name of the one policy that a deployment creates and may edit. */
export function ownPolicyName(deployment: string): string {
  return `forescale-tracking-${deployment}`;
}

export function split(
  config: TargetsConfig,
  policies: readonly Policy[],
): { own: Policy | undefined; rivals: Policy[] } {
  const name = ownPolicyName(config.name);
  return {
    own: policies.find((policy) => policy.name === name),
    rivals: policies.filter((policy) => policy.name !== name && policy.type !== 'predictive'),
  };
}

/** Whether the others can scale the target both ways: a tracking policy can, and so can a pair of step policies. */
function canTakeOver(rivals: readonly Policy[]): boolean {
  return rivals.some(({ type, scalesIn }) => scalesIn && (type === 'tracking' || rivals.length > 1));
}

/** A policy on memory that only follows the units would add them without end. */
function trackedMetric({ record, settings }: Pick<PolicyFacts, 'record' | 'settings'>): TrackingPolicy['metric'] {
  return settings.signal.type === 'memory' && !isStanding(record, FOLLOWS_CAPACITY) ? 'memory' : 'cpu';
}

export function ownPolicy({ config, record, settings }: PolicyFacts, utilization: number): TrackingPolicy {
  return {
    name: ownPolicyName(config.name),
    metric: trackedMetric({ record, settings }),
    utilization,
    startup: settings.startup,
  };
}

/** Rounded, since 69.7 / 100 is not 0.697, and would pass for a target that is hotter than it. */
const utilizationOf = ({ targetValue }: Policy): number => rounded((targetValue ?? INITIAL_UTILIZATION * 100) / 100);

/**
 * Policies page ten at a time, so they are read hourly. They are read sooner while a target waits for one, and on
 * every tick while manage mode waits for the owner's to go.
 */
export function mustReadPolicies({ config, record: { policies }, now }: PolicyFacts, managing: boolean): boolean {
  const maxAge = policies?.list.some(({ scalesIn }) => scalesIn) ? HOUR : 10 * MINUTE;
  if (!policies || now - policies.readAt >= maxAge) return true;
  const { own, rivals } = split(config, policies.list);
  return managing && (!own || canTakeOver(rivals));
}

/** What the policies say of the owner's wishes: their own policy, or their edit of ours. */
export function followReference(facts: PolicyFacts, policies: readonly Policy[]): SeenReference | undefined {
  const { config, record, settings } = facts;
  const { own, rivals } = split(config, policies);
  const setting = settings.targetUtilization;
  const isLikeOurs = ({ type, metric, targetValue }: Policy): boolean =>
    type === 'tracking' && metric === trackedMetric({ record, settings }) && targetValue !== undefined;
  if (rivals.length > 0 && (!own || canTakeOver(rivals))) {
    const targets = rivals.filter(isLikeOurs).map(utilizationOf);
    const otherMetric = rivals.find((policy) => !isLikeOurs(policy))?.name;
    return { utilization: targets.length > 0 ? Math.min(...targets) : undefined, otherMetric, setting };
  }
  const { managed, reference } = record;
  const isOurs = (utilization: number | undefined): boolean =>
    utilization !== undefined && targetValueOf(utilization) === own?.targetValue;
  const edited = own && managed && !managed.leftAt && !isOurs(managed.utilization) && !isOurs(managed.previous);
  return edited
    ? { utilization: utilizationOf(own), setting, policy: ownPolicy(facts, utilizationOf(own)) }
    : reference;
}

/** The bounds for an ECS service that has no scalable target. */
export function firstBounds({ desired }: Description, settings: Settings): Bounds | undefined {
  const min = settings.minCapacity ?? Math.min(desired, settings.maxCapacity ?? desired);
  const max = settings.maxCapacity ?? 2 * Math.max(min, desired);
  return max === 0 ? undefined : { min, max };
}

/** In manage mode, keeps our policy on the target unless the owner has one. */
export function keepPolicy(facts: PolicyFacts, policies: readonly Policy[]): PolicyPlan {
  const policy = referencePolicy(facts);
  const plan = planPolicy(facts, policies, policy);
  return {
    ...plan,
    steps: [{ type: 'remember', change: { reference: { ...facts.record.reference, policy } } }, ...plan.steps],
  };
}

/** Undefined where ours may not stand in for the owner's. */
function referencePolicy(facts: PolicyFacts): TrackingPolicy | undefined {
  const { record, settings } = facts;
  if (record.reference?.otherMetric !== undefined && settings.targetUtilization === undefined) return undefined;
  const { utilization } = referenceOf(record.reference, settings);
  const { min, max } = rangeOf(settings, utilization);
  return ownPolicy(facts, clamp(utilization, min, max));
}

function planPolicy(facts: PolicyFacts, policies: readonly Policy[], policy: TrackingPolicy | undefined): PolicyPlan {
  const { config, record, now } = facts;
  const { own, rivals } = split(config, policies);
  const [rival] = rivals;
  if (rival && (!own || canTakeOver(rivals))) {
    const remark = `The policy ${rival.name} is not Forescale's, so the utilization target is left to it. To hand it over, run forescale takeover.`;
    const step: Step = own
      ? { type: 'delete-policy', name: own.name }
      : { type: 'remember', change: { managed: undefined } };
    return { steps: [{ ...step, remark }], policies: policies.filter((policy) => policy !== own) };
  }
  if (own) {
    const managed = {
      tunedAt: now,
      reason: 'found in place',
      ...record.managed,
      utilization: utilizationOf(own),
      previous: undefined,
      leftAt: undefined,
    };
    const policy = ownPolicy(facts, managed.utilization);
    if (policy.metric !== own.metric && (own.metric === 'cpu' || own.metric === 'memory')) {
      const step: Step = { type: 'put-policy', policy, managed, remark: `Its policy now tracks ${policy.metric}.` };
      return { steps: [step], policies: policies.map((one) => (one === own ? asPolicy(policy) : one)), managed };
    }
    const remark = rival && `The policy ${rival.name} cannot scale both ways, so Forescale's stays, and is not tuned.`;
    return { steps: [{ type: 'remember', change: { managed }, remark }], policies, managed };
  }
  if (!policy) {
    const theirs = record.reference?.otherMetric;
    const refusal = `nothing scales it: its policy ${theirs} was on another metric, so set targetUtilization for Forescale's to take over, or put yours back`;
    return { steps: [], policies, refusal };
  }
  const { utilization } = policy;
  const managed = { utilization, tunedAt: now, reason: 'the reference' };
  const remark = `Created a tracking policy at ${formatPercent(utilization, 1, 'trimmed')}.`;
  return {
    steps: [{ type: 'put-policy', policy, managed, remark }],
    policies: [...policies, asPolicy(policy)],
    managed,
  };
}

/** Outside manage mode, and on a release, our policy stays, and returns to the reference. */
export function stopManaging(facts: PolicyFacts, policies: readonly Policy[] = []): PolicyPlan {
  if (!facts.record.managed) return { steps: [], policies };
  if (facts.config.observeOnly) return { steps: [{ type: 'remember', change: { managed: undefined } }], policies };
  const policy =
    facts.record.reference?.policy ?? ownPolicy(facts, referenceOf(facts.record.reference, facts.settings).utilization);
  const { targetValue } = asPolicy(policy);
  const after = policies.map((other) => (other.name === policy.name ? { ...other, targetValue } : other));
  return { steps: [{ type: 'reset-policy', policy }], policies: after };
}
