import { type Command, Option } from 'commander';
import { InputError } from '../../shared/core/errors.js';
import { quoted } from '../../shared/core/mistakes.js';
import { DAY } from '../../shared/core/time.js';
import { DEFAULT_HPA, hpaOf } from '../../shared/floor/hpa.js';
import { KINDS } from '../../shared/targets/kinds.js';
import { prometheusOf } from '../../shared/targets/signal.js';
import { designDocument, designJson } from '../evaluate/results/design.js';
import { FORMATS } from '../evaluate/results/design-documents.js';
import { type DesignStudy, FORMAT_NAMES, type FormatName, isManifest } from '../evaluate/results/design-study.js';
import { addOutputOptions, checkOutputs, type OutputFlags, present } from '../evaluate/results/present.js';
import { openSource, type Source, serviceFor, unbroken } from '../evaluate/sources/open-source.js';
import { addServiceOptions, addSourceOptions, type ServiceFlags } from '../evaluate/sources/options.js';
import { publicAddress } from '../evaluate/sources/prometheus.js';
import { design } from '../evaluate/studies/design.js';
import { requireHistory } from '../evaluate/studies/figures.js';
import type { Subject } from '../evaluate/subject.js';
import { addGroup, shareBetween } from '../input/options.js';
import type { ManifestChoices } from '../manifests/autoscaler.js';
import { manifestChoices } from '../manifests/choices.js';
import { type ManifestFlags, manifestOptions } from '../manifests/options.js';

/** Half of it teaches, and the rest is split again between choosing and checking. */
const MIN_HISTORY = 4 * DAY;

interface Flags extends ServiceFlags, OutputFlags, ManifestFlags {
  readonly format: FormatName;
  readonly name?: string;
  readonly targetUtilization?: number;
}

function isForWorkload({ format, kubernetes }: Flags): boolean {
  return isManifest(format) || (format === 'forescale' && kubernetes !== undefined);
}

function checkFlags(flags: Flags): void {
  const { name, format, kubernetes } = flags;
  const stray = !isManifest(format) && manifestOptions().find((option) => option.attributeName() in flags);
  if (stray) throw new InputError(`${stray.long} needs --format hpa or --format keda`);
  if (name === undefined || isManifest(format)) return;
  if (isForWorkload(flags)) throw new InputError(`the entry is for ${kubernetes}, so leave out --name`);
  if (!/^([\w-]{1,255}\/[\w-]{1,255}|[^/\p{Cc}]{1,255})$/u.test(name)) {
    throw new InputError(`--name ${quoted(name)} is neither CLUSTER/SERVICE nor the name of a group`);
  }
}

function nameFor({ live }: Subject, flags: Flags): DesignStudy['named'] {
  const { name, kubernetes } = flags;
  if (isForWorkload(flags)) return { kind: 'kubernetes', name: name ?? kubernetes ?? 'my-deployment' };
  if (name === undefined) return live?.description.target ?? { kind: 'ecs', name: 'my-cluster/my-service' };
  return { kind: name.includes('/') ? 'ecs' : 'asg', name };
}

function prometheusFor({ settings }: Subject, { clusterPrometheus, prometheus }: Flags): string | undefined {
  const address = clusterPrometheus ?? prometheus ?? prometheusOf(settings.signal)?.prometheus;
  return address === undefined ? undefined : publicAddress(address);
}

/** To scale on a query takes one series, and a unit capacity that is not a guess. */
function queryFor(subject: Subject, flags: Flags): DesignStudy['query'] {
  const { signal, unitCapacity } = subject.settings;
  const query = subject.live && signal.type === 'prometheus' ? signal.query : flags.query;
  const address = prometheusFor(subject, flags);
  const isUsable = unitCapacity !== undefined && flags.series === undefined && flags.combine === undefined;
  return isUsable && address !== undefined && query !== undefined ? { address, query } : undefined;
}

/** A listed target keeps its own signal. Unlike `serve`, the Lambda is not in the cluster. */
function entryQueryFor(subject: Subject, flags: Flags): DesignStudy['query'] {
  const { clusterPrometheus, ...outside } = flags;
  return subject.live ? undefined : queryFor(subject, flags.liveFloor === 'cloudwatch' ? outside : flags);
}

function manifestFor({ subject, config }: Source, flags: Flags): ManifestChoices | undefined {
  const { format } = flags;
  if (!isManifest(format)) return undefined;
  if (flags.memoryTarget !== undefined && subject.settings.signal.type === 'memory') {
    throw new InputError('--memory-target adds memory to another signal; leave it out with --signal memory');
  }
  return manifestChoices(flags, {
    format,
    name: nameFor(subject, flags).name,
    region: flags.region ?? subject.live?.description.target.region ?? process.env.AWS_REGION,
    deployment: config.name,
    prometheus: prometheusFor(subject, flags),
    load: queryFor(subject, flags),
  });
}

async function run(file: string | undefined, flags: Flags): Promise<void> {
  checkOutputs([file, flags.config], flags);
  checkFlags(flags);
  const source = await openSource(file, flags, { withPrices: flags.price === undefined });
  const manifest = manifestFor(source, flags);
  const subject = unbroken(source.subject);
  requireHistory(subject, MIN_HISTORY);
  const { format, min, max } = flags;
  // --min and --max limit the recommendation here. They do not describe today's settings.
  const today = serviceFor(subject, source, {
    ...flags,
    utilization: flags.targetUtilization,
    min: undefined,
    max: undefined,
    fitTo: { min, max },
  });
  // Recorded load does not say what scales it today, so a manifest is compared with a plain HPA on the same metric.
  const plainHpa = manifest && !subject.live ? { ...DEFAULT_HPA, metric: manifest.hpa.metric } : undefined;
  const service = { ...today, hpa: plainHpa ?? today.hpa };
  if (min !== undefined && max !== undefined && min > max)
    throw new InputError(`--min (${min}) is above --max (${max})`);
  const named = nameFor(subject, flags);
  const hasCooldown = KINDS[named.kind].hasCooldowns;
  const floor = manifest?.liveFloor ? 'forescale' : FORMATS[format].floor;
  const study: DesignStudy = {
    subject,
    service,
    named,
    format,
    design: design(subject, service, { floor, hasCooldown, hpa: manifest?.hpa ?? hpaOf(named), min, max }),
    manifest,
    query: entryQueryFor(subject, flags),
  };
  await present(flags, {
    lines: () => designDocument(study).trimEnd().split('\n'),
    json: () => designJson(study),
    page: async () => (await import('../evaluate/results/pages.js')).designPage(study),
  });
}

export function register(program: Command): void {
  const command = program
    .command('design')
    .description('recommend bounds, a utilization target and cooldowns, ready to apply')
    .addOption(
      new Option('--format <format>', 'forescale.yaml, AWS CLI commands, or a Kubernetes manifest')
        .choices(FORMAT_NAMES)
        .default('forescale'),
    )
    .option('--name <name>', "what to configure: CLUSTER/SERVICE, a group's name, or [[CLUSTER/]NAMESPACE/]WORKLOAD");
  const target = new Option('--target-utilization <share>', "today's utilization target (default: 0.6)");
  addServiceOptions(addSourceOptions(addOutputOptions(command)), target.argParser(shareBetween(0.05, 1)));
  addGroup(command, 'With --format hpa or keda:', manifestOptions()).action(run);
}
