import { instantOf, wallClock } from '../../../shared/core/local-time.js';
import { DAY, HOUR, MINUTE, SECOND } from '../../../shared/core/time.js';

export type DateOrder = 'dmy' | 'mdy';

/** What a timestamp's text says. With no offset, it is a wall-clock time in a zone that the text does not give. */
export interface Stamp {
  readonly wall: number;
  readonly offset?: number;
  /** An abbreviation such as CST, which several zones share. */
  readonly zoneName?: string;
}

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const SPREADSHEET_EPOCH = Date.UTC(1899, 11, 30);

/** Hours ahead of UTC, for abbreviations that mean one offset the world over. CST, PST, IST and BST do not. */
const ZONE_HOURS: Record<string, number> = {
  ...{ WET: 0, WEST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, SAST: 2, HKT: 8, JST: 9, KST: 9 },
  ...{ AWST: 8, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13, EST: -5, EDT: -4, MST: -7, MDT: -6, PDT: -7 },
};

const CLOCK = String.raw`(?:(?:T|,? |_| at | @ |(?<=\d{4}:))(\d{1,2})(?:[:.]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)?(?: ?([ap])\.?m\.?)?)?`;
const ZONE = String.raw` ?(Z|UTC|GMT)?(?:([+-])(\d{1,2})(?::?(\d\d))?)?(?: ?\(?([a-z]{3,5})\)?|\[[\w/+-]+\])?`;
const withClock = (date: string): RegExp => new RegExp(`^${date}${CLOCK}${ZONE}$`, 'i');

/** Each with the groups that hold its year, month and day. */
const LAYOUTS: readonly (readonly [pattern: RegExp, year: number, month: number, day: number])[] = [
  [withClock(String.raw`(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})`), 1, 2, 3],
  [withClock(String.raw`((?:19|20)\d\d)(\d\d)(\d\d)`), 1, 2, 3],
  [withClock(String.raw`(\d{1,2})(?:st|nd|rd|th|\.)?[-/ ]([a-z]{3,9})\.?,?[-/ ](\d{4}|\d\d):?`), 3, 2, 1],
  [withClock(String.raw`([a-z]{3,9})\.?[-/ ](\d{1,2})(?:st|nd|rd|th)?,?[-/ ](\d{4})`), 3, 1, 2],
];
const YEAR_LAST = withClock(String.raw`(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)`);
/** The commonest form, read without the layouts. It stops at the 28th, since Date.parse lets 30 February pass. */
const PLAIN_ISO = /^\d{4}-(0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])T([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{3})?Z$/;
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
/** `date` prints the year after the clock and the zone. */
const YEAR_AFTER_CLOCK = /^([a-z]{3,9}\.? \d{1,2}|\d{1,2}\.? [a-z]{3,9}\.?) (\d{1,2}:\d\d.*) (\d{4})$/i;
/** JavaScript follows the offset with the zone's name, in the user's language. */
const NAME_AFTER_OFFSET = /(?<=[+-]\d{4}) \(.*\)$/;
const TIME_TITLE =
  /^(timestamp|time|date|datetime|ts|ds|epoch|day|hour|period|start|begin|endtime)|(time|date|timestamp|start)$/;

function midnightOf(yearText = '', monthText = '', dayText = ''): number {
  const short = Number(yearText) + (Number(yearText) < 69 ? 2000 : 1900);
  const year = yearText.length === 2 ? short : Number(yearText);
  const month = monthText.length > 2 ? MONTHS.indexOf(monthText.slice(0, 3).toLowerCase()) : Number(monthText) - 1;
  const day = Number(dayText);
  const midnight = Date.UTC(year, month, day);
  const exists = year >= 100 && month >= 0 && month < 12 && day >= 1 && midnight < Date.UTC(year, month + 1, 1);
  return exists ? midnight : Number.NaN;
}

function timeOfDay([, , , , hourText = '0', minutes = '0', secondText = '0', half]: RegExpExecArray): number {
  const [hours, seconds] = [Number(hourText), Number(secondText.replace(',', '.'))];
  if (Number(minutes) > 59 || seconds >= 61 || (half && hours > 12)) return Number.NaN;
  const hour = half ? (hours % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : hours;
  const time = hour * HOUR + Number(minutes) * MINUTE + Math.round(seconds * SECOND);
  return time > DAY ? Number.NaN : time;
}

function stampOf(match: RegExpExecArray, year: number, month: number, day: number): Stamp | undefined {
  const wall = midnightOf(match[year], match[month], match[day]) + timeOfDay(match);
  if (Number.isNaN(wall)) return undefined;
  const [utc, sign, hours, minutes = 0, zoneName] = match.slice(8);
  if (!sign) return utc ? { wall, offset: 0 } : { wall, ...(zoneName && { zoneName }) };
  const offset = (sign === '-' ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * MINUTE);
  return Math.abs(offset) > 14 * HOUR ? undefined : { wall, offset };
}

/** Epoch seconds, milliseconds, microseconds or nanoseconds, told apart by size; or a spreadsheet's count of days. */
function stampOfNumber(count: number): Stamp | undefined {
  if (count >= 20_000 && count < 80_000) {
    return { wall: SPREADSHEET_EPOCH + Math.round((count * DAY) / SECOND) * SECOND };
  }
  // Anything else this small is a row number or a value. Zero is what a missing time turns into.
  if (count !== 0 && count < 1e8) return undefined;
  const perSecond = [1, 1e3, 1e6, 1e9].find((scale) => count < scale * 1e11);
  return perSecond ? { wall: Math.round((count / perSecond) * SECOND), offset: 0 } : undefined;
}

function tidy(text: string): string {
  const plain = text
    .replaceAll(/\s+/g, ' ')
    .replace(/^\[(.*)\]$/, '$1')
    .replace(WEEKDAY, '');
  return plain.replace(NAME_AFTER_OFFSET, '').replace(YEAR_AFTER_CLOCK, '$1 $3 $2');
}

/** `order` matters only for dates that end with the year, which are not read without it. */
export function parseStamp(cell: string, order?: DateOrder): Stamp | undefined {
  if (cell.length > 100) return undefined;
  if (PLAIN_ISO.test(cell)) return { wall: Date.parse(cell), offset: 0 };
  const compact = /^((?:19|20)\d\d[01]\d[0-3]\d)(\d{4}|\d{6})?$/.exec(cell);
  if (!compact && /^\d+([.,]\d+)?$/.test(cell)) return stampOfNumber(Number(cell.replace(',', '.')));
  const text = compact?.[2] ? `${compact[1]}T${compact[2]}` : tidy(cell);
  for (const [pattern, year, month, day] of LAYOUTS) {
    const match = pattern.exec(text);
    if (match) return stampOf(match, year, month, day);
  }
  const match = order && YEAR_LAST.exec(text);
  if (!match) return undefined;
  return order === 'dmy' ? stampOf(match, 3, 2, 1) : stampOf(match, 3, 1, 2);
}

export function looksLikeTime(cell: string): boolean {
  return (parseStamp(cell, 'dmy') ?? parseStamp(cell, 'mdy')) !== undefined;
}

/** A time that cannot be taken for a number. */
export function isWrittenTime(cell: string): boolean {
  return /[^\d.,]|\..*\./.test(cell) && looksLikeTime(cell);
}

export function isTimeTitle(title: string): boolean {
  return TIME_TITLE.test(title.toLowerCase().replaceAll(/[^\p{L}\p{N}]/gu, ''));
}

/** The offset that a time's abbreviation stands for, where it can mean only one. */
export function offsetByName({ zoneName = '' }: Stamp): number | undefined {
  const hours = ZONE_HOURS[zoneName.toUpperCase()];
  return hours === undefined ? undefined : hours * HOUR;
}

/** One unambiguous time, in UTC unless it has an offset. */
export function parseTime(text: string): number | undefined {
  const stamp = parseStamp(text.trim());
  return stamp && !stamp.zoneName ? stamp.wall - (stamp.offset ?? 0) : undefined;
}

/** The order that a column's dates prove; or a date that reads both ways, when none proves it. */
export function dateOrderOf(cells: Iterable<string>): { order?: DateOrder; ambiguous?: string } {
  let ambiguous: string | undefined;
  for (const cell of cells) {
    if (/^\d{4}/.test(cell)) continue;
    const [, first, separator, second] = /^(\d{1,2})([-/.]) ?(\d{1,2})[-/.]/.exec(tidy(cell)) ?? [];
    if (!separator) continue;
    if (Number(second) > 12) return { order: 'mdy' };
    // No country writes the month first with dots.
    if (Number(first) > 12 || separator === '.') return { order: 'dmy' };
    if (Number(first) !== Number(second)) ambiguous ??= cell;
  }
  return ambiguous === undefined ? { order: 'dmy' } : { ambiguous };
}

/** The instants at which clocks in `timeZone` show `wall`: two when they go back, and one otherwise. */
export function instantsOf(wall: number, timeZone: string): number[] {
  if (timeZone === 'UTC') return [wall];
  const first = instantOf(wall, timeZone);
  const second = wall - (wallClock(wall + DAY, timeZone) - (wall + DAY));
  return second > first && wallClock(second, timeZone) === wall ? [first, second] : [first];
}
