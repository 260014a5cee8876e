import { fstatSync } from 'node:fs';
import { basename } from 'node:path';
import { Calendar } from '../../../shared/calendar/calendar.js';
import type { Config } from '../../../shared/config/schema.js';
import { InputError } from '../../../shared/core/errors.js';
import { formatCount } from '../../../shared/core/format.js';
import { formatDuration, isoTime, MINUTE } from '../../../shared/core/time.js';
import type { Trace } from '../../../shared/core/trace.js';
import { KIND_NAMES, KINDS, namedIn } from '../../../shared/targets/kinds.js';
import type { NativeForecast } from '../../../shared/targets/load-source.js';
import { resolveSettings } from '../../../shared/targets/settings.js';
import type { Target } from '../../../shared/targets/target.js';
import { checkRowCount } from '../../input/grid.js';
import { nameOfInput } from '../../input/read-text.js';
import { readTrace } from '../../input/read-trace.js';
import { isNotLoad } from '../../input/trace/trace-warnings.js';
import { warn } from '../../output/text.js';
import { type Service, serviceOf } from '../service.js';
import { endOfTrace, LONGEST_GAP, longestStretch, type Subject, spanOf, withSilenceAsZero } from '../subject.js';
import { configOf, overridesOf, type ServiceFlags, type SourceFlags, windowOf } from './options.js';
import { readPrometheus } from './prometheus.js';

const TARGET_FLAGS = KIND_NAMES.map((kind) => `--${kind} ${KINDS[kind].nameForm}`).join(', ');
const SOURCES = `a file, ${TARGET_FLAGS}, or --prometheus URL with --query`;

/** Only events and holidays that name no target apply to it. */
const NO_TARGET: Target = { account: '', region: '', kind: 'ecs', name: '' };

export interface Source {
  /** Every row that was read. */
  readonly subject: Subject;
  readonly config: Config;
  nativeForecast(): Promise<NativeForecast | undefined>;
}

function checkFlags(file: string | undefined, flags: SourceFlags): void {
  const given = [file, ...namedIn(flags), flags.prometheus].filter((source) => source !== undefined).length;
  const input = given === 0 ? fstatSync(0) : undefined;
  if (given > 1 || input?.isCharacterDevice()) throw new InputError(`name one source of load: ${SOURCES}`);
  if ((flags.prometheus === undefined) !== (flags.query === undefined)) {
    throw new InputError("--prometheus and --query go together, such as --query 'sum(rate(http_requests_total[5m]))'");
  }
  if (flags.days !== undefined && (file !== undefined || given === 0)) {
    throw new InputError('--days says how much to fetch; cut a file with --since and --until');
  }
}

async function recordedSubject(file: string, flags: SourceFlags, config: Config): Promise<Subject> {
  const { prometheus: url, query = '', step = MINUTE } = flags;
  // A unit capacity among the defaults is in the unit of a signal, which these rows need not be.
  const settings = resolveSettings({ ...config.defaults, unitCapacity: undefined }, overridesOf(flags));
  const name = url === undefined ? basename(nameOfInput(file)) : query;
  const warnings: string[] = [];
  const onWarning = (message: string): void => {
    warn(message);
    warnings.push(message);
  };
  const options = { ...flags, onWarning };
  const read =
    url === undefined
      ? await readTrace(file, options)
      : await readPrometheus({ url, query, step, ...windowOf(flags) }, options);
  const doubts = read.warnings.filter(isNotLoad).map(({ message }) => message);
  doubts.forEach(onWarning);
  if (read.assumedTimeZone)
    warnings.push(
      `its times have no offset, and were taken as ${read.assumedTimeZone}; if not, give --input-time-zone`,
    );
  let trace: Trace = read;
  if (flags.silence === 'zero') {
    checkRowCount(spanOf(trace) / trace.step, `${name}, with its silence filled in,`);
    trace = withSilenceAsZero(trace);
  }
  return {
    name,
    trace,
    settings,
    warnings,
    notLoad: doubts[0],
    calendar: new Calendar(config.calendar, NO_TARGET, settings.timeZone),
  };
}

/** Reads the load from wherever the command line says. With no source named, piped input is the source. */
export async function openSource(
  file: string | undefined,
  flags: SourceFlags,
  { withPrices = false } = {},
): Promise<Source> {
  checkFlags(file, flags);
  const config = await configOf(flags);
  const [named] = namedIn(flags);
  if (named === undefined) {
    const subject = await recordedSubject(file ?? '-', flags, config).catch((error: unknown) => {
      const nothingPiped =
        file === undefined && error instanceof InputError && error.message === 'standard input is empty';
      throw nothingPiped ? new InputError(`name one source of load: ${SOURCES}`) : error;
    });
    return { subject, config, nativeForecast: async () => undefined };
  }
  const served = await (await import('./workload.js')).readServed(flags, config, named);
  if (served) return { subject: served, config, nativeForecast: async () => undefined };
  const { nativeForecastOf, openAccount, readTarget } = await import('./account.js');
  const account = await openAccount(flags, config, withPrices);
  const subject = await readTarget(account, named);
  return { subject, config, nativeForecast: () => nativeForecastOf(account, subject) };
}

/** The subject without the rows that a long gap cuts off, which it tells of. */
export function unbroken(subject: Subject): Subject {
  const trace = longestStretch(subject.trace);
  const left = subject.trace.times.length - trace.times.length;
  if (left === 0) return { ...subject, trace };
  const kept = `${isoTime(trace.times[0] ?? 0)} to ${isoTime(endOfTrace(trace))}`;
  const warning = `${subject.name} has a gap of over ${formatDuration(LONGEST_GAP)}; using ${kept} and leaving out ${formatCount(left, 'row')}`;
  warn(warning);
  return { ...subject, trace, warnings: [...(subject.warnings ?? []), warning] };
}

export function serviceFor(subject: Subject, { config }: Source, flags: ServiceFlags): Service {
  const { minUtilization, maxUtilization } = subject.settings;
  if (minUtilization > maxUtilization) {
    throw new InputError(`--min-utilization (${minUtilization}) is above --max-utilization (${maxUtilization})`);
  }
  if (flags.slo !== undefined) warn('--slo is a utilization, not an availability; its name is now --slo-utilization');
  return serviceOf(subject, {
    ...flags,
    slo: flags.sloUtilization ?? flags.slo,
    spotDiscount: flags.spotDiscount ?? config.prices.spotDiscount,
  });
}
