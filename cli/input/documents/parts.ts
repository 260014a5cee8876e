import { isMissing, looksLikeNumber } from '../notation/numbers.js';
import { isTimeTitle, isWrittenTime, looksLikeTime } from '../notation/timestamps.js';

/** One series, or one page of it. */
export interface Part {
  readonly names: readonly string[];
  readonly titles: readonly string[];
  readonly length: number;
  /** Built on demand, so that a file over the limit is refused first. */
  row(at: number): readonly unknown[];
  /** What the source says of its answer, such as Complete or PartialData. */
  readonly status?: string | undefined;
  /** Set when it has just as many rows as the source ever returns. */
  readonly limitReached?: string | undefined;
}

export type Fields = Record<string, unknown>;

export const SAMPLE_SIZE = 50;
/** These describe the answer and not the series, and may differ from one page to the next. */
export const NOT_A_NAME =
  /status|token|message|warning|^infos?$|error|^unit$|type$|^links?$|cursor|^meta$|^request$|language/i;
export const QUERY_STATUS =
  /^(Complete|PartialData|InternalError|Forbidden|Scheduled|Running|Failed|Cancelled|Timeout)$/;

/** Why points may be missing, going by what CloudWatch said of its answer. */
export function shortByStatus(status = ''): string | undefined {
  return QUERY_STATUS.test(status) && status !== 'Complete' ? `CloudWatch gave it the status ${status}` : undefined;
}

export function isRecord(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isScalar(value: unknown): boolean {
  return typeof value !== 'object' || value === null;
}

export function cellOf(value: unknown): string {
  return typeof value === 'number' || typeof value === 'string' ? String(value).trim() : '';
}

export function sampleOf<T>(list: readonly T[]): T[] {
  const size = Math.min(list.length, SAMPLE_SIZE);
  return Array.from({ length: size }, (_, at) => list[Math.floor((at * list.length) / size)] as T);
}

export function isScalarList(value: unknown): value is unknown[] {
  return Array.isArray(value) && sampleOf(value).every(isScalar);
}

/** Stricter than for a cell of a table: a spreadsheet's day number needs a title to be taken for a time. */
export function isTime(value: unknown, title = ''): boolean {
  const cell = cellOf(value);
  return looksLikeTime(cell) && (isTimeTitle(title) || !(Number(cell) < 1e7));
}

export function isValue(value: unknown): boolean {
  return looksLikeNumber(cellOf(value)) || isMissing(cellOf(value));
}

export function isPoint(cells: readonly unknown[], titles: readonly string[] = []): boolean {
  const timeAt = cells.findIndex((cell, at) => isTime(cell, titles[at]));
  return timeAt >= 0 && cells.some((cell, at) => at !== timeAt && isValue(cell));
}

/** Texts as they are, and those in a block of labels as key=value. */
export function namesIn(value: unknown, depth = 0): string[] {
  if (typeof value === 'string') return value === '' || isWrittenTime(value) ? [] : [value];
  if (isScalar(value) || depth > 2) return [];
  if (Array.isArray(value)) return value.slice(0, SAMPLE_SIZE).flatMap((item) => namesIn(item, depth + 1));
  const { __name__: name, ...labels } = value as Fields;
  const written = Object.entries(labels).flatMap(([key, label]) =>
    namesIn(label, depth + 1).map((text) => (typeof label === 'string' ? `${key}=${text}` : text)),
  );
  return [...namesIn(name), ...written];
}

/** Logs Insights writes its times in UTC, without saying so. */
export function inUtc(value: unknown): unknown {
  return /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3}$/.test(cellOf(value)) ? `${value}Z` : value;
}
