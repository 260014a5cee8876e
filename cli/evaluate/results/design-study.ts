import { SECOND } from '../../../shared/core/time.js';
import { defaultSilence, type Signal } from '../../../shared/targets/signal.js';
import type { Target } from '../../../shared/targets/target.js';
import type { ManifestChoices, PrometheusQuery } from '../../manifests/autoscaler.js';
import { signalWord } from '../adoption.js';
import { HOTTEST_HPA, type Service } from '../service.js';
import type { Design } from '../studies/design.js';
import type { Subject } from '../subject.js';

export const FORMAT_NAMES = ['forescale', 'aws', 'hpa', 'keda'] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];

export function isManifest(format: FormatName): format is 'hpa' | 'keda' {
  return format === 'hpa' || format === 'keda';
}

export interface DesignStudy {
  readonly subject: Subject;
  readonly service: Service;
  readonly design: Design;
  /** CLUSTER/SERVICE, a group's name, or a workload's. */
  readonly named: Pick<Target, 'kind' | 'name'>;
  readonly format: FormatName;
  /** For the formats `hpa` and `keda`. */
  readonly manifest?: ManifestChoices | undefined;
  /** The signal for a new entry, if `--query` gave one series in a unit whose capacity was given. */
  readonly query?: PrometheusQuery | undefined;
}

/** A policy's target counts a unit's idle CPU too, which a share of its capacity leaves out. */
export function policyPercent({ subject, design, named }: DesignStudy): number {
  const overhead = subject.live?.capacity.overhead ?? 0;
  const most = named.kind === 'kubernetes' ? Math.round(100 * HOTTEST_HPA) : 95;
  return Math.min(most, Math.round(100 * (overhead + design.utilization * (1 - overhead))));
}

export function resourceOf({ subject }: DesignStudy): 'cpu' | 'memory' {
  return subject.settings.signal.type === 'memory' ? 'memory' : 'cpu';
}

function signalKey(signal: Signal): string | object {
  const { type, ...fields } = signal;
  return signalWord(signal) ?? fields;
}

/** The keys of a config entry that make a deployment do what was simulated, whatever its mode. */
export function simulatedSettings({ subject }: DesignStudy): object {
  const { timeZone, startup, shortfallPrice, signal, stabilization, unitCapacity } = subject.settings;
  const { silence, otherSignals = [] } = subject.settings;
  return {
    startup: `${startup / SECOND}s`,
    stabilization: `${stabilization / SECOND}s`,
    shortfallPrice,
    timeZone,
    ...((signal.type !== 'cpu' || 'prometheus' in signal) && { signal: signalKey(signal) }),
    ...(subject.live && silence !== defaultSilence(signal) && { silence }),
    ...(subject.live &&
      otherSignals.length > 0 && {
        otherSignals: otherSignals.map((other) => ({ ...other, signal: signalKey(other.signal) })),
      }),
    // A file's unit need not be the signal's.
    ...(subject.live && unitCapacity !== undefined && { unitCapacity }),
  };
}
