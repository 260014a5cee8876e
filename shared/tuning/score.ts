import { sum } from '../core/statistics.js';
import { DAY, MINUTE } from '../core/time.js';
import type { World } from '../floor/world.js';
import type { Capacity } from './trial.js';

const MINUTES_PER_DAY = DAY / MINUTE;

/** By whole days back from the end. All but the slow minutes are in unit-minutes. */
export interface Score {
  readonly billed: Float64Array;
  /** Demand beyond what the serving units serve well. */
  readonly badlyServed: Float64Array;
  readonly demand: number;
  readonly slowMinutes: Float64Array;
}

/** `limit` is the utilization above which the service is too slow. */
export function scoreOf(load: Float64Array, { billed, serving }: Capacity, unitCapacity: number, limit: number): Score {
  const days = Math.ceil(load.length / MINUTES_PER_DAY);
  const byDay = (): Float64Array => new Float64Array(days);
  const score = { billed: byDay(), badlyServed: byDay(), demand: 0, slowMinutes: byDay() };
  for (let day = 0; day < days; day++) {
    let cost = 0;
    let bad = 0;
    let slow = 0;
    let demanded = 0;
    const end = load.length - day * MINUTES_PER_DAY;
    for (let minute = Math.max(0, end - MINUTES_PER_DAY); minute < end; minute++) {
      const demand = (load[minute] ?? 0) / unitCapacity;
      const excess = demand - limit * (serving[minute] ?? 0);
      if (Number.isNaN(excess)) continue;
      cost += billed[minute] ?? 0;
      demanded += demand;
      if (excess <= 0) continue;
      bad += excess;
      slow += 1;
    }
    score.demand += demanded;
    score.billed[day] = cost;
    score.badlyServed[day] = bad;
    score.slowMinutes[day] = slow;
  }
  return score;
}

export function lossOf({ billed, badlyServed }: Score, { shortfallPrice }: World): number {
  return sum(billed) + shortfallPrice * sum(badlyServed);
}
