import { advise } from '../../shared/commitments/advice/advice.js';
import { forecastUsage } from '../../shared/commitments/advice/forecast.js';
import { proofFromLowestHour } from '../../shared/commitments/advice/proof.js';
import { ASSUMED_DISCOUNT } from '../../shared/commitments/config.js';
import type { Basis } from '../../shared/commitments/review/billed-usage.js';
import { groundsLines, howToGetMore } from '../../shared/commitments/review/grounds.js';
import { discountSource } from '../../shared/commitments/review/review.js';
import { adviceLines } from '../../shared/commitments/review/summary.js';
import { percent } from '../../shared/commitments/review/words.js';
import {
  type FilledUsage,
  HOURS_PER_DAY,
  type HourlyUsage,
  hourlyUsageOf,
  spreadDailyTotals,
  usageEnd,
  withIdleHours,
} from '../../shared/commitments/usage.js';
import { InputError } from '../../shared/core/errors.js';
import { formatMoney } from '../../shared/core/format.js';
import { DAY, formatDuration, HOUR, isoDate, isoTime, WEEK } from '../../shared/core/time.js';
import type { Trace } from '../../shared/core/trace.js';
import { readTrace } from '../input/read-trace.js';
import { printJson } from '../output/text.js';
import { readExisting } from './existing.js';
import { configOf, type Flags } from './flags.js';
import { adviceJson, commitmentsJson } from './json.js';
import { heldTable, printSections, prose } from './text.js';

/** Advises as of the end of the usage, so that the same files always give the same answer. */
export async function showOffline(path: string, flags: Flags): Promise<void> {
  if (path === '-' && flags.existing === '-') throw new InputError('only one file can come from standard input.');
  const config = configOf(flags).commitments;
  const discount = config.discount ?? ASSUMED_DISCOUNT;
  const { usage: rows, basis } = await readUsage(path, flags);
  const { usage, ...gaps } = withIdleHours(rows);
  const now = usageEnd(usage);
  const held =
    flags.existing === undefined
      ? []
      : await readExisting(flags.existing, { ...flags, newPlanDiscount: discount, now });
  const proof = basis.source === 'daily-file' ? proofFromLowestHour(basis.lowestHour) : undefined;
  const advice = advise(forecastUsage(usage), held, { ...config, discount }, now, proof);
  const notes = [...gapNotes(gaps), ...howToGetMore(advice, basis)];
  const grounds = { basis, discountSource: discountSource(config.discount) };
  if (flags.json) {
    printJson({ asOf: isoTime(now), ...adviceJson(advice, grounds), commitments: commitmentsJson(held, now), notes });
    return;
  }
  printSections(
    prose(adviceLines(advice, now)),
    heldTable(held, now),
    prose([...groundsLines(advice, grounds), ...notes, `Dates count from the end of the usage, ${isoTime(now)}.`]),
  );
}

function gapNotes({ idleShare, unknownShare }: Omit<FilledUsage, 'usage'>): string[] {
  return [
    idleShare > 0 && `${percent(idleShare)} of recent hours have no row. Such gaps recur, so they count as no usage.`,
    unknownShare > 0 &&
      `${percent(unknownShare)} of recent hours have no row, and are left out. If nothing ran then, add rows of 0 before you buy.`,
  ].filter((note) => note !== false);
}

async function readUsage(path: string, flags: Flags): Promise<{ usage: HourlyUsage; basis: Basis }> {
  const trace = await readTrace(path, flags);
  const apart = `the rows of ${path === '-' ? 'standard input' : path} are ${formatDuration(trace.step)} apart`;
  if (flags.daily) {
    if (Math.abs(trace.step - DAY) > HOUR) throw new InputError(`--daily needs one row a day, but ${apart}.`);
    checkLowestHour(trace, flags.lowestHour);
    return { usage: spreadDailyTotals(trace), basis: { source: 'daily-file', lowestHour: flags.lowestHour } };
  }
  if (trace.step > HOUR) {
    throw new InputError(`${apart}, but --usage needs hourly usage. If they are daily totals, add --daily.`);
  }
  return { usage: hourlyUsageOf(trace), basis: { source: 'hourly-file' } };
}

/** Against the four weeks that sizing uses. A day on which the clocks change has an hour less. */
function checkLowestHour({ times, values }: Trace, lowestHour = 0): void {
  const from = (times.at(-1) ?? 0) - 4 * WEEK;
  for (const [row, time] of times.entries()) {
    const total = values[row] ?? Number.NaN;
    if (time <= from || !(total < lowestHour * (HOURS_PER_DAY - 1))) continue;
    throw new InputError(
      `--lowest-hour ${lowestHour} does not fit the file: ${isoDate(time)} totals ${formatMoney(total)}, which is ` +
        `${formatMoney(total / HOURS_PER_DAY)} an hour. Give one hour's usage, or remove that day if it is incomplete.`,
    );
  }
}
