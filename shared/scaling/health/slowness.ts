import { DAY, floorTo } from '../../core/time.js';
import type { TargetCondition } from '../records/conditions.js';
import { savingsBetween, slownessText } from '../records/savings.js';
import type { HealthFacts } from './facts.js';

/** The reference is a simulation, so a difference counts only past this share of its slow minutes, plus this many. */
const CLEARLY = { share: 0.25, minutes: 30 };

/** Running lean has cost the service time, by the ledger of today and yesterday. Floors alone cannot do that. */
export function slowerThanReference({ record, settings, now }: HealthFacts): TargetCondition[] {
  if (!record.managed && settings.lowestCapacity === undefined) return [];
  const totals = savingsBetween(record, floorTo(now, DAY) - DAY, now);
  if (totals.slowMinutes <= (1 + CLEARLY.share) * totals.referenceSlowMinutes + CLEARLY.minutes) return [];
  const alert = {
    title: 'It has been slower than under your own set-up',
    body: `Since the start of yesterday (UTC) it was ${slownessText(totals)} in a simulation of your set-up. Reviews count those minutes against running it lean.`,
    nextSteps: ['To keep more headroom, lower maxUtilization or raise lowestCapacity. To stop, set mode to assist.'],
  };
  return [{ key: 'slower-than-reference', alert }];
}
