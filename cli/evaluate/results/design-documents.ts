import { shellWord } from '../../../shared/core/format.js';
import { SECOND } from '../../../shared/core/time.js';
import { KINDS } from '../../../shared/targets/kinds.js';
import { type AwsFlags, awsKind } from '../../kinds/kinds.js';
import { yamlText } from '../../manifests/autoscaler.js';
import { hpaManifest } from '../../manifests/hpa.js';
import { kedaManifest } from '../../manifests/keda.js';
import { manifestNotes } from '../../manifests/notes.js';
import { rivalPolicies } from '../adoption.js';
import type { FloorKind } from '../studies/design.js';
import {
  type DesignStudy,
  type FormatName,
  isManifest,
  policyPercent,
  resourceOf,
  simulatedSettings,
} from './design-study.js';
import { autoscalerOf, workloadConfig } from './design-workload.js';

interface Format {
  readonly floor: FloorKind;
  readonly write: (study: DesignStudy) => string;
}

function forescaleYaml(study: DesignStudy): string {
  const { design, named } = study;
  if (named.kind === 'kubernetes') return yamlText(workloadConfig(study));
  const target = {
    [named.kind]: named.name,
    mode: 'manage',
    ...(!KINDS[named.kind].alwaysHasBounds && { minCapacity: design.min, maxCapacity: design.max }),
    minUtilization: policyPercent(study) / 100,
    maxUtilization: policyPercent(study) / 100,
    ...simulatedSettings(study),
  };
  const notes = [
    `# Set the target's own bounds to ${design.min} and ${design.max}, if it has bounds already.`,
    '# Delete any scaling policy of your own: manage mode does not compete with one.',
  ];
  return `${notes.join('\n')}\n${yamlText({ targets: [target] })}`;
}

/** Written as --flag=value, so that no name can pass for a flag. */
function awsCommand(words: string, flags: AwsFlags): string {
  const given = Object.entries(flags).filter(([, value]) => value !== undefined);
  return `${[`aws ${words}`, ...given.map(([flag, value]) => `--${flag}=${shellWord(String(value))}`)].join(' \\\n  ')}\n`;
}

function awsCommands(study: DesignStudy): string {
  const { subject, design, named } = study;
  const metric = resourceOf(study);
  const region = subject.live?.description.target.region;
  // AWS allows one tracking policy for each metric, so an existing one is replaced under its own name.
  const existing = subject.live?.policies.find((policy) => policy.type === 'tracking' && policy.metric === metric);
  const policy = { 'policy-name': existing?.name ?? `${metric}-tracking`, 'policy-type': 'TargetTrackingScaling' };
  const kind = awsKind(named.kind);
  const PredefinedMetricSpecification = { PredefinedMetricType: kind.trackedMetric(metric) };
  const tracking = (more?: object): string =>
    JSON.stringify({ TargetValue: policyPercent(study), PredefinedMetricSpecification, ...more });
  const cooldowns = {
    ScaleOutCooldown: Math.ceil(design.scaleOutCooldown / SECOND),
    ScaleInCooldown: design.scaleInCooldown / SECOND,
  };
  const commands = kind.apply(named.name, { min: design.min, max: design.max, policy, cooldowns, tracking });
  return commands.map(([words, flags]) => awsCommand(words, { region, ...flags })).join('\n');
}

export const FORMATS: Record<FormatName, Format> = {
  forescale: { floor: 'forescale', write: forescaleYaml },
  aws: { floor: 'none', write: awsCommands },
  hpa: { floor: 'none', write: (study) => hpaManifest(autoscalerOf(study)) },
  keda: { floor: 'weekly', write: (study) => kedaManifest(autoscalerOf(study)) },
};

/** What a person must know before they apply the document. */
export function applyingNotes(study: DesignStudy): string[] {
  const { subject, format, named, design } = study;
  if (format === 'forescale' && named.kind === 'kubernetes') {
    return ['Its HPA needs these bounds and this target, and must read the floor: see --format keda --live-floor.'];
  }
  const rivals = rivalPolicies(subject);
  const keepsBounds =
    KINDS[named.kind].alwaysHasBounds || !subject.live || subject.live.description.bounds !== undefined;
  const notes: Record<FormatName, (string | false)[]> = {
    forescale: [
      'The utilization target is pinned, as it was simulated. Widen minUtilization and maxUtilization to let Forescale tune it.',
      keepsBounds &&
        'A group, or a service that has a scalable target, keeps its own bounds: set the minimum and maximum there.',
      rivals.length > 0 &&
        `Delete ${rivals.join(' and ')} once this is deployed: manage mode brings its own policy only where there is no other.`,
    ],
    aws: [
      'This is target tracking alone, with no Forescale. Bounds that Terraform or CloudFormation owns must be changed there.',
    ],
    hpa: [],
    keda: [
      design.floor === 'weekly' &&
        design.weeklyFloors.length === 0 &&
        'No hour of the week is reliably busier than the rest, so there are no cron triggers.',
    ],
  };
  const forManifest = isManifest(format) ? manifestNotes(autoscalerOf(study), format) : [];
  const lacksSignal =
    study.manifest?.liveFloor &&
    !subject.live &&
    !study.query &&
    'Give the entry below the signal that this load came from, and its unitCapacity.';
  const fromLambda =
    study.manifest?.liveFloor?.from === 'cloudwatch' &&
    study.query &&
    `The Lambda is in no VPC, so it must reach ${study.query.address} from the internet.`;
  const lacksOthers =
    isManifest(format) &&
    subject.live &&
    subject.settings.otherSignals?.length &&
    'It was simulated on the largest need of all its signals, but the manifest tracks only the main one. With no floor, it would serve less than is shown: add the others, as with --queue.';
  return [...notes[format], ...forManifest, lacksSignal, fromLambda, lacksOthers].filter(
    (note) => typeof note === 'string',
  );
}
