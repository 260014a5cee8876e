import pLimit from 'p-limit';
import { isFailure } from '../../core/errors.js';
import { tickOf } from '../../core/time.js';
import { type Target, targetKey } from '../../targets/target.js';
import { apply } from '../lease/apply.js';
import { TargetLock } from '../lease/lock.js';
import { CONCURRENT_TARGETS } from '../limits.js';
import type { TargetModel } from '../load/model-store.js';
import type { ScaleBatch } from '../ports.js';
import { targetRecords } from '../records/target-record.js';
import { failedPlan, type Plan } from './admission.js';
import { bequeath } from './history.js';
import { type Learned, learn } from './learn.js';
import { type Observed, observe } from './observe.js';
import { planFor } from './plan.js';
import { type Outcome, publish, type Unhandled } from './publish.js';
import { record } from './record.js';
import { withoutSelftestRaise, withSelftest } from './selftest.js';
import type { ScaleServices } from './services.js';

/** One tick for one batch: observe, learn, decide, apply, record. A failing target never makes it throw; the table or the bus can. */
export async function scaleBatch(services: ScaleServices, { scope, targets }: ScaleBatch): Promise<void> {
  const now = services.clock();
  // Records are read before the targets are: the other way round, another delivery's write could pass for the owner's.
  const { locks, unhandled } = await dueTargets(
    services,
    targets.map((target) => ({ ...scope, ...target })),
    now,
  );
  const outcomes: Outcome[] = [];
  const models = new Map<string, TargetModel>();
  const inTurn = pLimit(CONCURRENT_TARGETS);
  try {
    const observations = await observe(services, scope, locks, now);
    await Promise.all(
      observations.map(async ({ lock, pending, selftest }) => {
        const observed = await pending;
        await inTurn(async () => {
          await services.beforeTarget?.();
          const { learned, plan: usual } = await isolated(observed, async (ours) => {
            const learned = learn(ours);
            return { learned, plan: await planFor(withoutSelftestRaise(ours), learned, services.hook) };
          });
          const plan = await withSelftest(lock, observed, usual, selftest);
          const applied = await apply(lock, plan);
          const recorded = await record(lock, plan, applied);
          if (recorded) await bequeath(services, recorded);
          if (learned?.taught) models.set(targetKey(lock.target), learned.taught);
          if (recorded) outcomes.push({ ...recorded, ...(!applied.error && learned?.shown) });
        });
      }),
    );
  } finally {
    await publish(services, { outcomes, unhandled, models, now });
  }
}

interface Planned {
  readonly learned?: Learned;
  readonly plan: Plan;
}

/** A target that gets no forecast has its plan already. Whatever goes wrong with one that does becomes its status. */
async function isolated(observed: Observed | Plan, think: (ours: Observed) => Promise<Planned>): Promise<Planned> {
  if ('verdict' in observed) return { plan: observed };
  return think(observed).catch((error: unknown) => ({ plan: failedPlan(observed, error) }));
}

/** Leaves out targets that another delivery is busy with, or has already handled on this tick. */
async function dueTargets(
  services: ScaleServices,
  targets: readonly Target[],
  now: number,
): Promise<{ locks: TargetLock[]; unhandled: Unhandled[] }> {
  const stored = await targetRecords(services.store).getMany(targets.map(targetKey));
  const unhandled: Unhandled[] = [];
  const locks = targets.flatMap((target, index) => {
    const found = stored[index];
    if (isFailure(found) && found.newer) {
      unhandled.push({ target, reason: found.error });
      return [];
    }
    const lock = new TargetLock(services, target, found, now);
    return lock.isBusy || lock.record.tick >= tickOf(now) ? [] : [lock];
  });
  return { locks, unhandled };
}
