import { parseAllDocuments } from 'yaml';
import { InputError } from '../../shared/core/errors.js';
import type { TextFile } from './read-text.js';

/** The parser needs about a hundred times the file's size in memory. */
const MAX_MEGABYTES = 5;
const YAML_LINE = /^(---|\s*- |\s*-$|\s*[\w"'@][^,;\t:]*:( |$)|\s+\S)/;

/** A title such as "Report: requests" above a table is not enough: YAML that holds a series has a list in it. */
export function isYaml(text: string): boolean {
  const lines = text.slice(0, 8192).split('\n').slice(0, 40);
  if (text.length > 8192 && lines.length < 40) lines.pop();
  const filled = lines.filter((line) => /^\s*[^#\s]/.test(line));
  return filled.every((line) => YAML_LINE.test(line)) && filled.some((line) => /^\s*- +[^-\s]|: \[\]$/.test(line));
}

/** The documents in a file, also where answers were appended with nothing between them. */
export function parseYaml({ name, text }: TextFile): unknown[] {
  if (text.length > MAX_MEGABYTES * 1e6) {
    throw new InputError(`${name} is over the limit of ${MAX_MEGABYTES} MB for YAML; export it as JSON`);
  }
  const firstKey = /^\w+:/m.exec(text)?.[0];
  let linesBefore = 0;
  return (firstKey ? text.split(new RegExp(`^(?=${firstKey})`, 'm')) : [text]).flatMap((part) => {
    const firstLine = linesBefore;
    linesBefore += part.split('\n').length - 1;
    return parseAllDocuments(part, { uniqueKeys: false, logLevel: 'error' }).map((document) => {
      const [error] = document.errors;
      if (error) {
        const problem = error.message.replace(/ at line .*/s, '');
        throw new InputError(
          `${name}, line ${firstLine + (error.linePos?.[0].line ?? 1)}: not valid YAML (${problem})`,
        );
      }
      try {
        return document.toJS({ maxAliasCount: 0 });
      } catch (cause) {
        throw new InputError(`${name} is YAML with aliases, which no export has; save it as JSON`, { cause });
      }
    });
  });
}
