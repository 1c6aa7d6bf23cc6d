import { parse } from "csv-parse/sync";

import { InputError, unknownWord } from "../../base/errors.js";
import type { Column, Trace } from "./model.js";

const DELIMITERS = [",", "\t", ";", "|", " "];
const HEADER_SEARCH_LINES = 50;
const USUAL_NAMES = { id: ["id", "name", "object", "content", "key", "url"], time: ["time", "timestamp"] };

export const CSV_OPTIONS = { relax_column_count: true, relax_quotes: true, trim: true };

/** How a trace is laid out. Columns count from 0. */
export interface Layout {
  delimiter: string;
  /** The first line after the title and the header. */
  firstLine: number;
  /** The header's cells, or the first row's. */
  names: string[];
  id: number;
  time?: number;
  size?: number;
  consumer?: number;
}

/** Finds the header, below any title, and the delimiter, in the first lines of a trace. */
export function findLayout(head: string, trace: Trace): Layout {
  const candidates = head.split("\n", HEADER_SEARCH_LINES).flatMap((text, index) => {
    const splits = DELIMITERS.map((delimiter) => ({ delimiter, line: index + 1, names: split(text, delimiter) }));
    const filled = splits.filter(({ names }) => names.some((name) => name !== ""));
    if (filled.length < splits.length) return [];
    // Spaces part columns only where nothing else does, since names may have spaces in them.
    const marked = filled.filter(({ delimiter, names }) => delimiter !== " " && names.length > 1);
    return marked.length > 0 ? marked.sort((a, b) => b.names.length - a.names.length) : [filled[0], filled.at(-1)!];
  });
  if (candidates.length === 0) throw new InputError({ file: trace.file, line: 1 }, "is empty");

  const wanted = [trace.id ?? USUAL_NAMES.id, trace.time, trace.size, trace.consumer].filter((column) => column);
  const missing = (names: string[]): typeof wanted => wanted.filter((column) => indexIn(names, column) === undefined);
  // A title can hold a column's name as one of its words, so a split at spaces is the last resort.
  const bySpace = ({ delimiter }: { delimiter: string }): number => Number(delimiter === " ");
  const [{ delimiter, line, names }] = candidates.toSorted(
    (a, b) => missing(a.names).length - missing(b.names).length || bySpace(a) - bySpace(b),
  );
  const [absent] = missing(names);
  if (absent) {
    const header = missing(names).length < wanted.length ? { line, names } : widest(candidates);
    throw new InputError({ file: trace.file, line: header.line }, whyAbsent(absent, header.names));
  }

  const column = (wish: Column | string[] | false | undefined): number | undefined => {
    const index = indexIn(names, wish);
    if (index === undefined || typeof wish === "number") return index;
    if (names.findLastIndex((name) => name.toLowerCase() === names[index].toLowerCase()) === index) return index;
    throw new InputError({ file: trace.file, line }, `two columns are named ${JSON.stringify(names[index])}`);
  };
  return {
    delimiter,
    firstLine: trace.header ? line + 1 : line,
    names,
    id: column(trace.id ?? USUAL_NAMES.id)!,
    time: column(trace.time ?? (trace.header && USUAL_NAMES.time)),
    size: column(trace.size),
    consumer: column(trace.consumer),
  };
}

function widest<T extends { delimiter: string; names: string[] }>(candidates: T[]): T {
  const width = ({ delimiter, names }: T): number => (delimiter === " " ? 0 : names.length);
  return candidates.reduce((best, next) => (width(next) > width(best) ? next : best));
}

function whyAbsent(column: Column | string[], names: string[]): string {
  if (typeof column === "number") return `has no column ${column}, only ${names.length}`;
  if (typeof column === "string") return unknownWord("column", column, names);
  return `set the trace's "id" to the column that names the content: one of ${names.join(", ").slice(0, 200)}`;
}

function split(line: string, delimiter: string): string[] {
  try {
    return parse(line, { ...CSV_OPTIONS, delimiter, trim: delimiter !== " " })[0] ?? [];
  } catch {
    return [line];
  }
}

function indexIn(names: string[], column: Column | string[] | false | undefined): number | undefined {
  if (!column) return undefined;
  if (typeof column === "number") return column <= names.length ? column - 1 : undefined;
  const plain = names.map((name) => name.toLowerCase().replace(/^#\s*/, ""));
  return [column]
    .flat()
    .map((name) => plain.indexOf(name.trim().toLowerCase()))
    .find((index) => index >= 0);
}
