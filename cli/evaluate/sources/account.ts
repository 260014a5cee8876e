import { awsPrices } from '../../../shared/aws/billing/prices.js';
import type { AwsClients } from '../../../shared/aws/clients.js';
import { readNativeForecast } from '../../../shared/aws/metrics/predictive-forecast.js';
import { awsTargets } from '../../../shared/aws/wiring/services.js';
import type { Config } from '../../../shared/config/schema.js';
import { InputError, isFailure } from '../../../shared/core/errors.js';
import { nearestWord } from '../../../shared/core/mistakes.js';
import { DAY } from '../../../shared/core/time.js';
import type { Prices } from '../../../shared/pricing/prices.js';
import type { NativeForecast } from '../../../shared/targets/load-source.js';
import { displayName, type Target } from '../../../shared/targets/target.js';
import { connectAws } from '../../input/aws-options.js';
import { describeError } from '../../output/errors.js';
import { warn } from '../../output/text.js';
import { type LiveRequest, type LiveSources, readSubjects } from '../live-subjects.js';
import { endOfTrace, type Subject } from '../subject.js';
import { overridesOf, type SourceFlags, windowOf } from './options.js';

/** CloudWatch keeps 5-minute data for 63 days, and returns nothing at all for a start that is older. */
const KEPT_DAYS = 62;

export interface Account {
  readonly aws: AwsClients;
  readonly sources: LiveSources;
  readonly request: LiveRequest;
}

function pricesOf(aws: AwsClients, config: Config): Prices {
  let warned = false;
  const log = (_level: string, message: string): void => {
    if (!warned)
      warn(`no list prices: ${describeError(new Error(message.replace(/^Could not refresh the price of \S+: /, '')))}`);
    warned = true;
  };
  return awsPrices({ aws, config, clock: Date.now, telemetry: { log } });
}

export async function openAccount(flags: SourceFlags, config: Config, withPrices: boolean): Promise<Account> {
  const window = windowOf(flags);
  if (Date.now() - window.from > (KEPT_DAYS + 0.5) * DAY) {
    throw new InputError(`CloudWatch keeps 5-minute data for ${KEPT_DAYS} days; ask for fewer with --days or --since`);
  }
  const aws = await connectAws(flags, config.name);
  const prices = withPrices ? pricesOf(aws, config) : undefined;
  const { fleetIn, loadIn } = awsTargets(aws, config);
  const sources = { fleet: fleetIn(aws.home), load: loadIn(aws.home), prices };
  return { aws, sources, request: { ...window, config, overrides: overridesOf(flags) } };
}

export async function readTarget(
  { aws, sources, request }: Omit<Account, 'aws'> & { readonly aws: Pick<AwsClients, 'home'> },
  named: Pick<Target, 'kind' | 'name'>,
): Promise<Subject> {
  const target = { ...aws.home, ...named };
  const [read = { error: 'it was not read' }] = await readSubjects(sources, [target], request);
  if (isFailure(read)) throw new Error(`${displayName(target, target)}: ${read.error}`);
  if (!('skipped' in read)) return read;
  // Only a hint, so a lack of permission to list must not hide the real message.
  const all = await sources.fleet.listAll().catch(() => []);
  const names = all.filter(({ kind }) => kind === target.kind).map(({ name }) => name);
  const nearest = names.includes(target.name) ? undefined : nearestWord(target.name, names);
  throw new InputError(`${displayName(target, target)}: ${read.skipped}${nearest ? `; did you mean ${nearest}?` : ''}`);
}

/** The forecasts of AWS's own predictive policy, if the target has one and they can be read. */
export async function nativeForecastOf(
  { aws }: Account,
  { live, trace }: Subject,
): Promise<NativeForecast | undefined> {
  const policy = live?.policies.find(({ type }) => type === 'predictive');
  if (!live || !policy) return undefined;
  try {
    return await readNativeForecast(aws, live.description.target, policy.name, {
      from: trace.times[0] ?? 0,
      to: endOfTrace(trace),
    });
  } catch (error) {
    warn(`the forecast of ${policy.name} is left out: ${describeError(error)}`);
    return undefined;
  }
}
