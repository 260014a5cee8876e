import { PrometheusLoad } from '../../shared/prometheus/load.js';
import type { PrometheusReader } from '../../shared/prometheus/reader.js';
import type { OptIns } from '../../shared/targets/enrolment.js';
import type { Fleet } from '../../shared/targets/fleet.js';
import { KINDS } from '../../shared/targets/kinds.js';
import { type LoadSource, unknownMinutes } from '../../shared/targets/load-source.js';
import { prometheusOf } from '../../shared/targets/signal.js';
import type { Scope, Target } from '../../shared/targets/target.js';
import { WorkloadFleet } from '../../shared/targets/workload-fleet.js';

/** Stands where the Lambda has an account and a region. */
export const HERE: Scope = { account: '-', region: '-' };

/** Why a target needs more than Prometheus, or else what is wrong with its entry. */
export function mistakeIn(target: Target, optIns: OptIns): string | undefined {
  const { noun, floorIsMetric } = KINDS[target.kind];
  if (!floorIsMetric) return `serve changes nothing, so an ${noun} needs the deployed stack`;
  const enrolment = optIns.enrol(target, {});
  if (!enrolment || enrolment.mistake) return enrolment?.mistake;
  const { signal, otherSignals = [], sloAlarm, latencySignal } = enrolment.settings;
  if (![signal, ...otherSignals.map((other) => other.signal)].every(prometheusOf))
    return 'serve reads only Prometheus: give it signal: { prometheus: URL, query: QUERY }';
  if (sloAlarm !== undefined) return 'sloAlarm names a CloudWatch alarm, which serve does not read';
  if (latencySignal.type === 'sqs' || latencySignal.type === 'metric')
    return 'latencySignal names a CloudWatch metric, which serve does not read';
  return undefined;
}

const NO_CLOUDWATCH: LoadSource = {
  read: async (requests) => requests.map(() => ({ error: 'serve reads only Prometheus' })),
  readMinutes: async (requests) => requests.map(({ from, to }) => unknownMinutes(from, to)),
  readAlarms: async () => new Map(),
};

/** The listed workloads and their load, with no AWS account. */
export function prometheusOnly(optIns: OptIns, reader: PrometheusReader): { fleet: Fleet; load: LoadSource } {
  const fleet = new WorkloadFleet({
    settingsOf: (target) => optIns.enrol(target, {})?.settings,
    readReplicas: (requests) =>
      reader.replicas(
        requests.map(({ target, signal }) => ({ target, source: prometheusOf(signal) ?? { prometheus: '' } })),
      ),
    // The record of it is what /metrics shows.
    publishFloor: async () => undefined,
  });
  const load = new PrometheusLoad(reader, NO_CLOUDWATCH);
  return { fleet, load };
}
