import { formatMoney, formatNumber, formatPercent } from '../../../shared/core/format.js';
import { formatDuration, MINUTE } from '../../../shared/core/time.js';
import { type Column, fieldLines, numberColumn, tableLines } from '../../output/table.js';
import { wrap } from '../../output/text.js';
import { stepsToAdopt, tagsToAdd } from '../adoption.js';
import { MIN_GAIN } from '../advice.js';
import { REDUNDANT_UNITS, type Service } from '../service.js';
import type { Strategy } from '../studies/backtest.js';
import { type Backtest, type CurvePoint, caveatsOf, type StrategyId } from '../studies/backtest.js';
import type { Stress, StressResult, StressTest } from '../studies/stress.js';
import type { Subject } from '../subject.js';
import { type Lines, tidy } from './present.js';
import {
  adviceJson,
  adviceText,
  assumptionsText,
  bulletLines,
  changeText,
  countingText,
  FLOOR_CAVEAT,
  glossary,
  notLoadText,
  serviceFields,
  serviceJson,
  tagsText,
  windowJson,
  windowText,
} from './wording.js';

export interface BacktestStudy {
  readonly subject: Subject;
  readonly service: Service;
  readonly result: Backtest;
  readonly stresses: readonly StressTest[];
}

export const MONTHLY = 'Cost, slow minutes and scalings are for a month:';

export const STRESS_TITLES: Record<Stress, string> = {
  spike: 'A made-up spike: ten times the mean load for two hours, an hour after the history ends',
  oscillation: 'Made-up oscillation: half and one and a half times the mean load, in turns of 23 minutes',
};

export function strategyName(id: StrategyId, { service, result }: BacktestStudy): string {
  const target = formatPercent(service.targetUtilization);
  const names: Record<StrategyId, string> = {
    'current-fixed': 'Fixed',
    'fixed-peak': 'Fixed at peak (hindsight)',
    'fixed-average': 'Fixed at average (hindsight)',
    'target-tracking': `${service.hpa ? 'A plain HPA' : 'Target tracking'} at ${target}`,
    'lower-minimum': `Tracking, minimum ${REDUNDANT_UNITS}`,
    'scale-to-zero': 'Tracking, scale to zero',
    'hourly-predictive': 'Hourly predictive (a model)',
    'aws-predictive': "AWS's own forecast",
    'forescale-assist': `Forescale assist at ${target}`,
    'forescale-manage': `Forescale manage, ending at ${formatPercent(result.managedUtilization)}`,
  };
  return id === result.current.id
    ? `${names[id]} (${service.origins.targetUtilization === 'assumed' && service.fixedAt === undefined ? 'taken as ' : ''}today)`
    : names[id];
}

export function strategyColumns(study: BacktestStudy): Column<Strategy>[] {
  return [
    { title: 'Strategy', cell: ({ id }) => strategyName(id, study) },
    numberColumn('Units', ({ figures }) => formatNumber(figures.meanUnits)),
    numberColumn('Cost', ({ figures }) => formatMoney(figures.monthlyCost)),
    numberColumn('Served badly', ({ figures }) => formatPercent(figures.badlyServedShare, 3)),
    numberColumn('Slow minutes', ({ figures }) => formatNumber(figures.monthlySlowMinutes)),
    numberColumn('Scalings', ({ figures }) => formatNumber(figures.monthlyScalingEvents)),
  ];
}

export function curveColumns(): Column<CurvePoint>[] {
  const pair = (title: string, key: 'tracking' | 'forescale'): Column<CurvePoint>[] => [
    numberColumn(`${title}: a month`, (point) => formatMoney(point[key].monthlyCost)),
    numberColumn('served badly', (point) => formatPercent(point[key].badlyServedShare, 3)),
  ];
  return [
    { title: 'Utilization', cell: ({ utilization }) => formatPercent(utilization) },
    ...pair('Tracking', 'tracking'),
    ...pair('With Forescale', 'forescale'),
  ];
}

export function stressColumns({ stress }: StressTest, study: BacktestStudy): Column<StressResult>[] {
  return [
    { title: 'Strategy', cell: ({ id }) => strategyName(id, study) },
    stress === 'spike'
      ? numberColumn('Caught up in', ({ catchUp }) => (catchUp === undefined ? 'never' : formatDuration(catchUp)))
      : numberColumn('Reversals', ({ reversals }) => formatNumber(reversals)),
    numberColumn('Units', ({ figures }) => formatNumber(figures.meanUnits)),
    numberColumn('Unserved', ({ figures }) => formatPercent(figures.unservedShare, 1)),
    numberColumn('Scaling events', ({ figures }) => formatNumber(figures.scalingEvents)),
  ];
}

export function contestText({ native }: Backtest): string | undefined {
  if (!native?.contest) return undefined;
  const { hours, awsError, forescaleError } = native.contest;
  return (
    `Over ${hours} hours, the forecast of ${native.policy} was off by ${formatPercent(awsError, 1)}, and Forescale's, made six hours ahead, ` +
    `by ${formatPercent(forescaleError, 1)}. Each was first scaled to the total load, since their units differ.`
  );
}

/** The advice, what it rests on, and for a real target how to follow it. */
export function verdictOf({ subject, service, result }: BacktestStudy): string[] {
  const { advice, current, strategies } = result;
  const doubt = notLoadText(subject);
  if (doubt) return [doubt];
  const tags = subject.live ? tagsText(tagsToAdd(subject, service, advice.action)) : '';
  const managed = strategies.find(({ id }) => id === 'forescale-manage')?.figures;
  const isCheaper =
    advice.monthlySaving < 0 &&
    !service.demandHidden &&
    managed &&
    managed.monthlyCost < (1 - MIN_GAIN) * current.figures.monthlyCost;
  return [
    adviceText(advice, current.figures, service),
    isCheaper && `To pay less instead, manage mode ${changeText(current.figures, managed, service)}.`,
    assumptionsText(service),
    countingText(service),
    caveatsOf(result, service)[0],
    tags !== '' && `Add the tags ${tags}`,
    ...stepsToAdopt(subject, service, advice.action),
  ].filter((sentence) => typeof sentence === 'string');
}

export function backtestNotes({ subject, service, result, stresses }: BacktestStudy): string[] {
  const sawSaturation = stresses.length > 0 || result.current.figures.unservedShare > 0;
  return [
    // The first stands under the headline.
    ...caveatsOf(result, service).slice(subject.notLoad ? 0 : 1),
    ...(sawSaturation && subject.settings.signal.type === 'cpu'
      ? [
          'Forescale is shown true demand during an overload, as a request count shows it. On a CPU signal it would catch up more slowly.',
        ]
      : []),
    FLOOR_CAVEAT,
    'Hourly predictive is our model of AWS predictive scaling, not the service itself.',
  ];
}

export function backtestLines(study: BacktestStudy): Lines {
  const { subject, service, result, stresses } = study;
  const contest = contestText(result);
  return [
    `${subject.name}: simulated, and scored from ${windowText(result.scored)}`,
    '',
    ...verdictOf(study).flatMap((sentence) => wrap(sentence)),
    '',
    MONTHLY,
    ...tableLines(strategyColumns(study), result.strategies),
    ...(contest ? ['', ...wrap(contest)] : []),
    '',
    'At other utilization targets (which of them is best shows only in hindsight):',
    ...tableLines(curveColumns(), result.curve),
    ...stresses.flatMap((test) => [
      '',
      `${STRESS_TITLES[test.stress]}:`,
      ...tableLines(stressColumns(test, study), test.results),
    ]),
    '',
    ...fieldLines(serviceFields(subject, service)),
    '',
    ...bulletLines([...backtestNotes(study), glossary(service)]),
  ];
}

export function backtestJson({ subject, service, result, stresses }: BacktestStudy): object {
  const { advice, native } = result;
  return tidy({
    source: subject.name,
    unit: subject.unit ?? null,
    scored: windowJson(result.scored),
    service: serviceJson(service),
    current: result.current.id,
    strategies: result.strategies.map(({ id, figures }) => ({ id, ...figures })),
    managedUtilization: result.managedUtilization,
    advice: {
      ...adviceJson(advice),
      tags: tagsToAdd(subject, service, advice.action),
      steps: stepsToAdopt(subject, service, advice.action),
    },
    curve: result.curve,
    awsForecast: native ? { policy: native.policy, coverage: native.coverage, accuracy: native.contest ?? null } : null,
    scenarios: stresses.map(({ stress, results }) => ({
      scenario: stress,
      strategies: results.map(
        ({ id, figures: { meanUnits, unservedShare, minutesOverSlo, scalingEvents }, catchUp, reversals }) => ({
          id,
          catchUpMinutes: catchUp === undefined ? null : catchUp / MINUTE,
          reversals,
          meanUnits,
          unservedShare,
          minutesOverSlo,
          scalingEvents,
        }),
      ),
    })),
    caveats: caveatsOf(result, service),
    warnings: subject.warnings ?? [],
  });
}
