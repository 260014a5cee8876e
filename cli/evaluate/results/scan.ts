import type { TimeRange } from '../../../shared/charts/paths.js';
import { formatCount, formatMoney, formatNumber, formatPercent } from '../../../shared/core/format.js';
import { sum } from '../../../shared/core/statistics.js';
import type { Scope } from '../../../shared/targets/target.js';
import { type Column, numberColumn, tableLines } from '../../output/table.js';
import { wrap } from '../../output/text.js';
import { isChange } from '../advice.js';
import type { Finding, Scan, Unstudied } from '../studies/scan.js';
import { type Lines, tidy } from './present.js';
import { adviceJson, bulletLines, FLOOR_CAVEAT, serviceJson, tagsText, windowJson, windowText } from './wording.js';

export interface AccountScan extends Scan {
  readonly scope: Scope;
  readonly window: TimeRange;
}

const ADVICE: Record<Finding['advice']['action'], string> = {
  assist: 'assist mode',
  manage: 'manage mode',
  'lower-minimum': 'lower the minimum',
  'leave-alone': 'leave this one alone',
  investigate: 'look into it: CPU saturates',
};

/** An assumed price would put made-up dollars among real ones, so it is unknown here. */
function dollars({ service }: Finding, amount: number): number {
  return service.origins.price === 'assumed' ? Number.NaN : amount;
}

function savingText(finding: Finding): string {
  const { advice, current } = finding;
  return `${formatMoney(dollars(finding, advice.monthlySaving))} (${formatPercent(advice.monthlySaving / current.monthlyCost)})`;
}

function overloadText({ current, advice }: Finding): string {
  return [...new Set([current, advice.figures].map(({ monthlySlowMinutes }) => formatNumber(monthlySlowMinutes)))].join(
    ' to ',
  );
}

export const FINDING_COLUMNS: readonly Column<Finding>[] = [
  { title: 'Service or group', cell: ({ name }) => name },
  { title: 'Pattern', cell: ({ pattern }) => pattern.replace('-', ' ') },
  numberColumn('A month now', (finding) => formatMoney(dollars(finding, finding.current.monthlyCost))),
  numberColumn('Saving', (finding) => (isChange(finding.advice) ? savingText(finding) : '')),
  numberColumn('Slow minutes a month', (finding) => (finding.service.demandHidden ? 'unknown' : overloadText(finding))),
  { title: 'Advice', cell: ({ advice }) => ADVICE[advice.action] },
];

export function totalsOf({ findings }: Scan): {
  monthlyCost: number;
  monthlySaving: number;
  overloadMinutesAvoided: number;
  unpriced: number;
} {
  const priced = findings.filter((finding) => !Number.isNaN(dollars(finding, 0)));
  return {
    monthlyCost: sum(priced.map(({ current }) => current.monthlyCost)),
    monthlySaving: sum(priced.map(({ advice }) => advice.monthlySaving)),
    overloadMinutesAvoided: sum(findings.map(({ advice }) => advice.overloadMinutesAvoided)),
    unpriced: findings.length - priced.length,
  };
}

export function scanSummary(scan: Scan): string {
  const { findings } = scan;
  if (findings.length === 0) return 'No service or group could be backtested.';
  const changes = findings.filter(({ advice }) => isChange(advice)).length;
  const saturated = findings.filter(({ service }) => service.demandHidden).length;
  if (changes + saturated === 0)
    return `Leave ${findings.length === 1 ? 'it' : 'them all'} alone: Forescale would gain little here.`;
  const { monthlyCost, monthlySaving, unpriced } = totalsOf(scan);
  const avoided = sum(
    findings
      .filter(({ service }) => !service.demandHidden)
      .map(({ current, advice }) => current.monthlySlowMinutes - advice.figures.monthlySlowMinutes),
  );
  const money = `${monthlySaving < 0 ? 'adds' : 'saves'} ${formatMoney(Math.abs(monthlySaving))} a month on ${formatMoney(monthlyCost)}`;
  const overload = `${avoided < 0 ? 'adds' : 'avoids'} ${formatCount(Math.abs(avoided), 'slow minute')} a month`;
  const effects = [changes > 0 && unpriced < findings.length && money, avoided !== 0 && overload]
    .filter(Boolean)
    .join(', and ');
  const sentences = [
    `Of ${formatCount(findings.length, 'target')} backtested, ${changes} would gain.`,
    effects && `In simulation, the advice ${effects}.`,
    saturated > 0 && `Saturated CPU hides the true demand of ${formatCount(saturated, 'target')}.`,
    unpriced > 0 && `There is no price for ${formatCount(unpriced, 'target')}.`,
  ];
  return sentences.filter(Boolean).join(' ');
}

/** What to do for one target, and what to bear in mind. */
export function detailsOf({ tags, steps, caveats, advice }: Finding): string[] {
  const inPlace = advice.action === 'assist' || advice.action === 'manage' ? ['Its tags are in place already.'] : [];
  return [...(Object.keys(tags).length > 0 ? [`Add the tags ${tagsText(tags)}`] : inPlace), ...steps, ...caveats];
}

export const SCAN_NOTES: readonly string[] = [
  'Each target was simulated on its own history, policy and bounds. The start of the history only teaches, and no setting was chosen in hindsight.',
  'Dollars are list prices less Spot, before any Savings Plan. A minute is slow above the utilization at which its latency has doubled or, where that is not known, above 100%.',
  'The order weighs the saving and the badly served demand together, at the shortfall price.',
  FLOOR_CAVEAT,
];

export function scanTitle({ scope, window }: AccountScan): string {
  return `Account ${scope.account}, ${scope.region}, ${windowText(window)}`;
}

export function reasonsOf(targets: readonly Unstudied[]): string[] {
  return targets.map(({ name, reason }) => `${name}: ${reason}`);
}

export function scanLines(scan: AccountScan): Lines {
  const { findings } = scan;
  const block = (title: string, sentences: readonly string[]): string[] =>
    sentences.length > 0 ? ['', title, ...bulletLines(sentences)] : [];
  return [
    scanTitle(scan),
    '',
    ...(findings.length > 0 ? [...tableLines(FINDING_COLUMNS, findings), ''] : []),
    ...wrap(scanSummary(scan)),
    ...findings.flatMap((finding) => block(finding.name, detailsOf(finding))),
    ...block('Skipped', reasonsOf(scan.skipped)),
    ...block('Could not be read', reasonsOf(scan.failed)),
    ...block('How to read it', findings.length > 0 ? SCAN_NOTES : []),
  ];
}

export function scanJson(scan: AccountScan): object {
  const targets = scan.findings.map((finding) => {
    const { name, pattern, service, scored, current, advice, tags, steps, caveats } = finding;
    const priced = (figures: typeof current): object => ({
      ...figures,
      monthlyCost: dollars(finding, figures.monthlyCost),
    });
    return {
      name,
      pattern,
      scored: windowJson(scored),
      service: { ...serviceJson(service), price: dollars(finding, service.price) },
      current: priced(current),
      advised: priced(advice.figures),
      advice: { ...adviceJson(advice), monthlySaving: dollars(finding, advice.monthlySaving), tags, steps },
      caveats,
    };
  });
  return tidy({
    ...scan.scope,
    history: windowJson(scan.window),
    totals: totalsOf(scan),
    targets,
    skipped: scan.skipped,
    failed: scan.failed,
  });
}
