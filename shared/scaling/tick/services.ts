import type { Alerts, Events } from '../../core/outputs.js';
import type { HoldSource } from '../../floor/hold.js';
import type { Prices } from '../../pricing/prices.js';
import type { Services } from '../../targets/services.js';
import type { ScalingConfig } from '../config.js';
import type { ModelStore } from '../load/model-store.js';
import type { DecisionHook } from '../ports.js';

export interface ScaleServices extends Services<ScalingConfig> {
  readonly events: Events;
  readonly alerts: Alerts;
  readonly models: ModelStore;
  readonly holds: HoldSource;
  /** Without it, the savings ledger is in unit-hours alone. */
  readonly prices?: Prices | undefined;
  readonly hook?: DecisionHook | undefined;
  /** A target's work can hold the CPU for a second. A process that also answers requests does so here. */
  readonly beforeTarget?: () => Promise<void>;
}
