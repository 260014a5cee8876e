import type { Config } from '../../shared/config/schema.js';
import { groupBy } from '../../shared/core/collections.js';
import { InputError } from '../../shared/core/errors.js';
import { OptIns } from '../../shared/targets/enrolment.js';
import { KINDS } from '../../shared/targets/kinds.js';
import { workloadOf } from '../../shared/targets/kubernetes.js';
import { prometheusOf } from '../../shared/targets/signal.js';
import type { Scope, Target } from '../../shared/targets/target.js';

const MISTAKES_SHOWN = 10;

/** Stands where the Lambda has an account and a region. */
export const HERE: Scope = { account: '-', region: '-' };

/** NAMESPACE/NAME: the Prometheus that scrapes a floor is in the workload's own cluster. */
export function labelOf(target: Pick<Target, 'name'>): string {
  const { namespace, name } = workloadOf(target);
  return `${namespace}/${name}`;
}

function mistakeIn(target: Target, optIns: OptIns): string | undefined {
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

/** The config as `serve` runs it. Refuses what would need AWS, since to ignore it would promise what is not done. */
export function servedConfig(written: Config, path: string): Config {
  const config = { ...written, targets: written.targets.map(({ account, region, ...entry }) => entry) };
  const optIns = new OptIns(config, HERE);
  const sections = {
    alertEmails: config.alertEmails[0],
    hook: config.hook,
    budgets: config.budgets[0],
    jobs: config.jobs[0],
    databases: config.databases[0],
  };
  const labels = groupBy(
    config.targets.flatMap(({ kubernetes }) => kubernetes ?? []),
    (name) => labelOf({ name }),
  );
  const mistakes = [
    ...(config.targets.length === 0 ? ['it lists no targets; add one such as { kubernetes: NAMESPACE/NAME }'] : []),
    ...Object.entries(sections).flatMap(([key, given]) => (given ? `${key} needs the deployed stack, not serve` : [])),
    ...optIns.listed().flatMap((target) => {
      const mistake = mistakeIn(target, optIns);
      return mistake ? `${target.name}: ${mistake}` : [];
    }),
    ...[...labels].flatMap(([label, names]) =>
      names.length > 1 ? `${label} is listed ${names.length} times; run one serve for each cluster` : [],
    ),
  ];
  if (mistakes.length === 0) return config;
  const more = mistakes.length > MISTAKES_SHOWN ? [`and ${mistakes.length - MISTAKES_SHOWN} more mistakes`] : [];
  throw new InputError([...mistakes.slice(0, MISTAKES_SHOWN), ...more].map((line) => `${path}: ${line}`).join('\n'));
}
