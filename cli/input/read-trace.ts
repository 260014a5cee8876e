import { type Command, Option } from 'commander';
import { warn } from '../output/text.js';
import { seriesOfDocuments } from './document-series.js';
import { gridOf } from './grid.js';
import { isJson, parseJson } from './json.js';
import { addGroup, pointInTime, timeZoneName } from './options.js';
import { readText, type TextFile } from './read-text.js';
import { seriesOfTable, type TraceOptions } from './table-series.js';
import { documentsOfText } from './text-documents.js';
import { COMBINERS } from './trace/combine.js';
import { type ReadTrace, type Samples, traceOf } from './trace/samples.js';
import { isNotLoad } from './trace/trace-warnings.js';
import { isYaml, parseYaml } from './yaml.js';

export type { ReadTrace, TraceOptions };

function seriesOf(file: TextFile, options: TraceOptions): Samples[] {
  if (isJson(file.text)) return seriesOfDocuments(parseJson(file), file.name, options);
  if (isYaml(file.text)) return seriesOfDocuments(parseYaml(file), file.name, options);
  const grid = gridOf(file);
  const documents = documentsOfText(grid);
  return documents ? seriesOfDocuments(documents, file.name, options) : seriesOfTable(grid, options);
}

function announced(trace: ReadTrace, { onWarning = warn }: TraceOptions): ReadTrace {
  for (const warning of trace.warnings) if (!isNotLoad(warning)) onWarning(warning.message);
  return trace;
}

/** One series from a file of text, JSON or YAML, or from standard input for `-`. */
export async function readTrace(path: string, options: TraceOptions = {}): Promise<ReadTrace> {
  const file = await readText(path);
  return announced(traceOf(seriesOf(file, options), file.name, options), options);
}

/** One series from the pages of an API's answer to `query`. */
export function traceOfAnswer(
  pages: readonly unknown[],
  { name, query }: { name: string; query: string },
  options: TraceOptions,
): ReadTrace {
  const series = seriesOfDocuments(pages, name, options).map((samples) => ({
    ...samples,
    description: `${query} ${samples.description}`,
  }));
  return announced(traceOf(series, name, options), options);
}

/** The flags that `readTrace`'s messages name. Pass the command's parsed options straight to it. */
export function addTraceOptions(command: Command): Command {
  return addGroup(command, 'Reading a file:', [
    new Option('--column <name>', 'the value column or statistic, by title or position'),
    new Option('--time-column <name>', 'the time column, by title or position'),
    new Option('--series <label>', 'which of several series to read, by label or position'),
    new Option('--combine <how>', 'merge several series, or rows with the same time').choices(Object.keys(COMBINERS)),
    new Option('--since <time>', 'leave out rows before this').argParser(pointInTime),
    new Option('--until <time>', 'leave out rows from this on').argParser(pointInTime),
    new Option('--date-order <order>', 'whether 03/04/2027 has the day or the month first').choices(['dmy', 'mdy']),
    new Option('--decimal <mark>', 'the decimal mark').choices(['point', 'comma']),
    new Option('--input-time-zone <zone>', 'the zone of times that have no offset').argParser(timeZoneName),
  ]);
}
