import { setImmediate as letOthersRun } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { Config } from '../../shared/config/schema.js';
import { valuesOf } from '../../shared/core/collection.js';
import { chunked } from '../../shared/core/collections.js';
import { messageOf } from '../../shared/core/errors.js';
import type { Clock, Telemetry } from '../../shared/core/outputs.js';
import type { Item } from '../../shared/core/store.js';
import { PERIOD } from '../../shared/core/time.js';
import type { PrometheusReader } from '../../shared/prometheus/reader.js';
import { storedModels } from '../../shared/scaling/load/model-store.js';
import { decisionsOf, type LoggedDecision } from '../../shared/scaling/records/decision-log.js';
import { type TargetRecord, targetRecords } from '../../shared/scaling/records/target-record.js';
import { BACKFILLS_PER_BATCH } from '../../shared/scaling/tick/backfill-turns.js';
import type { ScaleServices } from '../../shared/scaling/tick/services.js';
import { scaleBatch } from '../../shared/scaling/tick/tick.js';
import type { ListedTarget } from '../../shared/targets/config.js';
import { OptIns } from '../../shared/targets/enrolment.js';
import { type Target, targetKey } from '../../shared/targets/target.js';
import { HERE, prometheusOnly } from '../input/prometheus-only.js';
import { MemoryStore } from '../simulator/memory-store.js';

/** A batch has at most ten reviews, so in batches this large, a day's reviews spread over twenty ticks. */
const TARGETS_PER_BATCH = 200;

/** How a workload's last tick ended. */
export interface Latest
  extends Pick<TargetRecord, 'status' | 'published' | 'watch' | 'conditions'>,
    Pick<LoggedDecision, 'demand' | 'forecast'> {}

/** It keeps only the newest decision of each target. */
class ServeStore extends MemoryStore {
  override putMany(items: readonly Item[]): Promise<void> {
    return super.putMany(items.map((item) => (item.partition.startsWith('decisions/') ? { ...item, id: '' } : item)));
  }
}

export interface Surroundings {
  readonly reader: PrometheusReader;
  readonly clock: Clock;
  readonly log: Telemetry['log'];
}

/** The Lambda's tick for every workload of a config, with all its state in memory. */
export class Floors {
  readonly targets: readonly Target[];
  /** By the target's name. */
  readonly latest = new Map<string, Latest>();
  /** When a batch last ended, or else when this began. */
  advancedAt: number;
  lastTick: { readonly at: number; readonly took: number } | undefined;
  private readonly services: ScaleServices;
  private readonly modelled = new Set<string>();
  /** When each entry's batch last ended. */
  private readonly triedAt = new Map<ListedTarget, number>();

  constructor(config: Config, { reader, clock, log }: Surroundings) {
    const [optIns, store] = [new OptIns(config, HERE), new ServeStore()];
    const { fleet, load } = prometheusOnly(optIns, reader);
    const models = storedModels(store);
    const oneAtATime = pLimit(1);
    this.targets = optIns.listed();
    this.advancedAt = clock();
    this.services = {
      config,
      home: HERE,
      clock,
      store,
      telemetry: { log, metric: () => undefined },
      fleetIn: () => fleet,
      loadIn: () => load,
      events: { publish: async () => undefined },
      alerts: { send: async ({ title, ...alert }) => log('warn', title, alert) },
      // Queued together, several targets would run before any request is answered.
      beforeTarget: () => oneAtATime(() => letOthersRun()),
      holds: async () => new Map(),
      models: {
        load: models.load,
        save: (changed, now) => {
          for (const key of changed.keys()) this.modelled.add(key);
          return models.save(changed, now);
        },
      },
    };
  }

  /** Every target has had its turn. */
  get isReady(): boolean {
    return this.triedAt.size === this.targets.length;
  }

  /**
   * Decides every target that has a model, and then the others, in batches that can all read their history at once.
   * Those wait their turn once the next tick is due, or slow history would let every published floor lapse.
   */
  async tick(): Promise<void> {
    const { config, clock } = this.services;
    const start = clock();
    const hasModel = (entry: ListedTarget): boolean => this.modelled.has(targetKey(targetOf(entry)));
    const cold = config.targets
      .filter((entry) => !hasModel(entry))
      .sort((a, b) => (this.triedAt.get(a) ?? 0) - (this.triedAt.get(b) ?? 0));
    for (const entries of chunked(config.targets.filter(hasModel), TARGETS_PER_BATCH)) await this.attempt(entries);
    for (const entries of chunked(cold, BACKFILLS_PER_BATCH)) {
      await this.attempt(entries);
      if (clock() - start >= PERIOD) break;
    }
    this.lastTick = { at: clock(), took: clock() - start };
  }

  private async attempt(entries: ListedTarget[]): Promise<void> {
    const { clock, telemetry } = this.services;
    await this.decide(entries).catch((error: unknown) => {
      telemetry.log('error', 'Batch failed', { reason: messageOf(error) });
    });
    this.advancedAt = clock();
    for (const entry of entries) this.triedAt.set(entry, this.advancedAt);
  }

  private async decide(entries: ListedTarget[]): Promise<void> {
    const { config, store } = this.services;
    const targets = entries.map(targetOf);
    // A batch indexes every entry that it is given, so with only its own the work stays linear.
    await scaleBatch({ ...this.services, config: { ...config, targets: entries } }, { scope: HERE, targets });
    const records = await targetRecords(store).getMany(targets.map(targetKey));
    for (const { target, status, published, watch, conditions } of valuesOf(
      records.filter((found) => found !== undefined),
    )) {
      const [{ demand, forecast } = {}] = valuesOf(await decisionsOf(store, target).list());
      this.latest.set(target.name, { status, published, watch, conditions, demand, forecast });
    }
  }
}

function targetOf({ kubernetes: name = '' }: ListedTarget): Target {
  return { ...HERE, kind: 'kubernetes', name };
}
