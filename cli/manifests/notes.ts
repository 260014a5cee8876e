import { formatDuration } from '../../shared/core/time.js';
import { FLOOR_LAPSE } from '../../shared/scaling/limits.js';
import type { Autoscaler } from './autoscaler.js';
import { awsActionsOf } from './keda.js';

function floorNote({ liveFloor }: Autoscaler): string | undefined {
  if (liveFloor?.from === 'cloudwatch') {
    return `It follows the floor of the Forescale deployment "${liveFloor.deployment}" in ${liveFloor.region}, which lapses ${formatDuration(FLOOR_LAPSE)} after the last tick. Under a wrong name or region it reads 0, and nothing fails.`;
  }
  if (liveFloor?.from === 'prometheus') {
    return 'Prometheus must scrape forescale serve. The floor lapses as soon as a scrape fails. While Prometheus itself is down, the workload scales out but not in.';
  }
  return (
    liveFloor &&
    'Prometheus must scrape forescale serve, and prometheus-adapter needs the rule below before you apply this. While the external metric fails, the workload scales out but not in.'
  );
}

function loadNote({ load, silence }: Autoscaler): string | undefined {
  const empty =
    silence === 'zero'
      ? 'An empty answer reads as no load, so a broken scrape takes it down to its minimum.'
      : 'While the query fails or gives nothing, it follows no load and does not scale in.';
  return (
    load && `It scales on the query, not on CPU. ${empty} If Prometheus needs a login, add a TriggerAuthentication.`
  );
}

function isLocal({ load, queue, liveFloor }: Autoscaler): boolean {
  return [load, queue, liveFloor].some(
    (source) =>
      source && 'address' in source && /^https?:\/\/(localhost|127\.[\d.]+|\[::1\])([:/]|$)/.test(source.address),
  );
}

/** What a person must know before they apply a manifest. */
export function manifestNotes(autoscaler: Autoscaler, format: 'hpa' | 'keda'): string[] {
  const { workload, load, memoryTarget, queue, resource } = autoscaler;
  const actions = format === 'keda' ? awsActionsOf(autoscaler) : [];
  const unsimulated = [memoryTarget !== undefined && 'memory target', queue && 'queue'].filter(Boolean);
  return [
    floorNote(autoscaler),
    loadNote(autoscaler),
    actions.length > 0 &&
      `The role of KEDA's operator needs ${actions.join(' and ')}. While a trigger is denied, the workload does not scale in.`,
    isLocal(autoscaler) && 'KEDA cannot reach Prometheus at a local address. Give --cluster-prometheus.',
    format === 'keda' && "Delete the workload's own HPA first: KEDA refuses a workload that has one.",
    !load &&
      `The target is a share of the pods' ${resource === 'cpu' ? 'CPU' : resource} request, which every container needs. The simulation takes a pod to be fully busy at its request.`,
    unsimulated.length > 0 &&
      `The simulation leaves out the ${unsimulated.join(' and the ')}, which can only add replicas.`,
    memoryTarget !== undefined && 'Pods that keep their memory when load falls will keep the workload from scaling in.',
    workload.kind === 'StatefulSet' &&
      'The simulation starts pods together. A StatefulSet starts them one by one, unless its podManagementPolicy is Parallel.',
  ].filter((note) => typeof note === 'string');
}
