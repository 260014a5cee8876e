import { regionField } from '../../shared/core/config-fields.js';
import { InputError } from '../../shared/core/errors.js';
import { quoted } from '../../shared/core/mistakes.js';
import { DEFAULT_HPA } from '../../shared/floor/hpa.js';
import { kubernetes, workloadOf } from '../../shared/targets/kubernetes.js';
import type { LiveFloor, ManifestChoices, PrometheusQuery, Queue, Workload } from './autoscaler.js';
import type { ManifestFlags } from './options.js';

/** The name must fit in a label's 63 characters, and KEDA puts `keda-hpa-` before it. */
const LONGEST_NAME = { hpa: 63, keda: 54 };

/** What the rest of the command line says. */
export interface Setting {
  readonly format: 'hpa' | 'keda';
  readonly name: string;
  readonly region: string | undefined;
  /** The config's `name`. */
  readonly deployment: string;
  /** With no password in it. */
  readonly prometheus: string | undefined;
  readonly load: PrometheusQuery | undefined;
}

function workloadFor({ statefulset, liveFloor }: ManifestFlags, setting: Setting): Workload {
  const { cluster, namespace, name } = workloadOf(setting);
  const inFull = setting.name.includes('/') ? setting.name : `default/${name}`;
  const longest = LONGEST_NAME[setting.format];
  if (!kubernetes.nameField.safeParse(inFull).success || name.length > longest) {
    throw new InputError(
      `--name ${quoted(setting.name)} is not [NAMESPACE/]DEPLOYMENT, in up to ${longest} lowercase letters, digits and hyphens`,
    );
  }
  // A floor that is looked up under the wrong name reads as none, and nothing fails.
  if (liveFloor && !namespace) {
    throw new InputError('--live-floor needs --name [CLUSTER/]NAMESPACE/NAME, as the target is named in the config');
  }
  return { kind: statefulset ? 'StatefulSet' : 'Deployment', cluster, namespace: namespace || undefined, name };
}

function regionFor(flag: string, { region }: Setting): string {
  if (region !== undefined && regionField.safeParse(region).success) return region;
  throw new InputError(`${flag} needs --region, such as eu-west-1`);
}

function addressFor(flag: string, { prometheus }: Setting): string {
  if (prometheus !== undefined) return prometheus;
  throw new InputError(`${flag} needs --cluster-prometheus, the address at which KEDA reaches Prometheus`);
}

function liveFloorOf({ liveFloor: from, forescaleName }: ManifestFlags, setting: Setting): LiveFloor | undefined {
  const flag = `--live-floor ${from}`;
  if (from !== 'cloudwatch' && forescaleName !== undefined) {
    throw new InputError('--forescale-name goes with --live-floor cloudwatch');
  }
  if (from === undefined) return undefined;
  if (from === 'prometheus') {
    return setting.format === 'hpa' ? { from: 'adapter' } : { from, address: addressFor(flag, setting) };
  }
  if (setting.format === 'hpa') throw new InputError(`a plain HPA cannot read CloudWatch; ${flag} needs --format keda`);
  return { from, region: regionFor(flag, setting), deployment: forescaleName ?? setting.deployment };
}

function queueOf({ queue, queueLength: perReplica }: ManifestFlags, setting: Setting): Queue | undefined {
  if (queue === undefined && perReplica === undefined) return undefined;
  if (queue === undefined || perReplica === undefined) throw new InputError('--queue and --queue-length go together');
  const { type, source } = queue;
  const flag = `--queue ${type}:`;
  if ((type === 'metric') !== (setting.format === 'hpa')) {
    throw new InputError('--format keda takes --queue sqs:QUEUE or prometheus:QUERY, and hpa takes metric:NAME');
  }
  if (type === 'metric') return { type, perReplica, name: source };
  if (type === 'prometheus') return { type, perReplica, address: addressFor(flag, setting), query: source };
  const region = /^https:\/\/sqs\.([a-z0-9-]+)/.exec(source)?.[1] ?? regionFor(flag, setting);
  return { type, perReplica, queue: source, region };
}

/** Refuses a set of flags that would give a manifest which applies, and then does not work. */
export function manifestChoices(flags: ManifestFlags, setting: Setting): ManifestChoices {
  const { scaleUpRate = DEFAULT_HPA.scaleUp, scaleDownRate = DEFAULT_HPA.scaleDown, liveFloor, memoryTarget } = flags;
  const load = setting.format === 'keda' ? setting.load : undefined;
  return {
    workload: workloadFor(flags, setting),
    liveFloor: liveFloorOf(flags, setting),
    queue: queueOf(flags, setting),
    memoryTarget,
    load,
    hpa: {
      ...DEFAULT_HPA,
      metric: load ? 'load' : 'cpu',
      scaleUp: scaleUpRate,
      scaleDown: scaleDownRate,
      // A cron trigger is worked out as the HPA asks for it.
      floorDelay: liveFloor ? DEFAULT_HPA.floorDelay : 0,
    },
  };
}
