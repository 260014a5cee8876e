import { formatPercent } from '../../core/format.js';
import { DAY, HOUR, MINUTE } from '../../core/time.js';
import { targetValueOf } from '../../targets/fleet.js';
import { MAX_STEP } from '../../tuning/candidates.js';
import { stepToward } from '../../tuning/review.js';
import type { Trouble } from '../../tuning/step-back.js';
import type { Step } from '../lease/apply.js';
import type { TargetRecord } from '../records/target-record.js';
import { type Managed, referenceOf } from '../records/tuning-record.js';
import { ownPolicy, type PolicyFacts } from './policies.js';

/** How long a step back is remembered. */
const CEILING_MEMORY = 7 * DAY;
/** Trouble that goes on this long with the reference's capacity had some other cause. */
const EXONERATION = 30 * MINUTE;
const BLIND_PATIENCE = HOUR;
/** How long a new revision runs before its latency can confirm what was known. */
export const CONFIRMATION = 2 * HOUR;

const percent = (utilization: number): string => formatPercent(utilization, 1, 'trimmed');

/** The highest that our policy's target may be for now. */
export function highestTarget({ utilization, ceiling }: Managed, { revision }: TargetRecord, now: number): number {
  const remembered = ceiling && now - ceiling.since < CEILING_MEMORY ? ceiling.utilization : Number.POSITIVE_INFINITY;
  return now - (revision?.since ?? 0) < CONFIRMATION ? Math.min(remembered, utilization) : remembered;
}

/** Follows the last review's choice, a step at a time. */
export function followAim(facts: PolicyFacts, managed: Managed): Step | undefined {
  const { aim, reason = '' } = facts.record.review ?? {};
  if (aim === undefined) return undefined;
  const to = stepToward(
    Math.min(aim, highestTarget(managed, facts.record, facts.now)),
    managed.utilization,
    facts.now - managed.tunedAt,
  );
  return retune(facts, managed, to, reason);
}

/** Moves our policy's target, if `to` differs from it as AWS keeps it. A write replaces the policy's alarms, even with the same figure. */
function retune(facts: PolicyFacts, managed: Managed, to: number, reason: string): Step | undefined {
  const [from, utilization] = [managed.utilization, Math.round(to * 1000) / 1000];
  if (targetValueOf(utilization) === targetValueOf(from)) return undefined;
  const remark = `Utilization target ${percent(from)} to ${percent(utilization)}: ${reason}.`;
  const next = { ...managed, utilization, previous: from, tunedAt: facts.now, reason };
  return { type: 'put-policy', policy: ownPolicy(facts, utilization), managed: next, remark };
}

/** One step at the first sign of trouble of our making, and all the way to the reference if it lasts. Never further. */
export function stepBack(facts: PolicyFacts, managed: Managed, trouble: Trouble): Step | undefined {
  const { record, settings, now } = facts;
  const reference = referenceOf(record.reference, settings).utilization;
  const age = now - (managed.ceiling?.since ?? 0);
  if (managed.utilization <= reference) {
    const cleared = trouble.blame === 'unrelated' && trouble.lasting && age >= EXONERATION && age < 2 * EXONERATION;
    return cleared ? { type: 'remember', change: { managed: { ...managed, ceiling: undefined } } } : undefined;
  }
  if (trouble.blame !== 'ours') return undefined;
  const lower = Math.max(reference, Math.min(managed.utilization, trouble.utilization + MAX_STEP / 2) - MAX_STEP);
  // An overshoot past the known limit needs no ceiling: it is in the history that every review replays.
  const isNew = trouble.surprising && age >= EXONERATION;
  const ceiling = isNew ? { utilization: lower, since: now } : managed.ceiling;
  const to = trouble.surprising && (trouble.lasting || !isNew) ? reference : lower;
  return retune(facts, { ...managed, ceiling }, to, `${trouble.what}, where the reference would have run more units`);
}

/** With no load to go by, nothing would notice that a hot target had begun to hurt. */
export function coolIfBlind(facts: PolicyFacts, managed: Managed, knownUntil: number): Step | undefined {
  const { utilization } = referenceOf(facts.record.reference, facts.settings);
  if (managed.utilization <= utilization || facts.now - knownUntil < BLIND_PATIENCE) return undefined;
  return retune(facts, managed, utilization, 'its load is unknown');
}

/** What the tuning rests on, where the owner might think that it knows more. */
export function caveatsOf({ record, settings }: PolicyFacts): string[] {
  const { utilization, origin } = referenceOf(record.reference, settings);
  const { noLatency } = record.review ?? {};
  const source = origin === 'setting' ? 'from targetUtilization' : 'assumed';
  const limit =
    settings.given.maxUtilization === undefined
      ? 'it runs no hotter than the reference'
      : 'maxUtilization is taken on trust';
  return [
    origin !== 'policy' &&
      `The reference, ${percent(utilization)}, is ${source}: no policy of the owner's says otherwise.`,
    noLatency !== undefined && `With no latency to go by (${noLatency.slice(0, 200)}), ${limit}.`,
  ].filter((caveat) => typeof caveat === 'string');
}
