import { InputError } from '../../shared/core/errors.js';
import { quoted } from '../../shared/core/mistakes.js';
import { DAY } from '../../shared/core/time.js';
import { type Choice, pick } from './choices.js';
import { type Grid, placeOf, plainName, type Row } from './grid.js';
import { isMissing, looksLikeNumber } from './notation/numbers.js';
import { isTimeTitle, looksLikeTime, parseStamp } from './notation/timestamps.js';
import { checkWidths } from './read-table.js';

const PREAMBLE_ROWS = 200;
const SAMPLE_ROWS = 200;
const CLOCK_ONLY = /^\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s?([ap]m)?\s?(Z|UTC|[+-]\d\d:?\d\d)?$/i;
const SUMMARY = /^(grand |sub)?(totals?|sum|average|avg|mean|min|max|count)\b/i;
const END_TITLE = /^(end|stop)|(end|stop)(time|date)?$/;

/** Where the data starts, and what the rows above call its columns. */
export interface Layout {
  readonly header: Row | undefined;
  readonly columns: readonly Choice[];
  readonly rows: readonly Row[];
  /** What the CloudWatch console says of each column, such as Complete or PartialData. */
  readonly statuses: readonly string[];
}

/** A title such as "Exported,2027-03-14" holds a time too, but no number beside it. */
function isData({ cells }: Row): boolean {
  return cells.some(
    (cell, at) => looksLikeTime(cell) && cells.some((other, otherAt) => otherAt !== at && looksLikeNumber(other)),
  );
}

/** -1 when no row has a time and a number. */
function firstDataRow({ rows }: Grid): number {
  const start = rows.findIndex((row, at) => (at < PREAMBLE_ROWS || at % 50 === 0) && isData(row));
  // A short-lived series may fall between the rows that were tried.
  return start >= 0 || rows.length > 1e5 ? start : rows.findIndex(isData);
}

function adviceFor({ rows, delimiter }: Grid): string {
  if (delimiter === '|') return '; from the AWS CLI, use --output json';
  // Kibana leaves the date out of a chart's CSV when its rows are under an hour apart.
  const hasClockOnly = rows.at(-1)?.cells.some((cell) => CLOCK_ONLY.test(cell));
  return hasClockOnly ? '; its times need a date, so export raw values and not formatted ones' : '';
}

export function layoutOf(grid: Grid): Layout {
  let start = firstDataRow(grid);
  if (start < 0) {
    const last = grid.rows.at(-1);
    const example = last ? `${placeOf(grid, last)} is ${quoted(last.cells.join(grid.delimiter))}` : 'it has no rows';
    throw new InputError(
      `${grid.name} has no row with a time and a number, such as 2027-03-14T09:30:00Z,42 (${example})${adviceFor(grid)}`,
    );
  }
  // The first rows may have a time and no value.
  const timeAt = grid.rows[start]?.cells.findIndex(looksLikeTime) ?? 0;
  const timesAt = [...(grid.rows[start]?.cells.entries() ?? [])].filter(([, cell]) => looksLikeTime(cell));
  while (start > 0 && timesAt.some(([at]) => looksLikeTime(grid.rows[start - 1]?.cells[at] ?? ''))) start -= 1;
  const rows = grid.rows.slice(start);
  const above = grid.rows.slice(0, start).filter(({ cells }) => cells.length > 1 && /[^-:=+\s]/.test(cells.join('')));
  const named = (test: (title: string) => boolean): Row | undefined =>
    above.findLast(({ cells }) => test(plainName(cells[timeAt] ?? '')));
  // The CloudWatch console writes the rows Id, StatusCode, Messages, Full label and Label.
  const [label, ...otherNames] = ['label', 'id', 'fulllabel'].map((key) => named((title) => title === key));
  const header = label ?? named(isTimeTitle) ?? above.at(-1);
  const width = rows.slice(0, SAMPLE_ROWS).reduce((widest, { cells }) => Math.max(widest, cells.length), 0);
  const columns = Array.from(
    { length: header?.cells.length ?? width },
    (_, at): Choice => [header?.cells[at] || `column ${at + 1}`, ...otherNames.flatMap((row) => row?.cells[at] || [])],
  );
  return { header, columns, rows, statuses: named((title) => title === 'statuscode')?.cells ?? [] };
}

export function titleAt({ columns }: Layout, at: number): string {
  return columns[at]?.[0] ?? '';
}

/** The positions of the columns in which most of the filled cells pass `test`. */
export function columnsOf({ columns, rows }: Layout, test: (cell: string) => boolean): number[] {
  const stride = Math.ceil(rows.length / SAMPLE_ROWS);
  const sample = rows.filter((_, row) => row < SAMPLE_ROWS || row % stride === 0);
  const filledIn = (some: readonly Row[], at: number): string[] =>
    some.map(({ cells }) => cells[at] ?? '').filter((cell) => !isMissing(cell));
  return [...columns.keys()].filter((at) => {
    const sampled = filledIn(sample, at);
    // The column of a pod that lived for minutes is empty in every row of the sample.
    const filled = sampled.length > 0 ? sampled : filledIn(rows, at).slice(0, SAMPLE_ROWS);
    return filled.filter(test).length >= Math.max(1, filled.length / 2);
  });
}

/** The time column, and then the clock column where the first holds only dates. */
export function timeColumnsOf(layout: Layout, wanted: string | undefined, file: string): [number, ...number[]] {
  const { columns, rows } = layout;
  const isTitled = (at: number): boolean => isTimeTitle(titleAt(layout, at));
  const isStart = (at: number): boolean => !END_TITLE.test(plainName(titleAt(layout, at)));
  const isWritten = (at: number): boolean => !looksLikeNumber(rows[0]?.cells[at] ?? '');
  const varies = (at: number): boolean => rows.some(({ cells }) => cells[at] !== rows[0]?.cells[at]);
  const rank = (at: number): number =>
    [varies, isTitled, isWritten, isStart].reduce((total, test) => 2 * total + Number(test(at)), 0);
  const timeAt =
    wanted === undefined
      ? (columnsOf(layout, looksLikeTime).sort((a, b) => rank(b) - rank(a))[0] ?? 0)
      : pick(columns, wanted, '--time-column', file);
  const hasClock = rows.slice(0, SAMPLE_ROWS).some(({ cells }) => cells[timeAt]?.includes(':'));
  return hasClock ? [timeAt] : [timeAt, ...columnsOf(layout, (cell) => CLOCK_ONLY.test(cell)).slice(0, 1)];
}

/** The columns of numbers, without a row number or a second time such as the end of each period. */
export function valueColumnsOf(layout: Layout, timesAt: readonly number[]): number[] {
  const first = layout.rows.slice(0, 5);
  const wallOf = ({ cells }: Row, at = 0): number => parseStamp(cells[at] ?? '', 'dmy')?.wall ?? Number.NaN;
  const isTime = (at: number): boolean => {
    const leads = first.map((row) => wallOf(row, at) - wallOf(row, timesAt[0]));
    // 1.8 GB of memory reads as a time too, but does not keep pace with the clock.
    const keepsPace = Number(first[0]?.cells[at]) > 1e9 && new Set(leads).size === 1;
    return leads.every((lead) => Math.abs(lead) <= 31 * DAY) && (isTimeTitle(titleAt(layout, at)) || keepsPace);
  };
  const isRowNumber = (at: number): boolean =>
    /^(column \d+|#|index|id|row|no\.?|unnamed.*)$/i.test(titleAt(layout, at)) &&
    first.every(({ cells }, row) => Number(cells[at]) - row === Number(first[0]?.cells[at]));
  const numeric = columnsOf(layout, looksLikeNumber).filter((at) => !timesAt.includes(at));
  return numeric.length > 1 ? numeric.filter((at) => !isRowNumber(at) && !isTime(at)) : numeric;
}

/** Leaves out headers that repeat where files were joined, totals, and notes under the last row of data. */
export function bodyOf({ header, rows }: Layout, grid: Grid, timeAt: number): Row[] {
  const firstLine = rows[0]?.line ?? 0;
  const preamble = new Set(grid.rows.filter(({ line }) => line < firstLine).map(({ cells }) => cells[timeAt]));
  const last = rows.findLastIndex(({ cells }) => /^\d/.test(cells[timeAt] ?? '') || looksLikeTime(cells[timeAt] ?? ''));
  const isNote = ({ cells }: Row, at: number): boolean =>
    (at > last && !cells.slice(1).some(looksLikeNumber)) || (at >= last && /^\d+ [a-z]+[a-z ]*$/i.test(cells.join('')));
  const body = rows.filter((row, at) => {
    const time = row.cells[timeAt] ?? '';
    return !(
      preamble.has(time) ||
      SUMMARY.test(time) ||
      (SUMMARY.test(row.cells[0] ?? '') && !looksLikeTime(time)) ||
      (time === '' && at > last) ||
      isNote(row, at)
    );
  });
  if (header) checkWidths(grid.name, header, body);
  return body;
}
