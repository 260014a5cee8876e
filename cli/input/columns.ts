import { InputError } from '../../shared/core/errors.js';
import { quoted } from '../../shared/core/mistakes.js';
import { type Grid, placeOf, type Row } from './grid.js';
import {
  type DecimalMark,
  decimalMarkOf,
  isMissing,
  multipleOf,
  parseQuantity,
  type Quantity,
} from './notation/numbers.js';
import {
  type DateOrder,
  dateOrderOf,
  instantsOf,
  offsetByName,
  parseStamp,
  type Stamp,
} from './notation/timestamps.js';

/** What settles a file that could be read in two ways. */
export interface NotationOptions {
  readonly dateOrder?: DateOrder | undefined;
  readonly decimal?: DecimalMark | undefined;
  /** The zone of times that carry no offset. Default: `timeZone`, or else UTC. */
  readonly inputTimeZone?: string | undefined;
  readonly timeZone?: string | undefined;
}

/** A column's cells, read together, because one cell often shows how the others are written. */
export interface Cells {
  readonly grid: Grid;
  readonly title: string;
  readonly rows: readonly Row[];
  readonly texts: readonly string[];
}

export function cellMistake({ grid, title, rows, texts }: Cells, index: number, problem: string): InputError {
  return new InputError(`${grid.name}, ${placeOf(grid, rows[index])}: ${title} is ${quoted(texts[index])}, ${problem}`);
}

function markOf(cells: Cells): DecimalMark {
  const { delimiter, rows } = cells.grid;
  const otherCells = (): string[] => rows.slice(0, 200).flatMap((row) => row.cells);
  const { mark, ambiguous = '' } = decimalMarkOf(cells.texts, { delimiter, otherCells });
  if (mark) return mark;
  const problem = 'which may have decimals or thousands; give the decimal mark with --decimal point or --decimal comma';
  throw cellMistake(cells, cells.texts.indexOf(ambiguous), problem);
}

function quantityAt(cells: Cells, index: number, mark: DecimalMark): Quantity {
  const text = cells.texts[index] ?? '';
  if (isMissing(text)) return { value: Number.NaN, unit: '' };
  const quantity = parseQuantity(text, mark);
  if (quantity && Number.isFinite(quantity.value)) return quantity;
  throw cellMistake(cells, index, notANumber(text, mark));
}

/** NaN where a cell is empty or says "no value". The unit is undefined when no value but zero shows it. */
export function readNumbers(
  cells: Cells,
  options: NotationOptions,
): { values: Float64Array; unit: string | undefined } {
  const mark = options.decimal ?? markOf(cells);
  let unit: string | undefined;
  const values = new Float64Array(cells.texts.length);
  for (const index of values.keys()) {
    const { value, unit: own } = quantityAt(cells, index, mark);
    values[index] = Number.isNaN(value) ? value : 0;
    if (!value) continue;
    unit ??= own;
    // The rows so far may have had a prefix that only this one shows to be one.
    const earlier = multipleOf(unit, own) ?? 1;
    if (earlier !== 1) {
      values.set(values.subarray(0, index).map((each) => each * earlier));
      unit = own;
    }
    const multiple = multipleOf(own, unit);
    if (multiple === undefined) throw cellMistake(cells, index, anotherUnit(unit));
    values[index] = value * multiple;
  }
  return { values, unit };
}

/** When clocks go back, an hour is shown twice. The order of the rows says which of the two each one is. */
function settleRepeatedHour(times: Float64Array, laterReadings: ReadonlyMap<number, number>): void {
  const known = times.filter((time) => !Number.isNaN(time));
  const newestFirst = (known[0] ?? 0) > (known.at(-1) ?? 0);
  const rows = newestFirst ? [...laterReadings].reverse() : [...laterReadings];
  let previous = Number.NEGATIVE_INFINITY;
  for (const [index, later] of rows) {
    if ((times[index] ?? 0) <= previous) times[index] = later;
    previous = times[index] ?? 0;
  }
}

/** Epoch milliseconds, NaN where a cell is empty; and the zone taken for times that neither they nor a flag place. */
export function readTimes(
  cells: Cells,
  options: NotationOptions,
): { times: Float64Array; assumedTimeZone: string | undefined } {
  const { order, ambiguous = '' } = options.dateOrder ? { order: options.dateOrder } : dateOrderOf(cells.texts);
  if (!order) {
    const problem = 'which may have the day or the month first; add --date-order dmy or --date-order mdy';
    throw cellMistake(cells, cells.texts.indexOf(ambiguous), problem);
  }
  const timeZone = options.inputTimeZone ?? options.timeZone;
  const offsetOf = (stamp: Stamp): number | undefined =>
    stamp.offset ?? (options.inputTimeZone ? undefined : offsetByName(stamp));
  const laterReadings = new Map<number, number>();
  let assumedTimeZone: string | undefined;
  const times = Float64Array.from(cells.texts, (text, index) => {
    if (isMissing(text)) return Number.NaN;
    const stamp = parseStamp(text, order);
    if (!stamp) throw cellMistake(cells, index, notATime(text, order));
    const offset = offsetOf(stamp);
    if (offset !== undefined) return stamp.wall - offset;
    if (stamp.zoneName && !timeZone) {
      throw cellMistake(
        cells,
        index,
        'and abbreviations do not identify a zone; add one such as --input-time-zone America/Chicago',
      );
    }
    if (options.inputTimeZone === undefined) assumedTimeZone = timeZone ?? 'UTC';
    const [time = Number.NaN, later] = instantsOf(stamp.wall, timeZone ?? 'UTC');
    if (later !== undefined) laterReadings.set(index, later);
    return time;
  });
  settleRepeatedHour(times, laterReadings);
  return { times, assumedTimeZone };
}

function anotherUnit(unit: string): string {
  return `but earlier rows ${unit ? `are in ${quoted(unit)}` : 'have no unit'}; export plain numbers`;
}

function notANumber(text: string, mark: DecimalMark): string {
  return `which is not a number${/\d[.,]\d/.test(text) ? ` with a decimal ${mark}` : ''}`;
}

function notATime(text: string, order: DateOrder): string {
  if (/^\d[.,]\d+e\+\d+$/i.test(text)) return 'a time that a spreadsheet has rounded; export it again with every digit';
  if (parseStamp(text, order === 'dmy' ? 'mdy' : 'dmy')) {
    return `which is no date with the ${order === 'dmy' ? 'day' : 'month'} first (--date-order ${order})`;
  }
  return 'which is not a time such as 2027-03-14T09:30:00Z or epoch seconds';
}
