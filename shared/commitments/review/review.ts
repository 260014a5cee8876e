import { regionField } from '../../core/config-fields.js';
import { DAY } from '../../core/time.js';
import type { Scope } from '../../targets/target.js';
import { type Advice, advise, type Policy } from '../advice/advice.js';
import { forecastUsage, type UsageForecast } from '../advice/forecast.js';
import { ASSUMED_DISCOUNT } from '../config.js';
import type { History } from '../history.js';
import type { Holdings, Listed, Recommendation } from '../ports.js';
import { earliestStart, LOOKAHEAD } from '../tranche.js';
import { BestEffortReader } from './best-effort-reader.js';
import { type Bill, earlierWasteIn, provenByBill, recommendationIn } from './billed-proof.js';
import { type Basis, billedUsage } from './billed-usage.js';
import { billedDays, familyStandings, standingOf } from './coverage.js';
import { type Evidence, type Finding, findingsOf } from './findings.js';
import { howToGetMore } from './grounds.js';
import { inventoryOf, measuredDiscount, sharedCover } from './inventory.js';
import type { OwnSavings } from './own-savings.js';
import { type Refresh, refreshHistory, within } from './refresh.js';
import { perHour } from './words.js';

const FEWEST_DAYS = 7;

/** What a recommendation rests on. */
export interface Grounds {
  readonly basis: Basis;
  /** AWS's own, for a live account that has one. */
  readonly recommendation?: Recommendation | undefined;
  readonly discountSource: 'given' | 'measured' | 'assumed';
}

/** One account's commitments, as they stand and as they should. Without `advice`, a note says why. */
export interface Review extends Evidence, Grounds {
  readonly account: string;
  /** The accounts whose usage is included. Undefined is unknown. */
  readonly accounts: readonly string[] | undefined;
  readonly listed: readonly Listed[];
  readonly findings: readonly Finding[];
  readonly notes: readonly string[];
  /** Nothing that bears on what is held was missing. */
  readonly complete: boolean;
  readonly requests: number;
  /** To keep for the next review. */
  readonly history: History;
  readonly faults: readonly unknown[];
}

export interface ReviewSources extends Omit<Refresh, 'listed'> {
  readonly holdings: Holdings;
  readonly home: Scope;
  readonly ownSavingsIn?: ((accounts: readonly string[]) => Promise<OwnSavings>) | undefined;
}

/** Reads, and changes nothing. */
export async function reviewCommitments(sources: ReviewSources, stored: History): Promise<Review> {
  const { billing, config, home, now } = sources;
  const [reader, abroad] = [new BestEffortReader(), new BestEffortReader()];
  const { history, listed, plansKnown, faults } = await gather(sources, stored, reader, abroad);
  const breakdown = now - (history.breakdown?.period.to ?? 0) < 15 * DAY ? history.breakdown : undefined;
  const measured = measuredDiscount(listed, breakdown);
  const discount = config.discount ?? measured ?? ASSUMED_DISCOUNT;
  const known = inventoryOf(listed, breakdown, discount);
  const days = billedDays(history, known);
  const standing = standingOf(history, known, config.targetCoverage, now);
  const shared = standing ? sharedCover(known, standing.coveredPerHour, standing.period, discount) : [];
  const commitments = [...known, ...shared];
  const horizon = earliestStart(now, config.notice) + LOOKAHEAD;
  const earlierWaste = earlierWasteIn(history, breakdown?.period);
  const bill = { days, commitments, measured: breakdown?.measured ?? [], earlierWaste, discount, horizon, now };
  const { usage, basis } = billedUsage(bill, history);
  const recommendation = recommendationIn(breakdown, now);
  const notes = shared.map(
    ({ covers }) =>
      `Plans that this account cannot list cover ${perHour(covers)} of its usage, and are taken to continue. ` +
      'Review commitments in the management account, which sees them all.',
  );

  let advice: Advice | undefined;
  if (!plansKnown) notes.push("No advice: without the account's list of plans, one might be bought twice.");
  else if (!standing || within(days, { from: standing.period.to - 28 * DAY, to: now }).length < FEWEST_DAYS) {
    notes.push('No advice: it needs a week of recent billing data.');
  } else {
    const accounts = breakdown?.accounts ?? [home.account];
    const own = await reader.ask("Forescale's coming savings", async () => sources.ownSavingsIn?.(accounts));
    if (own?.unpriced) notes.push(`Coming savings leave out ${own.unpriced} managed target(s) with no known price.`);
    advice = adviseOn(bill, forecastUsage(usage, own?.hourly), { ...config, discount }, { basis, recommendation });
    notes.push(...howToGetMore(advice, basis));
  }

  const families = breakdown ? familyStandings(breakdown) : [];
  const allFaults = [...faults, ...reader.faults, ...abroad.faults];
  const evidence = { now, config, commitments, days, standing, breakdown, families, advice };
  return {
    ...evidence,
    account: home.account,
    accounts: breakdown?.accounts,
    listed,
    basis,
    recommendation,
    discountSource: discountSource(config.discount, measured),
    findings: findingsOf(evidence),
    notes: [...history.notes, ...(breakdown?.notes ?? []), ...reader.notes, ...abroad.notes, ...notes],
    complete: allFaults.length === 0 && history.notes.length === 0 && reader.notes.length === 0,
    requests: billing.requests,
    history,
    faults: allFaults,
  };
}

function adviseOn(
  bill: Bill,
  forecast: UsageForecast,
  policy: Policy,
  { basis, recommendation }: Omit<Grounds, 'discountSource'>,
): Advice {
  const proof = basis.source === 'daily-billing' ? provenByBill(bill, recommendation) : undefined;
  return advise(forecast, bill.commitments, policy, bill.now, proof);
}

export function discountSource(given: number | undefined, measured?: number): Grounds['discountSource'] {
  if (given !== undefined) return 'given';
  return measured === undefined ? 'assumed' : 'measured';
}

async function gather(
  { billing, holdings, config, home, now }: ReviewSources,
  stored: History,
  reader: BestEffortReader,
  abroad: BestEffortReader,
): Promise<{ history: History; listed: Listed[]; plansKnown: boolean; faults: unknown[] }> {
  const plans = await reader.ask('the list of Savings Plans', () => holdings.plans());
  const listed = [...(plans ?? [])];
  const searched = new Set<string>();
  // EC2 lists reservations one region at a time, so it is asked wherever the bill shows usage or a reservation.
  const listReservations = async ({ breakdown }: History): Promise<void> => {
    const billed = [...(breakdown?.families ?? []), ...(breakdown?.measured ?? [])].map(({ region }) => region ?? '');
    for (const region of [home.region, ...billed]) {
      if (searched.has(region) || !regionField.safeParse(region).success) continue;
      searched.add(region);
      // Other regions are often closed by policy or not enabled, and the bill shows what runs there in any case.
      const isHome = region === home.region;
      const read = (): Promise<Listed[]> => holdings.reservations(region);
      listed.push(...((await (isHome ? reader : abroad).ask(`reservations in ${region}`, read, !isHome)) ?? []));
    }
  };
  await listReservations(stored);
  const { history, faults } = await refreshHistory(stored, { billing, config, listed, now });
  await listReservations(history);
  return { history, listed, plansKnown: plans !== undefined, faults };
}
