import { MINUTE, PERIOD, TICK_OFFSET } from '../core/time.js';
import { Asker } from '../floor/advice.js';
import type { OptionLog } from '../floor/option-log.js';
import { type Scaler, scalerFor } from '../floor/scaler.js';
import { NO_FLOOR, nextFloor } from '../floor/smoothing.js';
import type { FloorRule, World } from '../floor/world.js';
import type { SmoothingSettings } from '../targets/settings.js';
import type { Bounds } from '../targets/target.js';

/** Between options, each change of the minimum is charged as this many minutes of it. */
const CHURN_MINUTES = 0.8;
const TICK_MINUTE = TICK_OFFSET / MINUTE;
const MINUTES_PER_PERIOD = PERIOD / MINUTE;

/** What a review replays. */
export interface Past {
  /** On a 5-minute boundary. */
  readonly start: number;
  /** The load in each minute. NaN is unknown, and is not scored. */
  readonly load: Float64Array;
  /** By period from `start`, the load that each floor option provided for on its tick, where the model could say. */
  readonly options: readonly (Float64Array | undefined)[];
  /** A backtest reviews day after day, and keeps its runs so as not to live each day fourteen times. */
  runOf?(setup: Setup): TrialRun;
}

export function pastOf(start: number, load: Float64Array, log: OptionLog = new Map()): Past {
  const options = Array.from({ length: load.length / MINUTES_PER_PERIOD }, (_, period) =>
    log.get(start / PERIOD + period),
  );
  return { start, load, options };
}

/** One way to run a target. */
export interface Setup {
  readonly world: World;
  readonly rule: FloorRule;
}

export const NO_FLOORS: FloorRule = { weights: [], usable: 1 };

/** Units in each minute. */
export interface Capacity {
  readonly billed: Float32Array;
  readonly serving: Float32Array;
}

export interface Trial extends Capacity {
  /** The charge for its changes of the minimum, in unit-minutes. */
  readonly churn: number;
}

/** One set-up under reactive scaling, with the floors that ticks would really have set. */
export class TrialRun {
  private readonly scaler: Scaler;
  private readonly asker: Asker | undefined;
  private readonly limits: SmoothingSettings & Bounds;
  private floor = NO_FLOOR;
  private inForce: number;
  private demand: number;
  private done: Capacity & { readonly start: number; readonly changes: Float32Array };

  constructor(
    { start, load }: Past,
    { world, rule }: Setup,
    private readonly unitCapacity = world.unitCapacity,
  ) {
    const { targetUtilization, min, max, stabilization, maxStepDown } = world;
    this.limits = { min, max, stabilization, maxStepDown };
    this.demand = (load.find(Number.isFinite) ?? 0) / unitCapacity;
    this.scaler = scalerFor(world, targetUtilization, this.demand);
    this.asker = rule.weights.length > 0 || rule.lowest !== undefined ? new Asker(world, rule) : undefined;
    this.inForce = min;
    this.done = { start, billed: new Float32Array(), serving: new Float32Array(), changes: new Float32Array() };
  }

  /** A later past goes on from where the earlier one ended. */
  over({ start, load, options }: Past): Trial {
    const { scaler, asker, limits, unitCapacity, done } = this;
    const dropped = (start - done.start) / MINUTE;
    const billed = shifted(done.billed, dropped, load.length);
    const serving = shifted(done.serving, dropped, load.length);
    const changes = shifted(done.changes, dropped / MINUTES_PER_PERIOD, options.length);
    let { floor, inForce, demand } = this;
    for (let minute = Math.max(0, done.billed.length - dropped); minute < load.length; minute++) {
      const period = (minute / MINUTES_PER_PERIOD) | 0;
      const loads = minute % MINUTES_PER_PERIOD === TICK_MINUTE && options[period];
      if (asker && loads) {
        asker.tick(loads, scaler.desired);
        floor = nextFloor(floor, asker.floor.floor, limits, start + minute * MINUTE).state;
        const next = floor.floor || asker.least;
        if (next !== inForce) changes[period] = Math.max(next, inForce);
        inForce = next;
      }
      const known = load[minute] ?? 0;
      if (!Number.isNaN(known)) demand = known / unitCapacity;
      // At zero units a simulated policy could never start again, though the real one may.
      scaler.min = inForce === 0 && demand > 0 ? Math.min(1, limits.max) : inForce;
      scaler.step(demand);
      billed[minute] = scaler.desired;
      serving[minute] = scaler.serving;
    }
    [this.floor, this.inForce, this.demand] = [floor, inForce, demand];
    this.done = { start, billed, serving, changes };
    return { billed, serving, churn: CHURN_MINUTES * changes.reduce((total, units) => total + units, 0) };
  }
}

function shifted(values: Float32Array, by: number, length: number): Float32Array {
  const moved = new Float32Array(length);
  moved.set(values.subarray(by));
  return moved;
}

export function runTrial(past: Past, setup: Setup): Trial {
  return (past.runOf?.(setup) ?? new TrialRun(past, setup)).over(past);
}
