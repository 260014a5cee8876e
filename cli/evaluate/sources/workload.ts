import type { Config } from '../../../shared/config/schema.js';
import { PrometheusReader } from '../../../shared/prometheus/reader.js';
import { OptIns } from '../../../shared/targets/enrolment.js';
import type { Target } from '../../../shared/targets/target.js';
import { prometheusClient } from '../../input/prometheus.js';
import { HERE, mistakeIn, prometheusOnly } from '../../input/prometheus-only.js';
import type { Subject } from '../subject.js';
import { readTarget } from './account.js';
import { overridesOf, type SourceFlags, windowOf } from './options.js';

/** A workload that `serve` could run, whose owner may have no AWS account. Undefined for any other target. */
export async function readServed(
  flags: SourceFlags,
  config: Config,
  named: Pick<Target, 'kind' | 'name'>,
): Promise<Subject | undefined> {
  const home = { ...HERE, region: flags.region ?? process.env.AWS_REGION ?? HERE.region };
  const [optIns, target, overrides] = [new OptIns(config, home), { ...home, ...named }, overridesOf(flags)];
  if (overrides.signal || !optIns.isListed(target) || mistakeIn(target, optIns)) return undefined;
  const sources = prometheusOnly(optIns, new PrometheusReader(prometheusClient(flags), Date.now));
  return readTarget({ aws: { home }, sources, request: { ...windowOf(flags), config, overrides } }, named);
}
