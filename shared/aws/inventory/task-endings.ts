import type { Container, ContainerDefinition, Task as EcsTask } from '@aws-sdk/client-ecs';
import type { Refusal, TaskProgress } from '../../budget/jobs/ports.js';

/** Fargate has none to give, or the account's quota is used up. Spot and on-demand have one each. */
const NO_CAPACITY =
  /capacity (is )?(unavailable|not available)|insufficient (\w+ )?capacity|limit on the number of [\w -]*(vcpus?|tasks)|vcpu limit|^RESOURCE:/i;
/** Throttling, by ECS or by EC2 or a registry behind it, and provisioning that may work next time. */
const BUSY =
  /request ?limit ?exceeded|rate (limit )?exceeded|throttl|too ?many ?requests|provisioning capacity limit|timeout wait(ing)? for (network interface|ephemeral ?storage)|insufficient ?free ?addresses|internal ?error/i;
/** AWS took the task's capacity away. */
const INTERRUPTIONS = ['SpotInterruption', 'TerminationNotice', 'InfrastructureHealth'];
/** By SIGKILL and SIGTERM, which is how ECS ends the other containers once an essential one has exited. */
const KILLED = [137, 143];
/** The names in AWS's and its partners' examples, and of the containers that ECS adds by itself. */
const SIDECAR_NAME =
  /^(logs?|log[-_]?router|fluent[-_]?bit|envoy|xray([-_]daemon)?|(datadog|cloudwatch)[-_]agent|(aws[-_])?otel[-_]collector|ecs-service-connect-.*|aws-guardduty-agent.*|(.*[-_])?sidecar)$/i;

export function refusal(refused: string): Refusal {
  const noCapacity = NO_CAPACITY.test(refused);
  return { refused, noCapacity, ...(!noCapacity && BUSY.test(refused) && { busy: true }) };
}

/** How a stopped task ended. `definitions` is asked only when the exit codes alone cannot say. */
export async function endingOf(
  { stopCode, stoppedReason = 'It stopped', startedAt, containers = [] }: EcsTask,
  container: string | undefined,
  definitions: () => Promise<readonly ContainerDefinition[]>,
): Promise<TaskProgress> {
  const exited = containers.filter(({ exitCode }) => exitCode !== undefined);
  if (stopCode === 'TaskFailedToStart' && !startedAt && exited.length === 0) {
    return { state: 'unstarted', ...refusal(stoppedReason) };
  }
  const exits = exited.map(({ name, exitCode }) => ` ${name} exited with ${exitCode}.`).join('');
  const reason = `${stoppedReason.replace(/\.$/, '')}.${exits}`;
  if (INTERRUPTIONS.includes(stopCode ?? '')) return { state: 'interrupted', reason };

  const judged = containers.filter(({ name }) => name === (container ?? name));
  const unclean = judged.filter(({ exitCode }) => exitCode !== 0);
  const outOfMemory = containers.some(({ reason = '' }) => reason.includes('OutOfMemory'));
  const crashed = unclean.some(({ exitCode }) => exitCode !== undefined && !KILLED.includes(exitCode));
  if (stopCode !== 'EssentialContainerExited' || outOfMemory || crashed || unclean.length === judged.length) {
    return { state: 'failed', reason };
  }
  if (unclean.length === 0) return { state: 'succeeded', reason };

  const defined = await definitions();
  const workers = judged.filter((one) => !isSidecar(one, defined));
  // Where all of them look like sidecars, one that was killed may have been doing the work.
  const cutShort = unclean.filter((one) => workers.length === 0 || workers.includes(one)).map(({ name }) => name);
  if (cutShort.length === 0) return { state: 'succeeded', reason };
  const hint = `${cutShort.join(', ')} did not finish. If that is a sidecar, set the job's container to the one that does the work.`;
  return { state: 'failed', reason: `${reason} ${hint}` };
}

/** A container that nothing shows to be a sidecar is taken to do the work. */
function isSidecar({ name = '' }: Container, defined: readonly ContainerDefinition[]): boolean {
  const awaitsIt = ({ dependsOn = [] }: ContainerDefinition, conditions: readonly string[]): boolean =>
    dependsOn.some(({ containerName, condition = '' }) => containerName === name && conditions.includes(condition));
  if (defined.some((other) => awaitsIt(other, ['COMPLETE', 'SUCCESS']))) return false;
  // A sidecar may wait for the main container, just as well as the other way round.
  const servesWorker = defined.some(
    (other) => awaitsIt(other, ['START', 'HEALTHY']) && !looksLikeSidecar(other, defined),
  );
  return servesWorker || looksLikeSidecar(defined.find((own) => own.name === name) ?? { name }, defined);
}

function looksLikeSidecar(own: ContainerDefinition, defined: readonly ContainerDefinition[]): boolean {
  if (own.essential === false || own.firelensConfiguration) return true;
  const onlyEssential = defined.includes(own) && defined.every((other) => other === own || other.essential === false);
  return !onlyEssential && SIDECAR_NAME.test(own.name ?? '');
}
