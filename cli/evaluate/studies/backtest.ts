import type { TimeRange } from '../../../shared/charts/paths.js';
import { groupBy } from '../../../shared/core/collections.js';
import { formatNumber, formatPercent } from '../../../shared/core/format.js';
import { sliceSeries } from '../../../shared/core/series.js';
import { mean } from '../../../shared/core/statistics.js';
import { floorTo, formatDuration, HOUR, MINUTE, WEEK } from '../../../shared/core/time.js';
import type { NativeForecast } from '../../../shared/targets/load-source.js';
import { resolveSettings } from '../../../shared/targets/settings.js';
import { rangeOf } from '../../../shared/tuning/review.js';
import type { Scenario, ScenarioResult } from '../../simulator/controller.js';
import { type RollingForecast, replay } from '../../simulator/replay.js';
import { hourlyFloor, peakUnits, runFixed } from '../../simulator/rivals.js';
import { type Outcome, runTracking, type Workload, workloadOf } from '../../simulator/workload.js';
import { type Advice, adviceOf, type Figures, MIN_GAIN, noAdvice } from '../advice.js';
import { contestOf, type ForecastContest, NATIVE_HORIZON } from '../native-forecast.js';
import { REDUNDANT_UNITS, type Service } from '../service.js';
import type { Subject } from '../subject.js';
import { figuresOf, replaySetting, scoredWindow, specOf } from './figures.js';
import { runScaleToZero } from './scale-to-zero.js';

/** Beyond these shares, a reader is told that the simulation strays from the real service, or that rows are missing. */
const MAX_MISFIT = 0.15;
const MAX_MISSING = 0.05;

export type StrategyId =
  | 'current-fixed'
  | 'fixed-peak'
  | 'fixed-average'
  | 'target-tracking'
  | 'lower-minimum'
  | 'scale-to-zero'
  | 'hourly-predictive'
  | 'aws-predictive'
  | 'forescale-assist'
  | 'forescale-manage';

export interface Strategy {
  readonly id: StrategyId;
  readonly figures: Figures;
  readonly outcome: Outcome;
}

/** Three ways of scaling at one utilization target. */
export interface CurvePoint {
  readonly utilization: number;
  readonly tracking: Figures;
  readonly hourly: Figures;
  readonly forescale: Figures;
}

export interface BacktestOptions {
  /** The targets of the curve. The service's own is always among them. */
  readonly utilizations?: readonly number[] | undefined;
  readonly horizons?: readonly number[] | undefined;
  readonly native?: NativeForecast | undefined;
  readonly onProgress?: ((share: number) => void) | undefined;
}

export interface Backtest {
  readonly workload: Workload;
  readonly scored: TimeRange;
  readonly strategies: readonly Strategy[];
  /** How the service scales today. */
  readonly current: Strategy;
  readonly advice: Advice;
  readonly curve: readonly CurvePoint[];
  /** Assist mode at each target of the curve. */
  readonly assisted: readonly ScenarioResult[];
  /** Where manage mode had moved the target by the end. */
  readonly managedUtilization: number;
  /** Target tracking alone, had it been set to that target all along. */
  readonly retargeted: Figures;
  readonly forecasts: readonly RollingForecast[];
  /** The units that the real service ran in the scored time; NaN for a file. */
  readonly actualUnits: number;
  readonly native?:
    | { readonly policy: string; readonly coverage: number; readonly contest: ForecastContest | undefined }
    | undefined;
}

function assistScenario({ settings: { lowestCapacity } }: Subject, utilization: number): Scenario {
  return { utilization, lowest: lowestCapacity };
}

/** Manage mode as it starts in production: at today's target. */
function manageScenario({ settings }: Subject, { targetUtilization: utilization }: Service): Scenario {
  const { goal, lowestCapacity: lowest } = resolveSettings(settings.given, { mode: 'manage' });
  return { utilization, goal, lowest, manage: rangeOf(settings, utilization) };
}

function withoutForescale(
  workload: Workload,
  service: Service,
  native: NativeForecast | undefined,
): [StrategyId, Outcome | undefined][] {
  const spec = specOf(service);
  const { targetUtilization: utilization, fixedAt } = service;
  const average =
    mean(workload.minutes.subarray((workload.scoredFrom - workload.load.start) / MINUTE)) / spec.unitCapacity;
  const nativeAt = (time: number): number => Math.ceil(native?.capacity.get(floorTo(time, HOUR)) ?? 0);
  const nativeFloor = (time: number): number => Math.max(nativeAt(time), nativeAt(time + spec.startup));
  const tracking = runTracking(workload, spec, utilization);
  const lower =
    spec.min > REDUNDANT_UNITS ? runTracking(workload, { ...spec, min: REDUNDANT_UNITS }, utilization) : undefined;
  return [
    [
      'current-fixed',
      fixedAt === undefined ? undefined : runFixed(workload, { ...spec, min: fixedAt, max: fixedAt }, fixedAt),
    ],
    ['fixed-peak', runFixed(workload, spec, peakUnits(workload, spec))],
    ['fixed-average', runFixed(workload, spec, Math.ceil(average / utilization))],
    ['target-tracking', tracking],
    ['lower-minimum', lower && lower.cost < tracking.cost ? lower : undefined],
    ['scale-to-zero', spec.hpa ? undefined : runScaleToZero(workload, spec, utilization)],
    ['hourly-predictive', runTracking(workload, spec, utilization, hourlyFloor(workload, spec, utilization))],
    ['aws-predictive', native?.capacity.size ? runTracking(workload, spec, utilization, nativeFloor) : undefined],
  ];
}

function nativeResult(
  native: NativeForecast,
  { settings }: Subject,
  workload: Workload,
  forecasts: readonly RollingForecast[],
): Backtest['native'] {
  const { from, to } = scoredWindow(workload);
  const ahead = forecasts.filter(({ origin, at }) => at - origin === NATIVE_HORIZON);
  const hours = groupBy(ahead, ({ at }) => String(floorTo(at, HOUR)));
  const ours = new Map([...hours].map(([hour, periods]) => [Number(hour), mean(periods.map(({ p50 }) => p50))]));
  const covered = [...native.capacity.keys()].filter((hour) => hour + HOUR > from && hour < to);
  return {
    policy: native.policy,
    coverage: Math.min(1, (covered.length * HOUR) / (to - from)),
    contest: native.metric === settings.signal.type ? contestOf(workload.load, native.load, ours) : undefined,
  };
}

function required<T>(value: T | undefined): T {
  if (value === undefined) throw new Error('The replay left out a scenario.');
  return value;
}

/** Replays a history under each way of scaling, and says which is worth changing to. */
export function backtest(subject: Subject, service: Service, options: BacktestOptions = {}): Backtest {
  const { native, horizons = [], onProgress } = options;
  const workload = workloadOf(subject.trace);
  const spec = specOf(service);
  const utilizations = [...new Set([service.targetUtilization, ...(options.utilizations ?? [])])].sort((a, b) => a - b);
  const managing = service.hpa ? [] : [manageScenario(subject, service)];
  const { results, forecasts } = replay(workload, {
    ...replaySetting(subject, service, spec),
    scenarios: [...utilizations.map((utilization) => assistScenario(subject, utilization)), ...managing],
    horizons: [...new Set(native ? [...horizons, NATIVE_HORIZON] : horizons)],
    onProgress,
  });
  const [assisted, managed] = [results.slice(0, utilizations.length), results[utilizations.length]];
  const score = (outcome: Outcome): Figures => figuresOf(outcome, workload, service);
  const atTarget = assisted.find(({ utilization }) => utilization === service.targetUtilization);
  const outcomes = withoutForescale(workload, service, native);
  outcomes.push(['forescale-assist', atTarget?.outcome], ['forescale-manage', managed?.outcome]);
  const strategies = outcomes.flatMap(([id, outcome]) => (outcome ? { id, outcome, figures: score(outcome) } : []));
  const find = (wanted: StrategyId): Strategy | undefined => strategies.find(({ id }) => id === wanted);
  const current = required(find('current-fixed') ?? find('target-tracking'));
  const scalesToday = current.id === 'target-tracking';
  const scored = scoredWindow(workload);
  const managedUtilization = managed?.retunes.at(-1)?.utilization ?? service.targetUtilization;
  return {
    workload,
    scored,
    strategies,
    current,
    advice: subject.notLoad
      ? noAdvice(current.figures)
      : adviceOf(
          {
            current: current.figures,
            assist: scalesToday ? find('forescale-assist')?.figures : undefined,
            lowerMinimum: scalesToday ? find('lower-minimum')?.figures : undefined,
            manage: managed && score(managed.outcome),
          },
          service.demandHidden,
        ),
    curve: assisted.map(({ utilization, outcome }) => ({
      utilization,
      tracking: score(runTracking(workload, spec, utilization)),
      hourly: score(runTracking(workload, spec, utilization, hourlyFloor(workload, spec, utilization))),
      forescale: score(outcome),
    })),
    assisted,
    managedUtilization,
    retargeted: score(runTracking(workload, spec, managedUtilization)),
    forecasts: forecasts.filter(({ origin, at }) => horizons.includes(at - origin)),
    actualUnits: subject.live ? mean(sliceSeries(subject.live.units, scored.from, scored.to).values) : Number.NaN,
    native: native && nativeResult(native, subject, workload, forecasts),
  };
}

/** The service's caveats, and what this replay showed about how far it can be trusted. */
export function caveatsOf(result: Backtest, service: Service): string[] {
  const { current, actualUnits, scored, workload, native, advice, retargeted, managedUtilization } = result;
  const { meanUnits } = current.figures;
  const load = sliceSeries(workload.load, scored.from, scored.to).values;
  const missing = load.filter(Number.isNaN).length / load.length;
  return [
    ...service.caveats,
    advice.overloadMinutesAvoided < 0 &&
      `The advice adds slow minutes, and serves ${formatPercent(advice.figures.badlyServedShare, 3)} of demand badly against ${formatPercent(current.figures.badlyServedShare, 3)} today. To be more cautious, raise --shortfall-price or lower --max-utilization.`,
    advice.action === 'manage' &&
      retargeted.loss * (1 - MIN_GAIN) <= advice.figures.loss &&
      retargeted.badlyServedShare <= Math.max(current.figures.badlyServedShare, advice.figures.badlyServedShare) &&
      `The gain is from the utilization target, not from the forecast: in hindsight, plain target tracking at ${formatPercent(managedUtilization)} would have done about as well.`,
    Math.abs(meanUnits - actualUnits) > MAX_MISFIT * actualUnits &&
      `It really ran ${formatNumber(actualUnits)} units on average, and the simulation of today's settings runs ${formatNumber(meanUnits)}, so take these figures as rough.`,
    scored.to - scored.from < WEEK &&
      `Only ${formatDuration(scored.to - scored.from)} could be scored, so the monthly figures are a stretch.`,
    missing > MAX_MISSING &&
      `${formatPercent(missing)} of the scored time has no rows; the last value stands in for them. If they had no load, add --silence zero.`,
    native &&
      native.coverage < 1 - MAX_MISSING &&
      `AWS's own forecast covers ${formatPercent(native.coverage)} of the scored time.`,
  ].filter((caveat) => typeof caveat === 'string');
}
