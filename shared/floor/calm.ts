import { MINUTE, PERIOD } from '../core/time.js';

/** Every change is noise in CloudTrail, and may be a billed item in AWS Config. It is charged as this long of the floor itself. */
const CHANGE_PRICE = 9 * MINUTE;
/** A floor that does nothing still has its lease renewed, so it is charged this share of itself. */
const IDLE_SHARE = 0.05;
/** A floor comes down at once when less than this share of it is needed: waiting would not save the change. */
const STEEP_FALL = 0.6;

/** What a forecast asks for after its changes have been charged. */
export interface Calm {
  floor: number;
  /** Unit-ticks that the floor has kept for nothing since it was last needed in full. */
  waste: number;
}

export function copyOf({ floor = 0, waste = 0 }: Partial<Calm> = {}): Calm {
  return { floor, waste };
}

/**
 * Moves `calm` on by a tick. It rises at once, and comes down once what it has wasted would have paid for the change.
 * `free` units run anyway, under reactive scaling alone. A forecast with little `doubt` does not flap, and is followed more closely.
 */
export function calmDown(calm: Calm, wanted: number, free: number, doubt: number): void {
  const needed = wanted > free ? wanted : 0;
  if (needed >= calm.floor) {
    calm.floor = needed;
    calm.waste = 0;
    return;
  }
  calm.waste += Math.max(calm.floor - Math.max(needed, free), IDLE_SHARE * calm.floor);
  const kept = STEEP_FALL * calm.floor;
  const peakIsOver = wanted < kept && free < kept;
  if (!peakIsOver && calm.waste * PERIOD < doubt * CHANGE_PRICE * calm.floor) return;
  calm.floor = needed;
  calm.waste = 0;
}
