import { basename } from 'node:path';
import { quantile, sum } from '../../../shared/core/statistics.js';
import { DAY, formatDuration, isoTime } from '../../../shared/core/time.js';
import type { Trace } from '../../../shared/core/trace.js';
import { positionOf, type Stretch } from './spacing.js';

/** A reason to doubt what is worked out from a trace. */
export interface TraceWarning {
  readonly kind:
    | 'running-total'
    | 'average-utilization'
    | 'mixed-periods'
    | 'incomplete'
    | 'conflicting-rows'
    | 'counted-twice';
  /** A whole clause that names the file, with no full stop. */
  readonly message: string;
}

const UTILIZATION =
  /utili[sz]ation|percent(?!ile)|(?<![a-z])(pct|util)(?![a-z])|%(?!\w)|\b(avg|average|mean)(?![a-z]).*cpu/i;
const COUNTER_NAME = /_total\b|cumulative/i;
const RATE = /\b(i?rate|increase|delta|diff|derivative)\b/i;

/** Such values mislead a study of scaling, though they are fine to hold against a limit. */
export function isNotLoad({ kind }: TraceWarning): boolean {
  return kind === 'running-total' || kind === 'average-utilization';
}

/** A counter falls only when a process restarts. Real load rises for hours on end, but not for a day. */
export function runningTotal({ times, values }: Trace, name: string, description: string): TraceWarning[] {
  const falls = values.filter((value, row) => value < (values[row - 1] ?? value)).length;
  const rises = values.filter((value, row) => value > (values[row - 1] ?? value)).length;
  const isNamedSo = COUNTER_NAME.test(description) && !RATE.test(description);
  const isLong = rises > 500 || (rises >= 20 && (times.at(-1) ?? 0) - (times[0] ?? 0) >= DAY);
  if (falls > rises / 20 || !(isLong || (isNamedSo && rises >= 5))) return [];
  const message = `${name} hardly ever falls, like a running total; load is a rate, such as rate(…[5m])`;
  return [{ kind: 'running-total', message }];
}

/** Goes by the names and the unit, since the values alone could be anything. A sum over instances is load. */
export function averageUtilization({ values }: Trace, name: string, description: string): TraceWarning[] {
  const isNamedSo = UTILIZATION.test(description) || UTILIZATION.test(basename(name));
  if (!isNamedSo || /\bsum\b/i.test(description) || quantile(values, 0.5) > 100) return [];
  const message =
    `${name} looks like average utilization, such as CPU %, which is not load: scaling keeps it flat; ` +
    'export a total, such as requests or vCPUs in use, or use --ecs or --asg';
  return [{ kind: 'average-utilization', message }];
}

/** Dashboards often draw the total beside its parts. It is then half of their sum at every time, give or take rounding. */
export function countedTwice(all: Trace, series: readonly Trace[], name: string): TraceWarning[] {
  const { times, values } = series.reduce((a, b) => (sum(b.values) > sum(a.values) ? b : a));
  const isHalf = (value: number, row: number): boolean =>
    Math.abs((all.values[positionOf(all.times, times[row] ?? 0)] ?? 0) - 2 * value) <= value / 100;
  if (series.length < 3 || !values.some((value) => value !== values[0]) || !values.every(isHalf)) return [];
  const message = `${name} has a series that equals the sum of the others, so the load may be counted twice; if it is their total, choose it with --series`;
  return [{ kind: 'counted-twice', message }];
}

export function mixedPeriods({ times }: Trace, name: string, stretches: readonly Stretch[]): TraceWarning[] {
  const [before, after] = stretches.slice(-2);
  if (!before || !after) return [];
  const change = isoTime(times[after.from] ?? 0);
  const message =
    `${name} changes from a row every ${formatDuration(before.step)} to one every ${formatDuration(after.step)} ` +
    `at ${change}, and sums over different periods do not compare; export it at one period, or add --since ${change}`;
  return [{ kind: 'mixed-periods', message }];
}
