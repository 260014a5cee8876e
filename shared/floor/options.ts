import { clamp } from '../core/statistics.js';
import { MINUTE, PERIOD } from '../core/time.js';
import { RESOLUTION } from '../forecast/compact.js';
import type { LoadModel } from '../forecast/load-model.js';
import { CEILING, DAY, LAST, NOISE_DAY } from '../forecast/recent.js';
import { LEVELS, P50, P90, P98 } from '../forecast/regression.js';
import type { World } from './world.js';

/** The floors that compete for a target. The first slot holds none, but the load outside peaks. */
export const OPTIONS = 9;
export const QUIET_LOAD = 0;
const P90_OPTION = 1;
const WIDE_OPTION = 5;
/** Followed until a review has scored the others. */
export const USUAL_OPTION = 2;
/** What a lowered minimum provides for: p98. */
export const HIGH_OPTION = 3;
/** The first of the options that stay near the last days' peaks, for bursts that give no warning. */
export const CEILING_OPTION = 7;
/** How far some options reach, in multiples: of the usual option, of p50 to p90, and of the ceiling. */
const REACH = { lean: 0.9, band: 2.8, ceiling: 1.1 };
/** A forecast may expect a burst to be over at once, but every option provides for this share of the present load. */
const STILL_THERE = 0.9;
/** The gap between two options, as a share of the higher, from which a forecast counts as wholly unsure. */
const FULL_DOUBT = 0.5;

export type Timing = Pick<World, 'startup' | 'stabilization' | 'hpa'>;

/** An HPA climbs to a floor by doubling, and this allows for four steps. */
const HPA_CLIMB = MINUTE;

/** The periods that a floor set now must serve, from `first` to `last`. */
export interface LeadWindow {
  readonly first: number;
  readonly last: number;
}

/**
 * It ends where the next tick's units can take over. It need not begin now: the stabilization window keeps earlier
 * floors in force, and those covered the first minutes.
 */
export function leadWindow(now: number, { startup, stabilization, hpa }: Timing): LeadWindow {
  const lead = startup + (hpa ? hpa.floorDelay + HPA_CLIMB : 0);
  const covered = clamp(stabilization - PERIOD, 0, lead);
  return { first: Math.floor((now + covered) / PERIOD), last: Math.ceil((now + lead + PERIOD) / PERIOD) - 1 };
}

const quantiles = new Float64Array(LEVELS.length);

/** The load that each option would provide for. */
export function optionLoads(model: LoadModel, window: LeadWindow): Float64Array {
  const loads = new Float64Array(OPTIONS).fill(STILL_THERE * model.recent.at(LAST) ** 2);
  const limit = model.limit ** 2;
  const raise = (option: number, load: number): void => {
    loads[option] = Math.max(loads[option] ?? 0, Math.min(load, limit) * (1 - RESOLUTION));
  };
  loads[QUIET_LOAD] = Math.min(model.recent.at(LAST), model.recent.at(DAY)) ** 2;
  const ceiling = model.recent.at(CEILING) ** 2;
  const margin = model.recent.at(NOISE_DAY);
  for (let period = window.first; period <= window.last; period++) {
    model.predict(period, quantiles);
    const p50 = quantiles[P50] ?? 0;
    const p90 = quantiles[P90] ?? 0;
    const p98 = quantiles[P98] ?? 0;
    raise(P90_OPTION, p90);
    raise(USUAL_OPTION, (p90 + p98) / 2);
    raise(HIGH_OPTION, p98);
    raise(4, (REACH.lean * (p90 + p98)) / 2);
    raise(WIDE_OPTION, p50 + REACH.band * (p90 - p50));
    const { spread } = model.seasonal.at(period, model.recent.until);
    raise(6, Math.max(p90, (model.usualRoot(period) + margin + spread) ** 2 || 0));
    raise(CEILING_OPTION, Math.max(p90, ceiling));
    raise(8, Math.max(p98, REACH.ceiling * ceiling));
  }
  return loads;
}

/** How unsure the forecast is, from 0 to 1, going by how far the options lie apart. */
export function doubtOf(loads: Float64Array): number {
  return Math.min(1, (1 - (loads[P90_OPTION] ?? 0) / (loads[WIDE_OPTION] || 1)) / FULL_DOUBT);
}

/** The weights that follow one option alone. */
export function only(option: number): number[] {
  return Array.from({ length: OPTIONS }, (_, other) => Number(other === option));
}
