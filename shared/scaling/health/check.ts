import { maximum } from '../../core/statistics.js';
import { floorTo, HOUR, PERIOD } from '../../core/time.js';
import type { Demand, Observation } from '../../floor/decide.js';
import { forecast } from '../../forecast/learner.js';
import { KINDS } from '../../targets/kinds.js';
import { FOLLOWS_CAPACITY, isStanding, type TargetCondition, type Watch } from '../records/conditions.js';
import type { TargetRecord } from '../records/target-record.js';
import { type HealthFacts, reactivePolicies } from './facts.js';
import { gaugesOf } from './gauges.js';
import { idleCapacity, raisedByFloor, stalledPolicy, watchPolicy } from './policy-watch.js';
import { type QueueVerdict, watchQueue } from './queue-watch.js';
import { slowerThanReference } from './slowness.js';
import { areUnitsLate, awaitedUnits, endlessDeployment, missingUnits } from './units.js';

/** A floor that stands in for a policy keeps it this far over its target, so that it shows when it works again. */
const OVER_TARGET = 1.15;
const HOTTEST = 0.9;
/** From a message's arrival until the tick that sees it, at worst, and a period to work in. */
const QUEUE_REACTION = 3 * PERIOD;

type Wanted = Observation['forecast'];

export interface Checked {
  readonly record: TargetRecord;
  readonly forecast: Wanted;
  readonly conditions: readonly TargetCondition[];
  readonly unitsMissing: boolean;
}

/** Compares the model with what is running. `usual` is the floor that would do if the two agreed. */
export function check(facts: HealthFacts, usual: Wanted): Checked {
  const { record, description, load, owner, now } = facts;
  // An HPA cannot be read, and workload-watch.ts follows its replicas.
  const isWorkload = KINDS[record.target.kind].floorIsMetric;
  const gauges = load.followsCapacity || isWorkload ? [] : gaugesOf(facts);
  const queue = watchQueue(facts);
  // Workers that may let messages wait are fully busy by design.
  const { doubtedAt, stalled } = queue.demand || queue.heldUp ? {} : watchPolicy(facts, gauges);
  const awaited = isWorkload ? undefined : awaitedUnits(facts);
  const blindPolicy = !load.cpuIsLimit && reactivePolicies(facts).every(({ metric }) => metric === 'cpu');
  const why = whyNotPolicy(stalled !== undefined, blindPolicy);
  const carried = why && !queue.demand ? inPlaceOfPolicy(facts, why) : undefined;
  const watch: Watch = {
    ...{ awaited, doubtedAt, raisedTo: raisedByFloor(facts), desired: description.desired },
    stalled: stalled && (carried?.floor ?? 0) > owner.min ? { ...stalled, neededAt: now } : stalled,
  };
  const policies = doubtedAt === now && record.policies ? { ...record.policies, readAt: 0 } : record.policies;
  return {
    record: { ...record, conduct: watch, policies },
    forecast: wantedFloor(facts, usual, carried, queue),
    conditions: [
      ...missingUnits(facts, awaited),
      ...(stalled ? [stalledPolicy(facts, stalled)] : []),
      ...idleCapacity(facts, gauges, watch),
      ...queue.conditions,
      ...endlessDeployment(facts),
      ...slowerThanReference(facts),
      ...signalConditions(facts, blindPolicy),
    ],
    unitsMissing: areUnitsLate(facts, awaited),
  };
}

function whyNotPolicy(isStalled: boolean, isBlind: boolean): string | undefined {
  if (isStalled) return 'its policy does not scale out';
  return isBlind ? 'its CPU does not show how busy it is' : undefined;
}

function signalConditions(facts: HealthFacts, blindPolicy: boolean): TargetCondition[] {
  if (facts.load.followsCapacity) return [followsCapacity(facts)];
  return blindPolicy && facts.load.cpuIsLimit === false ? [cpuIsNotTheLimit(facts)] : [];
}

function wantedFloor(facts: HealthFacts, usual: Wanted, carried: Demand | undefined, queue: QueueVerdict): Wanted {
  const { load, record, settings, description } = facts;
  if (load.followsCapacity) return { learning: `its ${settings.signal.type} signal only follows its capacity` };
  if ('unknown' in usual) return usual;
  if (load.latest?.load === 0 && !queue.demand && isStanding(record, 'idle-capacity')) {
    return { floor: 0, reason: 'it has no load, and nothing has removed the units that it has' };
  }
  const canWait = queue.demand && (settings.acceptableDelay ?? 0) >= settings.startup + QUEUE_REACTION;
  const [highest] = [!canWait && 'floor' in usual ? usual : undefined, carried, queue.demand]
    .filter((demand) => demand !== undefined)
    .sort((a, b) => b.floor - a.floor);
  if (!highest || !queue.heldUp || highest.floor <= description.desired) return highest ?? usual;
  return { floor: description.desired, reason: 'its queue does not drain, and more units would not help' };
}

/** What a policy would run for the load now, and for the forecast until the next tick's units can take over. */
function inPlaceOfPolicy({ load, world, intake, now }: HealthFacts, reason: string): Demand | undefined {
  const { model, latest } = load;
  if (!model || !latest || !(world.unitCapacity > 0)) return undefined;
  const from = floorTo(now, PERIOD);
  const ahead = forecast(
    model.learner,
    intake.calendar.seasons,
    from,
    Math.ceil((now - from + world.startup) / PERIOD) + 1,
  );
  const { targetUtilization } = world;
  const utilization = latest.saturated
    ? targetUtilization
    : Math.max(targetUtilization, Math.min(HOTTEST, OVER_TARGET * targetUtilization));
  const perUnit = world.unitCapacity * utilization;
  // A forecast is never quite zero, and a sliver of a unit is not worth starting one for.
  const expected = (maximum(ahead?.p50 ?? []) || 0) / perUnit - 1 / world.shortfallPrice;
  return {
    floor: Math.ceil(Math.max(latest.load / perUnit, expected)),
    reason: `${reason}, so the floor follows the load`,
  };
}

function followsCapacity({ settings: { signal } }: HealthFacts): TargetCondition {
  const alert = {
    title: 'Its signal only follows its capacity',
    body: `Each unit adds about the same to its ${signal.type} signal whatever the demand, as a fixed heap or a connection pool does. A floor on it would feed on itself, so it gets none from the forecast.`,
    nextSteps: ['Set signal to cpu, alb, or a count of the work that arrives.'],
  };
  return { key: FOLLOWS_CAPACITY, alert };
}

function cpuIsNotTheLimit({ owner }: HealthFacts): TargetCondition {
  const alert = {
    title: 'CPU is not what limits it',
    body: `A unit is full long before its CPU reaches the policy's target, so that policy only scales in, and it takes a floor to scale out. Without one, it falls to its minimum of ${owner.min}.`,
    nextSteps: ['Give it a policy on its backlog or its requests, or a minimum that you could live with for a day.'],
  };
  return { key: 'cpu-not-the-limit', alert, after: HOUR, harmless: true };
}
