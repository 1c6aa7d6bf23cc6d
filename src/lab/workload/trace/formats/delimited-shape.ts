import { BLANKS, cellsOf, delimiterName } from "../../../../base/cells.js";
import { InputError } from "../../../../base/errors.js";
import type { Column, Trace } from "../../model.js";
import { ID_NAMES, indexIn } from "../columns.js";
import type { Head, Line } from "../text.js";
import { isDay, isTimeOfDay, momentOf } from "../time.js";
import { mostly } from "./format.js";

/** As a delimiter, none: it cannot occur within a line. */
export const ONE_COLUMN = "\n";
const DELIMITERS = ["\t", ",", ";", "|", BLANKS];
const HEADER_SEARCH_LINES = 50;

/** How delimited text is laid out. */
export interface Shape {
  delimiter: string;
  header?: string[];
  /** The first line after the title and the header. */
  firstLine: number;
  /** The most cells that a row may have. */
  width: number;
  /** The first rows. */
  sample: string[][];
}

export function splitAt(text: string, delimiter: string): string[] {
  return cellsOf(text, delimiter) ?? (delimiter === BLANKS ? text.trim().split(/\s+/) : text.split(delimiter));
}

/** Without the mark that some tools put before a header: `# time id`, or `#Fields: date time` in a W3C log. */
export function headerOf(cells: string[]): string[] {
  return cells.length > 1 && /^#(fields:)?$/i.test(cells[0]) ? cells.slice(1) : cells;
}

/** An id may begin with "#" too, so a line that would make a sound row is one. */
export function isComment(text: string, { delimiter, width }: Pick<Shape, "delimiter" | "width">): boolean {
  if (!text.startsWith("#")) return false;
  const isSpaced = delimiter === BLANKS || delimiter === ONE_COLUMN;
  return (isSpaced && /^#+(\s|$|\w+: )/.test(text)) || splitAt(text, delimiter).length !== width;
}

/** Finds the delimiter and the header. All the first rows have a say, and where two readings fit it refuses to choose. */
export function findShape(head: Head, trace: Trace): Shape {
  const declared = /^"?sep=(.)"?$/i.exec(head.lines[0].text)?.[1];
  const lines = head.lines.slice(declared ? 1 : 0);
  const stated = trace.delimiter ?? declared;
  if (lines.length === 0) throw new InputError({ file: trace.file, line: 1 }, "is empty");
  const named = trace.header === false || typeof trace.id === "number" ? undefined : byNames(lines, trace, stated);
  if (named) return named;

  const hasHeader =
    trace.header ?? [trace.id, trace.time, trace.size, trace.consumer].some((c) => typeof c === "string");
  const shape = byRows(lines, trace, stated, hasHeader);
  return hasHeader || (trace.header === undefined && beginsWithNames(shape)) ? withHeader(lines, shape) : shape;
}

const isNumber = (cell = ""): boolean => /^[-+]?\d+([.,]\d+)?(e[-+]?\d+)?$/i.test(cell);
const isValue = (cell = ""): boolean => isNumber(cell) || isTimeOfDay(cell) || momentOf(cell) !== undefined;
const isCutDate = (cells: string[], at: number): boolean =>
  isDay(cells[at]) && /^\d\d?:\d\d/.test(cells[at + 1] ?? "") && !isTimeOfDay(cells[at + 1]);
const filled = (cells: string[]): number => cells.findLastIndex((cell) => cell !== "") + 1;

function rowsAt(lines: Line[], delimiter: string): string[][] {
  return lines.map(({ text }) => splitAt(text, delimiter)).filter(filled);
}

/** The first line that has the wanted columns' names, and rows below it to match. */
function byNames(lines: Line[], trace: Trace, stated: string | undefined): Shape | undefined {
  const others = [trace.time, trace.size, trace.consumer].filter((column): column is Column => !!column);
  const wanted = [trace.id ?? ID_NAMES, ...others];
  const isSure = trace.header === true || trace.id !== undefined;
  const found: Array<Shape & { fits: boolean }> = [];
  for (const [at, { text, line }] of lines.slice(0, HEADER_SEARCH_LINES).entries()) {
    for (const delimiter of stated ? [stated] : [ONE_COLUMN, ...DELIMITERS]) {
      const header = delimiter === BLANKS ? headerOf(splitAt(text, delimiter)) : splitAt(text, delimiter);
      const indices = wanted.map((column) => indexIn(header, column) ?? -1);
      if (indices.includes(-1) || (!stated && delimiter !== ONE_COLUMN && header.length < 2)) continue;
      const shape = { delimiter, header, firstLine: line + 1, width: header.length };
      const sample = rowsAt(
        lines.slice(at + 1).filter(({ text }) => !isComment(text, shape)),
        delimiter,
      );
      // A request for a content called "name" is no header, and the rows above it are no title.
      const kinds = (cells: string[] = []): string => cells.map(isValue).join();
      const above = rowsAt(lines.slice(0, at), delimiter).filter((cells) => !cells[0].startsWith("#"));
      const isAmongRows = above.filter((cells) => kinds(cells) === kinds(sample[0] ?? header)).length;
      if (!isSure && (header.some(isNumber) ? kinds(header) === kinds(sample[0]) : isAmongRows > 1)) continue;
      const fits = mostly(sample, (cells) => cells.length > Math.max(...indices) && filled(cells) <= header.length);
      found.push({ ...shape, sample, fits });
    }
  }
  // A title can be a column's name, or hold one as a word, so those readings come last.
  const doubt = ({ fits, delimiter }: (typeof found)[number]): number =>
    fits ? [BLANKS, ONE_COLUMN].indexOf(delimiter) + 1 : 3;
  const [best] = found.toSorted((a, b) => doubt(a) - doubt(b));
  const isFirstAlone = found[0]?.delimiter === ONE_COLUMN && best?.delimiter === BLANKS;
  return isFirstAlone ? found[0] : best;
}

/** One way to cut the rows, and how well it suits them. */
interface Reading extends Shape {
  /** The shares of the rows that have the wanted columns, and that have the usual number of cells. */
  enough: number;
  even: number;
  /** Columns of numbers or dates. The right delimiter lays more of them bare. */
  values: number;
}

function readingAt(lines: Line[], delimiter: string, least: number): Reading {
  // At the top of a file, even a comment that is as wide as a row is none: "#time,id".
  const isRow = ({ text }: Line): boolean =>
    !text.startsWith("#") ||
    (/^#\S/.test(text) && (delimiter === ONE_COLUMN || splitAt(text, delimiter).some(isValue)));
  const body = lines.slice(Math.max(0, lines.findIndex(isRow)));
  const counts = new Map<number, number>();
  for (const { length } of rowsAt(body, delimiter)) counts.set(length, (counts.get(length) ?? 0) + 1);
  const [usual] = [...counts].sort((a, b) => Number(b[0] >= least) - Number(a[0] >= least) || b[1] - a[1])[0] ?? [1];
  const sample = rowsAt(
    body.filter(({ text }) => !isComment(text, { delimiter, width: usual })),
    delimiter,
  );
  const share = (test: (cells: string[]) => boolean): number => sample.filter(test).length / (sample.length || 1);
  const columns = Array.from({ length: Math.min(usual, 100) }, (_, column) => column);
  return {
    delimiter,
    firstLine: body[0].line,
    width: Math.max(usual, sample[0]?.length ?? 0),
    sample,
    enough: share(({ length }) => length >= least),
    even: share(({ length }) => length === usual),
    values: columns.filter((column) => share((cells) => isValue(cells[column]) && !isCutDate(cells, column)) >= 0.5)
      .length,
  };
}

/** The delimiter that cuts the rows best. */
function byRows(lines: Line[], trace: Trace, stated: string | undefined, hasHeader: boolean): Shape {
  const positions = [trace.id, trace.time, trace.size, trace.consumer].filter((column) => typeof column === "number");
  const needed = Math.max(1, ...positions);
  if (stated) return readingAt(lines, stated, needed);
  const whole = readingAt(lines, ONE_COLUMN, 1);
  const readings = DELIMITERS.map((delimiter) => readingAt(lines, delimiter, Math.max(2, needed)));
  const most = Math.max(...readings.map(({ enough }) => enough));
  if (most === 0 && needed > 1) return readings.reduce((a, b) => (b.width > a.width ? b : a));
  if (needed === 1 && most <= 0.5 && readings.every(({ enough, values }) => enough < 0.5 || values === 0)) return whole;

  const score = ({ values, even, delimiter }: Reading): number =>
    (delimiter === "\t" && even >= 0.9 ? 1000 : 0) + 2 * values + Number(even >= 0.9);
  // A title above a header is cut by nothing but blanks.
  const fitting = readings.filter(({ enough }) => enough >= (hasHeader ? 0.5 : 0.9) * most);
  const [best, next] = fitting
    .filter(({ delimiter }) => delimiter !== BLANKS || !fitting.some(explainsBlanks))
    .sort((a, b) => score(b) - score(a));
  const idAt = typeof trace.id === "number" ? trace.id - 1 : 0;
  const unlessSame = (other: Reading, advice: string): Shape => {
    const ids = ({ sample }: Reading): string[] => sample.map((cells) => cells[idAt]);
    const differing = ids(best).findIndex((id, n) => id !== ids(other)[n]);
    if (differing < 0 || (other === whole && new Set(ids(best)).size === new Set(ids(other)).size)) {
      return other === whole && best.values === 0 && best.enough < 1 ? whole : best;
    }
    const [one, two] = [best, other].map((reading) => JSON.stringify(ids(reading)[differing] ?? "").slice(0, 60));
    const cause = `can be read in two ways, with the id ${one} or ${two}; ${advice}`;
    throw new InputError({ file: trace.file, line: lines[differing].line }, cause);
  };
  const setDelimiter = `set "delimiter" to ${best.delimiter === "\t" ? "tab" : JSON.stringify(best.delimiter)}`;

  const isOneName = hasHeader && splitAt(lines[0].text, best.delimiter).length === 1 && best.values === 0;
  if (needed === 1 && isOneName && (best.delimiter === BLANKS || best.even < 0.5)) return whole;
  if (needed === 1 && !hasHeader && mayBeWhole(best)) {
    if (best.values === 0 && (best.enough < 0.9 || best.even < 0.9 || best.delimiter === BLANKS)) return whole;
    return unlessSame(whole, `${setDelimiter} for the first, or "format" to ids if each line is one id`);
  }
  if (next && score(next) === score(best) && !hasHeader) {
    return unlessSame(next, `${setDelimiter}, or to ${delimiterName(next.delimiter)} for the second`);
  }
  return best;
}

/** Whether the delimiter could as well be part of each id: `Chapter 7`, `/map?at=3,4`, `/wiki/Perth,_Scotland`. */
function mayBeWhole({ delimiter, sample, enough, values, width }: Reading): boolean {
  if (delimiter === "\t") return false;
  if (enough < 0.9) return true;
  if (delimiter === BLANKS) return values === 0 || (width === 2 && !mostly(sample, ([id]) => /^\/|\d/.test(id)));
  const isTime = (column: number): boolean =>
    mostly(sample, (cells) => momentOf(cells[column] ?? "") !== undefined) ||
    (sample.length > 3 && sample.slice(1).every((cells, n) => Number(cells[column]) > Number(sample[n][column])));
  const looksCut = mostly(sample, ([first, second = ""]) => /\?.*=/.test(first) || /^(_|\w+=)/.test(second));
  return looksCut && !sample[0].slice(0, 100).some((_, column) => isTime(column));
}

/** Whether, cut at this mark, the rows have blanks only as padding and within dates. */
function explainsBlanks({ delimiter, sample, even }: Reading): boolean {
  const isPlain = (cell: string): boolean => !/\s/.test(cell) || isValue(cell);
  const isCut = delimiter !== BLANKS && (delimiter !== "\t" || even >= 0.9);
  return isCut && sample.every((cells) => cells.length < 2 || cells.every(isPlain));
}

/** Whether the first row names the columns, though none of its names is one that Cairn knows. */
function beginsWithNames({ sample: [first = [], ...rest], width }: Shape): boolean {
  const overValues = first.some((cell, n) => cell && !isValue(cell) && mostly(rest, (cells) => isValue(cells[n])));
  const isName = width > 1 || /^[a-z_ ]+$/i.test(first[0] ?? "");
  return overValues && isName && !first.some(isValue) && (width > 1 || rest.every(([cell]) => isValue(cell)));
}

/** The header is the first line that is as wide as the rows, or a comment just above them that is. */
function withHeader(lines: Line[], { delimiter, sample, firstLine }: Shape): Shape {
  const namesOf = ({ text }: Line): string[] => headerOf(splitAt(text, delimiter));
  const least = Math.max(1, filled(sample[sample.length >> 1] ?? []));
  const comment = lines.findLast(({ line, text }) => line < firstLine && text.startsWith("#"));
  const isWide = (line: Line): boolean => filled(namesOf(line)) >= least;
  const wide = lines.filter((one) => one.line >= firstLine && isWide(one));
  // A title may be as wide, so where the rows have numbers, the last line of names above them is taken.
  const namesEnd = wide.findIndex((one) => !namesOf(one).every((cell) => /^[a-z_][\w .()-]*$/i.test(cell)));
  const hasNumbers = namesEnd > 0 && namesEnd <= 3 && wide.slice(namesEnd).every((one) => namesOf(one).some(isValue));
  const first = wide.at(hasNumbers ? namesEnd - 1 : 0) ?? lines[0];
  const top = comment && isWide(comment) && namesOf(first).some(isValue) ? comment : first;
  const header = namesOf(top);
  const below = lines.filter(({ line }) => line > top.line);
  return { delimiter, header, firstLine: top.line + 1, width: header.length, sample: rowsAt(below, delimiter) };
}
