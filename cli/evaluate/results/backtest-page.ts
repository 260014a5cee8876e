import { html, type Markup } from '../../../shared/charts/markup.js';
import type { Tone } from '../../../shared/charts/palette.js';
import { formatPercent } from '../../../shared/core/format.js';
import { DAY, HOUR } from '../../../shared/core/time.js';
import { note, paragraph, section, table } from '../../report/blocks.js';
import { xyChart } from '../../report/charts.js';
import { renderPage } from '../../report/page.js';
import type { PointSet } from '../../report/xy-chart.js';
import { type Figures, isChange } from '../advice.js';
import type { CurvePoint, StrategyId } from '../studies/backtest.js';
import type { StressTest } from '../studies/stress.js';
import {
  type BacktestStudy,
  backtestNotes,
  contestText,
  MONTHLY,
  STRESS_TITLES,
  strategyColumns,
  strategyName,
  stressColumns,
  verdictOf,
} from './backtest.js';
import { capacityChart, changeFigures, fieldTable, listSection } from './page-parts.js';
import { glossary, serviceFields, windowText } from './wording.js';

/** The page holds this much of the timeline, and opens on the last of it. */
const KEPT = 56 * DAY;
const IN_VIEW = 3 * DAY;

function curveChart(study: BacktestStudy): Markup {
  const { curve, strategies } = study.result;
  const pointOf = ({ monthlyCost, badlyServedShare }: Figures, label?: string) => ({
    x: monthlyCost,
    y: badlyServedShare,
    label,
  });
  const setOf = (label: string, tone: Tone, key: Exclude<keyof CurvePoint, 'utilization'>): PointSet => ({
    label,
    tone,
    points: curve.map((point) => pointOf(point[key], formatPercent(point.utilization))),
  });
  const managed = strategies.filter(({ id }) => id === 'forescale-manage').map(({ figures }) => pointOf(figures));
  return xyChart(
    {
      title: 'Cost against badly served demand, at each utilization target',
      x: { label: 'Cost a month', style: 'usd', zero: false },
      y: { label: 'Demand served badly', style: 'percent' },
      sets: [
        setOf(study.service.hpa ? 'A plain HPA' : 'Target tracking', 'orange', 'tracking'),
        setOf('Hourly predictive', 'purple', 'hourly'),
        setOf('Forescale assist', 'blue', 'forescale'),
        ...(managed.length > 0 ? [{ label: 'Forescale manage', tone: 'green' as const, points: managed }] : []),
      ],
    },
    {
      caption: `Lower and further left is better. Which utilization is best shows only in hindsight${managed.length > 0 ? '; manage mode chose its own as it went' : ''}.`,
    },
  );
}

function timeline(study: BacktestStudy): Markup {
  const { workload, scored, strategies, current, advice } = study.result;
  const shown: StrategyId =
    advice.action === 'manage' || current.id === 'current-fixed' ? 'forescale-manage' : 'forescale-assist';
  const runs = [current, ...strategies.filter(({ id }) => id === shown)];
  return capacityChart(study, workload, {
    runs: runs.map(({ id, outcome }) => ({ label: strategyName(id, study), outcome })),
    window: { from: Math.max(scored.from, scored.to - KEPT), to: scored.to },
    view: { from: Math.max(scored.from, scored.to - IN_VIEW), to: scored.to },
  });
}

function stressSection(test: StressTest, study: BacktestStudy): Markup {
  const runs = test.results
    .filter(({ id }) => id !== 'hourly-predictive')
    .map(({ id, outcome }) => ({ label: strategyName(id, study), outcome }));
  const chart = capacityChart(study, test.workload, {
    runs,
    window: { from: test.window.from - HOUR / 2, to: test.window.to },
  });
  return section(STRESS_TITLES[test.stress], chart, table(stressColumns(test, study), test.results));
}

export function backtestPage(study: BacktestStudy): string {
  const { subject, service, result, stresses } = study;
  const [lead, ...steps] = verdictOf(study);
  const contest = contestText(result);
  const { current, advice } = result;
  const advised = isChange(advice) ? advice.action : current.id;
  return renderPage({
    title: 'Backtest',
    subject: `${subject.name}, simulated from ${windowText(result.scored)}`,
    lead,
    body: [
      steps.length > 0 && note(steps.map((step) => html`${step}<br>`)),
      isChange(advice) && changeFigures(current.figures, advice.figures, service),
      section(
        'Ways to scale it',
        paragraph(`${glossary(service)} ${MONTHLY}`),
        table(strategyColumns(study), result.strategies, ({ id }) => id.endsWith(advised)),
        contest !== undefined && paragraph(contest),
      ),
      section('What each utilization target costs', curveChart(study)),
      section('Minute by minute', timeline(study)),
      stresses.map((test) => stressSection(test, study)),
      section('What was simulated', fieldTable('Setting', serviceFields(subject, service))),
      listSection('How to read it', backtestNotes(study)),
    ],
  });
}
