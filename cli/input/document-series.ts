import { groupBy } from '../../shared/core/collections.js';
import { InputError } from '../../shared/core/errors.js';
import { sum } from '../../shared/core/statistics.js';
import { type Choice, chosenSeries, isNamed } from './choices.js';
import { partsIn } from './documents/find-series.js';
import { cellOf, isRecord, type Part, shortByStatus } from './documents/parts.js';
import { checkCellCount, checkRowCount, type Grid } from './grid.js';
import { isMissing } from './notation/numbers.js';
import { isTimeTitle, looksLikeTime } from './notation/timestamps.js';
import { seriesOfTable, type TraceOptions } from './table-series.js';
import type { Samples } from './trace/samples.js';

/** Parts of one document with the same names are pages, unless they start at the same time. */
function toldApart(parts: readonly Part[]): Part[] {
  const seen = new Map<string, number>();
  return parts.map((part) => {
    if (part.length === 0) return part;
    const cells = part.row(0).map(cellOf);
    const start = cells[part.titles.findIndex(isTimeTitle)] ?? cells.find(looksLikeTime);
    const key = JSON.stringify([part.names, start]);
    const count = (seen.get(key) ?? 0) + 1;
    seen.set(key, count);
    return count > 1 ? { ...part, names: [...part.names, `series ${count}`] } : part;
  });
}

function nothingIn(documents: readonly unknown[], name: string): InputError {
  const { error, errors } = documents.find(isRecord) ?? {};
  const [first] = [error ?? errors].flat();
  const reason = cellOf(isRecord(first) ? (first.message ?? first.reason) : first).replaceAll(/\s+/g, ' ');
  if (reason) return new InputError(`${name} holds an error in place of values: ${reason.slice(0, 300)}`);
  return new InputError(`${name} has no values: nothing in it is a list of times with numbers`);
}

function allParts(documents: readonly unknown[], name: string): Part[] {
  // A record on each line is one list. Answers that were appended to each other are each a page.
  const isRecordPerLine =
    documents.length > 1 && documents.slice(0, 50).every((one) => partsIn(one, name).length === 0);
  const parts = (isRecordPerLine ? [documents] : documents).flatMap((one) => toldApart(partsIn(one, name)));
  if (parts.length === 0) throw nothingIn(documents, name);
  return parts;
}

/** The pages of one series as a table, so that they are read by the same rules as CSV. */
function gridOfPages(pages: readonly Part[], name: string): Grid {
  const titles = [...new Set(pages.filter(({ length }) => length > 0).flatMap((page) => page.titles))];
  const rows = [{ line: 0, cells: titles }];
  for (const page of pages) {
    const positions = titles.map((title) => page.titles.indexOf(title));
    for (let at = 0; at < page.length; at++) {
      const row = page.row(at);
      rows.push({ line: rows.length, cells: positions.map((position) => cellOf(row[position])) });
    }
  }
  return { name, delimiter: ',', counts: 'point', rows };
}

/** The AWS CLI lists a query once for each page, and only the last of them is complete. */
function shortBecause(pages: readonly Part[]): string | undefined {
  const { status, limitReached } = pages.at(-1) ?? {};
  return shortByStatus(status) ?? limitReached;
}

/** The chosen series of an answer from an API, or of several pages of it. */
export function seriesOfDocuments(documents: readonly unknown[], name: string, given: TraceOptions): Samples[] {
  const all = [...groupBy(allParts(documents, name), ({ names }) => [...new Set(names)].join(' '))];
  const choices = all.map(([label, pages], at): Choice => [label || `series ${at + 1}`, ...(pages[0]?.names ?? [])]);
  const [only = [''], another] = choices;
  // A query's Id names a column in the console's CSV, and a series in the CLI's answer.
  const namesSeries =
    given.series === undefined &&
    all.some(([, [page]]) => page?.titles.length === 2 && page.names.some((own) => own === given.column));
  const options = namesSeries ? { ...given, series: given.column, column: undefined } : given;
  // A lone table may hold several series, in its columns or by a label in its rows.
  const isTable = another === undefined && (all[0]?.[1][0]?.titles.length ?? 0) > 2;
  const { series = '' } = options;
  const namesWithin = isTable && (/^\d+$/.test(series) || !isNamed(only, series));
  const chosen = (namesWithin ? [0] : chosenSeries(choices, options, name)).flatMap((at) => all.slice(at, at + 1));
  const parts = chosen.flatMap(([, pages]) => pages);
  checkRowCount(sum(parts.map(({ length }) => length)), name);
  checkCellCount(sum(parts.map(({ length, titles }) => length * titles.length)), name);
  const short = chosen.map(([, pages]) => shortBecause(pages)).find(Boolean);
  const found = chosen.flatMap(([label, pages]) => {
    const grid = gridOfPages(pages, name);
    // A pod that never reported has times and nothing else.
    if (grid.rows.every(({ line, cells }) => line === 0 || cells.filter((cell) => !isMissing(cell)).length < 2))
      return [];
    return seriesOfTable(grid, namesWithin ? options : { ...options, series: undefined }).map((samples) => ({
      ...samples,
      description: `${label} ${samples.description}`,
      isOneSeries: samples.isOneSeries || (label !== '' && (chosen.length > 1 || grid.rows[0]?.cells.length === 2)),
      shortBecause: short,
    }));
  });
  if (found.length === 0) throw new InputError(`${name} has no values${short ? `: ${short}` : ''}`);
  return found;
}
