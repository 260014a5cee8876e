export type DecimalMark = 'point' | 'comma';

const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const MISSING =
  /^(|-+|[–—?]|n\/?a|#n\/a|nan|null|nil|none|undefined|no data|\((empty|null|blank)\)|\\n|[+-]?inf(inity)?|#div\/0!|#value!)$/i;
const DECORATED =
  /^(-?)(?:[$€£¥]|US\$|USD|EUR)? ?([+-]?(?:\d[\d.,' ]*\d|\d|[.,]\d+))(e[+-]?\d+)? ?([^\d\s.,:+-]\D*)?$/i;
const GROUPED = { point: /^[+-]?\d{1,3}([,' ]\d{2,3})*[,' ]\d{3}$/, comma: /^[+-]?\d{1,3}([.' ]\d{3})+$/ };

/** Dashboards shorten large values, so the same column may hold "950" and "1.2 K". */
const MULTIPLES: Record<string, number> = {
  ...{ k: 1e3, K: 1e3, M: 1e6, Mil: 1e6, G: 1e9, B: 1e9, Bil: 1e9, T: 1e12, Tri: 1e12, m: 1e-3 },
  ...{ Ki: 2 ** 10, Mi: 2 ** 20, Gi: 2 ** 30, Ti: 2 ** 40 },
};
/** A multiple stands alone, or is joined to one of these. Any other word may just start with the letter: Messages. */
const SCALED_UNIT = String.raw`(?:[Bb](?:ps|its?|ytes?)?|i?ops|(?:[rp]|req)ps|reqs?|[cp]|rd|wr|io|msg|evt|rec|rows|Hz)(?:/\w+)?$`;
/** B is billions before a unit, and bytes alone. */
const MULTIPLE = new RegExp(`^(Mil|Bil|Tri|[KMGT]i|[kKMGT]|B(?= ))(?: |$|(?=${SCALED_UNIT}))`);

export interface Quantity {
  readonly value: number;
  /** What followed the number, such as "%" or "req/s". */
  readonly unit: string;
}

/** An empty cell, or one of the ways in which tools write "no value". */
export function isMissing(cell: string): boolean {
  return MISSING.test(cell);
}

function partsOf(cell: string): RegExpExecArray | null {
  if (cell.length > 64) return null;
  const text = cell.replaceAll(/\s/g, ' ').replaceAll('’', "'").replace('−', '-');
  return DECORATED.exec(text.replace(/^\((.*)\)$/, '-$1'));
}

export function parseQuantity(cell: string, mark: DecimalMark): Quantity | undefined {
  if (mark === 'point' && PLAIN.test(cell)) return { value: Number(cell), unit: '' };
  const [, minus, digits, exponent = '', suffix = ''] = partsOf(cell) ?? [];
  const [whole = '', fraction = '', extra] = digits?.split(mark === 'point' ? '.' : ',') ?? [];
  const wellFormed = /^\d*$/.test(fraction) && (/^[+-]?\d*$/.test(whole) || GROUPED[mark].test(whole));
  if (digits === undefined || extra !== undefined || !wellFormed) return undefined;
  const [prefix = '', multiple = ''] = MULTIPLE.exec(suffix) ?? [];
  const value = Number(`${minus}${whole.replaceAll(/[.,' ]/g, '')}.${fraction}0${exponent}`);
  if (Number.isNaN(value)) return undefined;
  // 1.011 K is 1011, and not 1010.9999999999999.
  const scaled = multiple ? Number((value * (MULTIPLES[multiple] ?? 1)).toPrecision(15)) : value;
  return { value: scaled, unit: suffix.slice(prefix.length) };
}

/** How many `base` one `unit` is, where it is that unit with a prefix: 1000 for Kfoo and foo. */
export function multipleOf(unit: string, base: string): number | undefined {
  if (unit === base) return 1;
  // Beside plain numbers, 900m is thousandths, as Kubernetes and Grafana write cores.
  if (unit === 'm' && base === '') return MULTIPLES.m;
  const prefix = base !== '' && unit.endsWith(base) ? unit.slice(0, -base.length) : '';
  return Object.hasOwn(MULTIPLES, prefix) ? MULTIPLES[prefix] : undefined;
}

export function looksLikeNumber(cell: string): boolean {
  return (parseQuantity(cell, 'point') ?? parseQuantity(cell, 'comma')) !== undefined;
}

/** The decimal mark that one cell proves, or 'either' for "1,234" and "1.234". */
function markOf(cell: string): DecimalMark | 'either' | undefined {
  if (!/[.,]/.test(cell)) return undefined;
  const [point, comma] = [parseQuantity(cell, 'point'), parseQuantity(cell, 'comma')];
  if (!point || !comma) return (point && 'point') ?? (comma && 'comma');
  if (point.value === comma.value) return undefined;
  // Nobody groups thousands after a zero.
  if (/^\D*0[.,]/.test(cell)) return cell.includes(',') ? 'comma' : 'point';
  return 'either';
}

/**
 * Whether cells such as 1,011 are thousands, by the whole numbers beside them. Either the two kinds meet at 1,000, or
 * there are too many cells for a format that drops trailing zeros to have left three decimals in them all.
 */
function areThousands(cells: readonly string[], ambiguous: readonly string[], mark: DecimalMark): boolean {
  const suffix = partsOf(ambiguous[0] ?? '')?.[4];
  const amountOf = (cell: string): number => Math.abs(parseQuantity(cell, mark)?.value ?? 0);
  const whole = cells.filter((cell) => !/[.,]/.test(cell) && partsOf(cell)?.[4] === suffix);
  const largest = whole.reduce((most, cell) => Math.max(most, amountOf(cell)), 0);
  return largest > 0 && (ambiguous.length >= 30 || ambiguous.some((cell) => amountOf(cell) <= 2 * largest));
}

/** A dashboard set to German keeps its commas between cells. Only a run such as 950, 1.011, 1.048 hints at that. */
function crossesThousand(cells: readonly string[]): boolean {
  return cells.some((cell) => /^[5-9]\d\d$/.test(cell)) && cells.filter((cell) => cell.includes('.')).length >= 3;
}

/** Kibana's dates and titles. A file that is written so groups its thousands with commas. */
const IN_ENGLISH = /^[A-Z][a-z]{2} \d\d?, \d{4} @ | per (\d+ )?(second|minute|hour|day)s?$/;

/** What a column's file says about its numbers. */
interface Surroundings {
  readonly delimiter: string;
  otherCells(): readonly string[];
}

/** For a column in which every cell with a mark reads both ways. */
function impliedMark(
  cells: readonly string[],
  ambiguous: readonly string[],
  file: Surroundings,
): DecimalMark | undefined {
  const [written, other] = ambiguous[0]?.includes(',') ? (['comma', 'point'] as const) : (['point', 'comma'] as const);
  if (cells.some((cell) => /^\d{4,}$/.test(cell))) return written;
  const grouped = areThousands(cells, ambiguous, other);
  if (file.delimiter === ',' && file.otherCells().some((cell) => IN_ENGLISH.test(cell))) return 'point';
  const isDoubtful = grouped && (file.delimiter !== ',' || crossesThousand(cells));
  if (written === 'point' && file.delimiter !== ';') return isDoubtful ? undefined : 'point';
  if (grouped) return other;
  // Semicolons come with decimal commas from a spreadsheet, but with grouped thousands from a dashboard.
  return file.delimiter === ';' && file.otherCells().some((cell) => markOf(cell) === written) ? written : undefined;
}

/** The mark that a column's cells prove or its file implies; or else a cell that reads both ways. */
export function decimalMarkOf(
  cells: readonly string[],
  file: Surroundings,
): { mark?: DecimalMark | undefined; ambiguous?: string | undefined } {
  const ambiguous: string[] = [];
  for (const cell of cells) {
    const mark = markOf(cell);
    if (mark === 'point' || mark === 'comma') return { mark };
    if (mark === 'either') ambiguous.push(cell);
  }
  return { mark: ambiguous.length > 0 ? impliedMark(cells, ambiguous, file) : 'point', ambiguous: ambiguous[0] };
}
