import { stringify } from 'yaml';
import { SECOND } from '../../shared/core/time.js';
import type { Hpa, Rate } from '../../shared/floor/hpa.js';
import type { Silence } from '../../shared/targets/signal.js';
import { harmless } from '../output/text.js';

export interface Workload {
  readonly kind: 'Deployment' | 'StatefulSet';
  readonly cluster?: string | undefined;
  readonly namespace?: string | undefined;
  readonly name: string;
}

export interface PrometheusQuery {
  readonly address: string;
  readonly query: string;
}

/** Where the autoscaler reads Forescale's floor: from the Lambda's metric, or from that of `serve`. */
export type LiveFloor =
  | { readonly from: 'cloudwatch'; readonly region: string; readonly deployment: string }
  | { readonly from: 'prometheus'; readonly address: string }
  | { readonly from: 'adapter' };

export type Queue = { readonly perReplica: number } & (
  | { readonly type: 'sqs'; readonly queue: string; readonly region: string }
  | ({ readonly type: 'prometheus' } & PrometheusQuery)
  | { readonly type: 'metric'; readonly name: string }
);

/** What the command line says about the manifest, before any history is studied. */
export interface ManifestChoices {
  readonly workload: Workload;
  readonly hpa: Hpa;
  readonly liveFloor?: LiveFloor | undefined;
  readonly queue?: Queue | undefined;
  /** A memory target beside the main one, from 0 to 1. */
  readonly memoryTarget?: number | undefined;
  /** The load, if KEDA can scale on the query that it was read with. */
  readonly load?: PrometheusQuery | undefined;
}

/** All that an HPA or a ScaledObject says. */
export interface Autoscaler extends ManifestChoices {
  readonly min: number;
  readonly max: number;
  readonly resource: 'cpu' | 'memory';
  readonly targetPercent: number;
  /** The load that one replica takes at the target. */
  readonly loadPerReplica: number;
  /** What it means when the load's query gives nothing. */
  readonly silence: Silence;
  /** The forescale.yaml that publishes its live floor. */
  readonly config?: object | undefined;
  readonly timetable: readonly { timezone: string; start: string; end: string; replicas: number }[];
}

/** Kubernetes reads YAML 1.1, in which a name such as "no" or "on" needs quotes. */
export function yamlText(value: unknown): string {
  return stringify(value, { version: '1.1', lineWidth: 0, aliasDuplicateObjects: false });
}

/** YAML that belongs in another file, as a comment. */
export function commentedYaml(heading: string, value: object): string {
  const lines = yamlText(value).trimEnd().split('\n');
  return `# ${heading}\n${lines.map((line) => `#   ${harmless(line)}\n`).join('')}`;
}

export function configComment({ config }: Autoscaler): string {
  return config ? commentedYaml('Add this to forescale.yaml, so that the floor is published:', config) : '';
}

/** Utilization targets, in percent of the pod's request. */
export function resourceTargets({ resource, targetPercent, memoryTarget, load }: Autoscaler): [string, number][] {
  const targets: [string, number][] = load ? [] : [[resource, targetPercent]];
  return memoryTarget === undefined ? targets : [...targets, ['memory', Math.round(100 * memoryTarget)]];
}

function policiesOf(rates: readonly Rate[]): object[] {
  return rates.map(({ type, value, period }) => ({ type, value, periodSeconds: period / SECOND }));
}

/** What an HPA and a ScaledObject write alike. */
export function commonParts({ workload: { kind, namespace, name }, hpa }: Autoscaler): {
  metadata: object;
  scaleTargetRef: object;
  behavior: object;
} {
  return {
    metadata: { name, namespace },
    scaleTargetRef: { apiVersion: 'apps/v1', kind, name },
    behavior: {
      scaleUp: { stabilizationWindowSeconds: 0, policies: policiesOf(hpa.scaleUp) },
      scaleDown: { stabilizationWindowSeconds: hpa.scaleDownWindow / SECOND, policies: policiesOf(hpa.scaleDown) },
    },
  };
}
