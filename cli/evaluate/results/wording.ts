import type { TimeRange } from '../../../shared/charts/paths.js';
import { formatCount, formatMoney, formatNumber, formatPercent } from '../../../shared/core/format.js';
import { formatDuration, isoTime, MINUTE, SECOND } from '../../../shared/core/time.js';
import { usableOf } from '../../../shared/tuning/review.js';
import type { Field } from '../../output/table.js';
import { wrap } from '../../output/text.js';
import type { Advice, Figures } from '../advice.js';
import { HOTTEST_HPA, NO_MAXIMUM, type Origin, type Service } from '../service.js';
import type { TrackRecord } from '../studies/forecast-trial.js';
import type { Subject } from '../subject.js';

export const FLOOR_CAVEAT =
  'A floor alone buys availability, never savings. Savings come from what it makes safe: a higher utilization target or a lower minimum.';

const ORIGINS: Record<Origin, string> = {
  given: 'as given',
  aws: 'from AWS',
  measured: 'measured from its metrics',
  assumed: 'assumed',
};

export function stepText(step: number): string {
  return step % MINUTE === 0 ? formatDuration(step) : `${step / SECOND} s`;
}

export function windowText({ from, to }: TimeRange): string {
  const moment = (time: number): string => isoTime(time).slice(0, 16).replace('T', ' ');
  return `${moment(from)} to ${moment(to)} UTC (${formatDuration(to - from)})`;
}

export function windowJson({ from, to }: TimeRange): { start: string; end: string } {
  return { start: isoTime(from), end: isoTime(to) };
}

export function loadText(load: number, { unit }: Subject): string {
  const amount = formatNumber(load);
  if (!unit) return amount;
  return `${amount} ${amount === '1' ? unit.replace(/^([\w ]*?\w)s\b/, '$1') : unit}`;
}

export function bulletLines(sentences: readonly string[]): string[] {
  return sentences.flatMap((sentence) => wrap(`- ${sentence}`, '  '));
}

export function recordText({ horizon, error, coverage }: TrackRecord): string {
  return `${formatDuration(horizon)} ahead, off by ${formatPercent(error)}, and within p10 to p90 ${formatPercent(coverage)} of the time`;
}

export function recordJson({ horizon, error, coverage }: TrackRecord): object {
  return { horizonSeconds: horizon / SECOND, error, coverage };
}

function originText(origin: Origin, flag: string): string {
  return origin === 'assumed' ? `assumed; set ${flag}` : ORIGINS[origin];
}

function slowText({ speed, slo, origins }: Service): string {
  const usable = usableOf(speed);
  const origin = {
    ...ORIGINS,
    assumed: speed?.tooSlow ? 'it has not been seen to turn slow' : 'assumed; set --slow-at',
  }[origins.slowAt];
  const counted =
    slo === usable ? '' : `; minutes are counted above ${formatPercent(slo, 1, 'trimmed')} utilization, as asked`;
  return `above ${formatPercent(usable)} utilization (${origin})${counted}`;
}

/** Without the real size and price, dollars are an illustration. */
export function hasRealDollars({ origins }: Service): boolean {
  return origins.unitCapacity !== 'assumed' && origins.price !== 'assumed';
}

function stuckHpaText({ hpa, targetUtilization }: Service): string | undefined {
  if (hpa?.metric !== 'cpu' || targetUtilization <= HOTTEST_HPA) return undefined;
  return `At ${formatPercent(targetUtilization)}, the simulated HPA hardly scales out, since its pods cannot pass their request. If yours can, the gain is overstated.`;
}

/** What a headline rests on that the user did not say, for right under it. */
export function assumptionsText(service: Service): string | undefined {
  const { origins, speed } = service;
  const assumed = [
    origins.unitCapacity === 'assumed' && 'the size of the service (--unit-capacity)',
    origins.price === 'assumed' && `a price of ${formatMoney(service.price, 4)} a unit-hour (--price)`,
    origins.targetUtilization === 'assumed' &&
      `a utilization target of ${formatPercent(service.targetUtilization)} today (--target-utilization)`,
    origins.slowAt === 'assumed' &&
      !speed?.tooSlow &&
      `that it turns slow above ${formatPercent(usableOf(speed))} utilization (--slow-at)`,
  ].filter((phrase) => phrase !== false);
  const stuck = stuckHpaText(service);
  if (assumed.length === 0) return stuck;
  const dollars = hasRealDollars(service) ? '' : ' Any dollars are only an illustration.';
  return `This assumes ${new Intl.ListFormat('en-GB').format(assumed)}.${dollars}${stuck ? ` ${stuck}` : ''}`;
}

/** The headline's minutes mean something else once --slo-utilization moves the line. */
export function countingText({ slo, speed }: Service): string | undefined {
  if (slo === usableOf(speed)) return undefined;
  return `Minutes count as slow here only above ${formatPercent(slo, 1, 'trimmed')} utilization (--slo-utilization), which is not an availability.`;
}

export function notLoadText({ notLoad }: Subject): string | undefined {
  return notLoad && `No saving can be read from these values: ${notLoad}.`;
}

/** Under an HPA there is no manage mode to explain. */
export function glossary({ hpa }: Pick<Service, 'hpa'> = {}): string {
  return [
    'A unit is one task, instance or pod. A floor is a minimum that Forescale raises ahead of demand, and lowers again.',
    'In assist mode Forescale sets floors under your own scaling.',
    ...(hpa ? [] : ['In manage mode it also tunes the utilization target.']),
    'In observe mode it changes nothing.',
    'Demand is served badly when it is more than the running units can serve without turning slow. A slow minute is one in which that happens.',
  ].join(' ');
}

/** Every figure that the simulation rests on, with where it came from. */
export function serviceFields(subject: Subject, service: Service): Field[] {
  const { origins, fixedAt, spotShare, min, max } = service;
  const sized = 'assumed from its 99th percentile and its bounds; set --unit-capacity';
  const capacityOrigin = { ...ORIGINS, assumed: sized, ...(service.hpa && { aws: 'what a pod requests' }) };
  const priced = 'assumed: Fargate, 1 vCPU and 2 GB in us-east-1; set --price';
  const spot = spotShare > 0 ? ` with ${formatPercent(spotShare)} on Spot` : '';
  const bounds = max >= NO_MAXIMUM ? `at least ${min}, no maximum` : `${min} to ${max}`;
  return [
    ['One unit serves', `${loadText(service.unitCapacity, subject)} (${capacityOrigin[origins.unitCapacity]})`],
    [
      'One unit costs',
      `${formatMoney(service.price, 4)} an hour${spot} (${origins.price === 'assumed' ? priced : ORIGINS[origins.price]})`,
    ],
    ['Scaling today', fixedAt === undefined ? undefined : `none: it runs ${formatCount(fixedAt, 'unit')}`],
    ['Utilization target', `${formatPercent(service.targetUtilization)} (${ORIGINS[origins.targetUtilization]})`],
    ['Bounds', `${bounds} (${ORIGINS[origins.bounds]})`],
    ['Startup', `${stepText(service.startup)}, billed from launch (${originText(origins.startup, '--startup')})`],
    [
      'Shortfall price',
      `one missing unit counts as ${formatNumber(service.shortfallPrice)} idle ones (${originText(origins.shortfallPrice, '--shortfall-price')})`,
    ],
    ['Too slow', slowText(service)],
  ];
}

export function serviceJson(service: Service): object {
  const { unitCapacity, targetUtilization, min, max, shortfallPrice, spotShare, slo, origins } = service;
  return {
    unitCapacity,
    targetUtilization,
    min,
    max: max >= NO_MAXIMUM ? null : max,
    fixedAt: service.fixedAt ?? null,
    startupSeconds: service.startup / SECOND,
    shortfallPrice,
    price: service.price,
    spotShare,
    slo,
    slowAt: usableOf(service.speed),
    origins,
  };
}

/** "saves 8% ($12 a month), with 30 slow minutes a month instead of 45". Dollars that rest on a guess are left out. */
export function changeText(from: Figures, to: Figures, service: Service): string {
  const saving = from.monthlyCost - to.monthlyCost;
  const dollars = hasRealDollars(service) ? ` (${formatMoney(Math.abs(saving))} a month)` : '';
  const money = `${saving > 0 ? 'saves' : 'adds'} ${formatPercent(Math.abs(saving) / from.monthlyCost)} ${saving > 0 ? 'of' : 'to'} the bill${dollars}`;
  const slow = `${formatCount(to.monthlySlowMinutes, 'slow minute')} a month`;
  const risk =
    from.monthlySlowMinutes === to.monthlySlowMinutes
      ? `the same ${slow}`
      : `${slow} instead of ${formatNumber(from.monthlySlowMinutes)}`;
  return `${saving === 0 ? 'costs the same' : money}, with ${risk}`;
}

/** A share of demand unserved at which "leave it alone" would mislead. */
const HEAVY_OVERLOAD = 0.05;

export function adviceText({ action, figures }: Advice, current: Figures, service: Service): string {
  if (action === 'leave-alone' && current.unservedShare > HEAVY_OVERLOAD) {
    const share = formatPercent(current.unservedShare);
    return `Forescale does no better than its present scaling, which leaves ${share} of demand unserved. Check that its maximum is high enough.`;
  }
  if (action === 'leave-alone')
    return 'Leave this one alone: on this history, Forescale does no better than its present scaling by a clear margin.';
  if (action === 'investigate')
    return 'Look into this one: its CPU is often saturated, so its history hides an overload, and no saving can be read from it.';
  const what = { assist: 'Use assist mode', manage: 'Use manage mode', 'lower-minimum': 'Lower the minimum' }[action];
  const worth =
    figures.monthlyCost > current.monthlyCost
      ? ` That pays off if one missing unit is worth ${formatNumber(service.shortfallPrice)} idle ones (--shortfall-price).`
      : '';
  return `${what}: in simulation it ${changeText(current, figures, service)}.${worth}`;
}

export function adviceJson({ action, monthlySaving, overloadMinutesAvoided }: Advice): object {
  return { action, monthlySaving, overloadMinutesAvoided };
}

export function tagsText(tags: Readonly<Record<string, string>>): string {
  return Object.entries(tags)
    .map(([key, value]) => `${key}=${value}`)
    .join(' ');
}
