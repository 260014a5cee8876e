import { METRIC_NAMESPACE } from '../../shared/core/outputs.js';
import { MINUTE, SECOND } from '../../shared/core/time.js';
import { serverAt } from '../../shared/prometheus/server.js';
import { FLOOR_LAPSE } from '../../shared/scaling/limits.js';
import { REPLICA_FLOOR } from '../../shared/scaling/metrics.js';
import type { Silence } from '../../shared/targets/signal.js';
import {
  type Autoscaler,
  commonParts,
  configComment,
  type LiveFloor,
  type PrometheusQuery,
  type Queue,
  resourceTargets,
  type Workload,
  yamlText,
} from './autoscaler.js';

interface Trigger {
  readonly type: string;
  readonly name?: string;
  readonly metricType?: 'Utilization' | 'AverageValue';
  readonly useCachedMetrics?: boolean;
  readonly metadata: Readonly<Record<string, string | undefined>>;
}

/** An empty answer either reads 0, or is an error, during which the workload does not scale in. */
function prometheusTrigger({ address, query }: PrometheusQuery, perReplica: number, silence: Silence): Trigger {
  // Given a region, KEDA signs its requests, as Amazon Managed Prometheus requires.
  const awsRegion = serverAt(address).workspace?.region;
  const [threshold, ignoreNullValues] = [String(perReplica), String(silence === 'zero')];
  return { type: 'prometheus', metadata: { serverAddress: address, query, threshold, ignoreNullValues, awsRegion } };
}

function queueTriggers(queue: Queue | undefined): Trigger[] {
  if (queue?.type === 'prometheus') return [prometheusTrigger(queue, queue.perReplica, 'zero')];
  if (queue?.type !== 'sqs') return [];
  const metadata = { queueURL: queue.queue, queueLength: String(queue.perReplica), awsRegion: queue.region };
  return [{ type: 'aws-sqs-queue', metadata }];
}

/** With no datapoint each reads 0. An error in its place would keep the workload from scaling in. */
function floorTriggers(floor: LiveFloor | undefined, { cluster, namespace, name }: Workload): Trigger[] {
  const named = { name: 'forescale-floor', metricType: 'AverageValue' } as const;
  if (floor?.from === 'prometheus') {
    // `max` makes one series of what two replicas of `serve` publish.
    const query = `max(forescale_floor{target="${namespace}/${name}"})`;
    const { type, metadata } = prometheusTrigger({ address: floor.address, query }, 1, 'zero');
    return [{ type, ...named, metadata }];
  }
  if (floor?.from !== 'cloudwatch') return [];
  const metadata = {
    awsRegion: floor.region,
    namespace: METRIC_NAMESPACE,
    metricName: REPLICA_FLOOR.name,
    dimensionName: 'Deployment;Target',
    dimensionValue: `${floor.deployment};${[cluster, namespace, name].filter(Boolean).join('/')}`,
    targetMetricValue: '1',
    minMetricValue: '0',
    ignoreNullValues: 'true',
    metricStat: 'Maximum',
    // KEDA reads only periods that have ended, so its default of five minutes would make every floor late.
    metricStatPeriod: String(MINUTE / SECOND),
    metricCollectionTime: String(FLOOR_LAPSE / SECOND),
  };
  // Cached, CloudWatch is asked and paid once a poll, and not on every sync as well.
  return [{ type: 'aws-cloudwatch', ...named, useCachedMetrics: true, metadata }];
}

function triggersOf(autoscaler: Autoscaler): Trigger[] {
  const { load, loadPerReplica, silence, queue, timetable, liveFloor, workload } = autoscaler;
  return [
    ...(load ? [prometheusTrigger(load, Number(loadPerReplica.toPrecision(4)), silence)] : []),
    ...resourceTargets(autoscaler).map(
      ([type, percent]): Trigger => ({ type, metricType: 'Utilization', metadata: { value: String(percent) } }),
    ),
    ...queueTriggers(queue),
    ...timetable.map(({ replicas, ...times }) => ({
      type: 'cron',
      metadata: { ...times, desiredReplicas: String(replicas) },
    })),
    ...floorTriggers(liveFloor, workload),
  ];
}

const callsAws = ({ metadata }: Trigger): boolean => metadata.awsRegion !== undefined;

const AWS_ACTIONS: Record<string, string> = {
  'aws-cloudwatch': 'cloudwatch:GetMetricData',
  'aws-sqs-queue': 'sqs:GetQueueAttributes',
  prometheus: 'aps:QueryMetrics',
};

/** What the role of KEDA's operator must allow. */
export function awsActionsOf(autoscaler: Autoscaler): string[] {
  const triggers = triggersOf(autoscaler).filter(callsAws);
  return [...new Set(triggers.flatMap(({ type }) => AWS_ACTIONS[type] ?? []))];
}

/** A ScaledObject and, if a trigger calls AWS, the TriggerAuthentication that lets it use the operator's role. */
export function kedaManifest(autoscaler: Autoscaler): string {
  const { metadata, scaleTargetRef, behavior } = commonParts(autoscaler);
  const apiVersion = 'keda.sh/v1alpha1';
  const triggers = triggersOf(autoscaler);
  const authenticationRef = { name: `${autoscaler.workload.name}-aws` };
  const spec = {
    scaleTargetRef,
    // KEDA's default is 0, with which a lapsed floor or an empty queue would stop the workload.
    minReplicaCount: autoscaler.min,
    maxReplicaCount: autoscaler.max,
    advanced: { horizontalPodAutoscalerConfig: { behavior } },
    triggers: triggers.map((trigger) => (callsAws(trigger) ? { ...trigger, authenticationRef } : trigger)),
  };
  const authentication = {
    apiVersion,
    kind: 'TriggerAuthentication',
    metadata: { ...metadata, ...authenticationRef },
    spec: { podIdentity: { provider: 'aws' } },
  };
  const scaledObject = { apiVersion, kind: 'ScaledObject', metadata, spec };
  const documents = triggers.some(callsAws) ? [authentication, scaledObject] : [scaledObject];
  return configComment(autoscaler) + documents.map(yamlText).join('---\n');
}
