import type { Config } from '../../shared/config/schema.js';
import { groupBy } from '../../shared/core/collections.js';
import { InputError } from '../../shared/core/errors.js';
import { OptIns } from '../../shared/targets/enrolment.js';
import { workloadOf } from '../../shared/targets/kubernetes.js';
import type { Target } from '../../shared/targets/target.js';
import { HERE, mistakeIn } from '../input/prometheus-only.js';

const MISTAKES_SHOWN = 10;

/** NAMESPACE/NAME: the Prometheus that scrapes a floor is in the workload's own cluster. */
export function labelOf(target: Pick<Target, 'name'>): string {
  const { namespace, name } = workloadOf(target);
  return `${namespace}/${name}`;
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
