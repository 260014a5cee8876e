import { DAY, HOUR, MINUTE, WEEK } from '../../../shared/core/time.js';
import type { Autoscaler } from '../../manifests/autoscaler.js';
import { leadOf } from '../studies/design.js';
import { type DesignStudy, policyPercent, resourceOf, simulatedSettings } from './design-study.js';

/** The cron expression for `offset` after the midnight of each of `days`. Cron counts days from Sunday. */
function cronAt(days: readonly number[], offset: number): string {
  const inWeek = (offset + WEEK) % WEEK;
  const cronDays = days.map((day) => (day + 1 + Math.floor(inWeek / DAY)) % 7).sort((a, b) => a - b);
  return `${(inWeek % HOUR) / MINUTE} ${Math.floor((inWeek % DAY) / HOUR)} * * ${cronDays.length === 7 ? '*' : cronDays.join(',')}`;
}

export function autoscalerOf(study: DesignStudy): Autoscaler {
  const { subject, service, design, manifest } = study;
  if (!manifest || !design.hpa) throw new Error('This design is not for Kubernetes.');
  const { timeZone: timezone, startup, silence } = subject.settings;
  return {
    ...manifest,
    hpa: design.hpa,
    config: manifest.liveFloor && workloadConfig(study),
    min: design.min,
    max: design.max,
    resource: resourceOf(study),
    targetPercent: policyPercent(study),
    loadPerReplica: service.unitCapacity * design.utilization,
    silence,
    timetable: design.weeklyFloors.map(({ floor, days, startHour, hours }) => ({
      timezone,
      start: cronAt(days, startHour * HOUR - leadOf(startup)),
      end: cronAt(days, (startHour + hours) * HOUR),
      replicas: floor,
    })),
  };
}

/** Forescale cannot read an HPA, so the entry repeats its bounds and target. */
export function workloadConfig(study: DesignStudy): object {
  const { subject, service, design, named, query } = study;
  const { silence } = subject.settings;
  const entry = {
    kubernetes: named.name,
    mode: 'assist',
    minCapacity: design.min,
    maxCapacity: design.max,
    targetUtilization: design.utilization,
    ...simulatedSettings(study),
    ...(query && {
      signal: { prometheus: query.address, query: query.query },
      ...(silence === 'zero' && { silence }),
      unitCapacity: service.unitCapacity,
    }),
  };
  return { targets: [entry] };
}
