import { dayText } from '../../shared/charts/axes.js';
import { type Content, html, type Markup } from '../../shared/charts/markup.js';
import { formatCount, formatMoney, formatNumber, formatPercent } from '../../shared/core/format.js';
import { DAY, MINUTE } from '../../shared/core/time.js';
import { KINDS } from '../../shared/targets/kinds.js';
import { type Figure, figures, list, note, paragraph, section, table, type Verdict } from '../report/blocks.js';
import { renderPage } from '../report/page.js';
import { costChanges, OVERLOADED, overloadedTime } from './measures.js';
import { budgetFigure, budgetSection } from './report-budget.js';
import { floorExample, targetSections, targetTable } from './report-targets.js';
import type { DemoResult, DemoTarget } from './result.js';
import { type Totals, totalsOf } from './totals.js';

/** A smaller relative difference is told as none. */
const NOTICEABLE = 0.005;

const COST_SOURCES = [
  ['assist', 'Floors, in assist mode', 'Capacity starts before it is needed, and that is paid for.'],
  ['manage', 'Manage mode', 'Floors too, and a utilization target that Forescale tunes.'],
  ['held', 'Budget holds', 'Work that is not critical was capped or stopped to stay near the limit.'],
] as const;

export function renderDemoReport(result: DemoResult): string {
  const totals = totalsOf(result);
  const load = result.load === 'generated' ? 'generated load' : 'recorded traces';
  const days = formatCount(Math.round((result.end - result.start) / DAY), 'day');
  const { withheld } = totals.withForescale;
  return renderPage({
    subject: `Demo on ${load}, in a simulated account, ${dayText(result.start)} to ${dayText(result.end - 1)}`,
    title: headline(totals),
    lead: [
      `${fleetText(result.targets)} ran the same ${days} of ${load} twice: under target tracking alone, and with Forescale added.`,
      withheld > 0 &&
        ` To keep to a budget, Forescale also turned away ${formatPercent(withheld, 2)} of demand on purpose. That is counted apart.`,
    ],
    body: [
      figures(headlineFigures(result, totals)),
      note(
        html`<b>This is a simulation, not a measurement on AWS.</b> A floor alone buys availability, never savings. Savings come from manage mode and from budgets.`,
      ),
      paragraph(
        'A unit is one task or instance. A floor is a minimum that Forescale raises ahead of demand. In observe mode it only says what it would do, in assist mode it sets floors, and in manage mode it also tunes the utilization that the scaling aims for.',
      ),
      floorExample(result),
      budgetSection(result),
      section('Service by service', targetTable(result)),
      costSection(result, totals),
      targetSections(result),
      section(
        'How to read this',
        list([
          'Demand is counted in fully busy units: a demand of 6 keeps 10 tasks at 60%. It goes unserved, or is lost to overload, when it exceeds the units that have finished starting. In totals, each target weighs what its demand costs to serve.',
          `A target is overloaded in any 5 minutes in which more than ${formatPercent(OVERLOADED)} of its demand goes unserved.`,
          ...result.assumptions,
        ]),
        paragraph(
          html`For your own services, run <code>forescale scan</code> with read-only credentials, or <code>forescale backtest</code> on an exported metric.`,
        ),
      ),
    ],
  });
}

function fleetText(targets: readonly DemoTarget[]): string {
  const counts = Object.entries(KINDS).flatMap(([kind, { noun }]) => {
    const count = targets.filter((target) => target.kind === kind).length;
    return count > 0 ? [formatCount(count, noun)] : [];
  });
  return counts.join(' and ');
}

function changeOf(ours: number, theirs: number): number {
  const change = ours === theirs ? 0 : ours / theirs - 1;
  return Math.abs(change) < NOTICEABLE ? 0 : change;
}

function verdictOf(ours: number, theirs: number): Verdict {
  return (['good', 'plain', 'bad'] as const)[Math.sign(changeOf(ours, theirs)) + 1] ?? 'plain';
}

function headline({ withForescale, without }: Totals): string {
  const unserved = changeOf(withForescale.unserved, without.unserved);
  const cost = changeOf(withForescale.usd, without.usd);
  const moved = (change: number): string => {
    // Nearly all is not all.
    const size = change > -1 ? Math.abs(Math.max(change, -0.99)) : 1;
    return `${change < 0 ? 'fell' : 'rose'}${Number.isFinite(change) ? ` ${formatPercent(size)}` : ''}`;
  };
  const demand = `demand lost to overload ${unserved === 0 ? 'was unchanged' : moved(unserved)}`;
  const { withheld } = withForescale;
  const bill = `compute cost ${cost === 0 ? 'was unchanged' : moved(cost)}`;
  if (withheld === 0) return `With Forescale, ${demand} and ${bill}`;
  const [before, after] = [without, withForescale].map(({ unserved }) => formatPercent(unserved, 2));
  return `With Forescale, demand lost to overload went from ${before} to ${after}, a budget withheld ${formatPercent(withheld, 2)} more, and ${bill}`;
}

function hoursText(duration: number): string {
  const minutes = duration / MINUTE;
  return minutes < 120 ? `${minutes} min` : `${formatNumber(Math.round(minutes / 6) / 10)} h`;
}

function headlineFigures(result: DemoResult, totals: Totals): Figure[] {
  const { withForescale, without } = totals;
  const overloaded = overloadedTime(result);
  const compared = (label: string, ours: number, theirs: number, text: (value: number) => string): Figure => ({
    label,
    value: text(ours),
    detail: `${text(theirs)} without Forescale`,
    verdict: verdictOf(ours, theirs),
  });
  const unserved = compared('Lost to overload', withForescale.unserved, without.unserved, (share) =>
    formatPercent(share, 2),
  );
  return [
    {
      ...unserved,
      detail: [
        unserved.detail,
        withForescale.withheld > 0 && `. The budget withheld ${formatPercent(withForescale.withheld, 2)} more.`,
      ],
    },
    compared('Time overloaded', overloaded.withForescale, overloaded.without, hoursText),
    compared('Compute cost', withForescale.usd, without.usd, (usd) => formatMoney(usd)),
    ...budgetFigure(result),
  ];
}

function costSection(result: DemoResult, { withForescale, without }: Totals): Markup {
  const changes = costChanges(result);
  const rows: { source: string; usd: number; why: Content }[] = COST_SOURCES.flatMap(([key, source, why]) => {
    const usd = changes.get(key);
    return usd === undefined ? [] : [{ source, usd, why }];
  });
  const total = {
    source: 'In all',
    usd: withForescale.usd - without.usd,
    why: `From ${formatMoney(without.usd, 2)} to ${formatMoney(withForescale.usd, 2)}.`,
  };
  return section(
    'Where the cost changed',
    table(
      [
        { title: 'Cause', cell: ({ source }) => source },
        { title: 'Change', numeric: true, cell: ({ usd }) => `${usd > 0 ? '+' : ''}${formatMoney(usd, 2)}` },
        { title: 'Why', cell: ({ why }) => why },
      ],
      [...rows, total],
      (row) => row === total,
    ),
  );
}
