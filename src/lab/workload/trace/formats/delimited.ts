import { BLANKS, cellsOf, delimiterName } from "../../../../base/cells.js";
import { InputError } from "../../../../base/errors.js";
import type { Trace } from "../../model.js";
import { chooseColumns, type Heading, ID_NAMES, indexIn, TIME_NAMES } from "../columns.js";
import type { Remarks } from "../remarks.js";
import { type Head, type Line, MAX_ROW_LENGTH, streamLines } from "../text.js";
import { isDay, isTimeOfDay, momentOf } from "../time.js";
import { findShape, headerOf, isComment, ONE_COLUMN, type Shape, splitAt } from "./delimited-shape.js";
import { mostly, type Row, rowsOfLines, type Table, type TraceFormat } from "./format.js";

const MAX_LINES_IN_ROW = 100;
const LINE_BREAK_IN_CELL = "Warning: rows in which a quote runs over a line break; a stray one swallows rows";

/** CSV, TSV and their kin, with or without a header. */
export const delimited: TraceFormat = {
  name: "delimited",
  recognises: () => true,
  open(head, trace) {
    const shape = findShape(head, trace);
    const isIdAlone = shape.width === 1 && indexIn(shape.header ?? [], TIME_NAMES) === undefined;
    const usual = shape.header ? { id: isIdAlone ? 1 : ID_NAMES, time: TIME_NAMES } : usualOf(shape, trace);
    return delimitedTable(trace, shape, usual);
  },
};

/** Each line is an id, whatever is in it. */
export const idList: TraceFormat = {
  name: "ids",
  recognises: () => false,
  open: (head: Head, trace: Trace) => delimited.open(head, { ...trace, delimiter: ONE_COLUMN }),
};

/** With no header and no options, a column of URLs is the id, and a column of dates the time. */
function usualOf({ sample, width }: Shape, trace: Trace): Heading["usual"] {
  if (trace.id !== undefined) return {};
  if (width === 1) return { id: 1 };
  const positions = (test: (cells: string[], column: number) => boolean): number[] =>
    Array.from({ length: width }, (_, n) => n + 1).filter((n) => mostly(sample, (cells) => test(cells, n - 1)));
  const urls = positions((cells, n) => /^(\/|\w+:\/\/|ndn:\/)/.test(cells[n] ?? ""));
  const times = positions((cells, n) =>
    isDay(cells[n]) ? isTimeOfDay(cells[n + 1]) : momentOf(cells[n] ?? "") !== undefined,
  );
  if (urls.length === 1) return { id: urls[0], time: times.length === 1 ? times[0] : undefined };
  const first = JSON.stringify(sample[0] ?? []).slice(0, 200);
  const cause = `set the trace's "id" to the column that names the content, by position with "header: false": ${first}`;
  throw new InputError({ file: trace.file }, cause);
}

export function delimitedTable(trace: Trace, shape: Shape, usual: Heading["usual"], names = shape.header): Table {
  const { delimiter, header, firstLine, width, sample } = shape;
  const heading = {
    names: names ?? new Array<string>(width).fill(""),
    line: header ? firstLine - 1 : firstLine,
    usual,
    firstRow: sample[0],
  };
  const kind = delimiter === ONE_COLUMN ? "one id a line" : `text parted by ${delimiterName(delimiter)}`;
  return {
    title: `${kind}, with ${header ? "a" : "no"} header`,
    names: heading.names,
    delimiter,
    columns: chooseColumns(trace, heading),
    rows: (remarks) => rowsOf(trace.file, shape, remarks),
  };
}

async function* rowsOf(file: string, shape: Shape, remarks: Remarks): AsyncIterable<Row[]> {
  const { delimiter, header, firstLine, width, sample } = shape;
  const usualWidth = sample[0]?.length;
  /** The start of a row that has a quoted cell still open. */
  let open: Line | undefined;
  const neverClosed = (line: number): InputError =>
    new InputError({ file, line }, "a quote opens here and is not closed; double it, within quotes, if it is meant");

  yield* rowsOfLines(streamLines(file, remarks), (next) => {
    if (next.line < firstLine) {
      if (next.line < firstLine - 1 || !header) remarks.skip("they are a title or a comment", next.line);
      return [];
    }
    const { text, line } = open ? { text: `${open.text}\n${next.text}`, line: open.line } : next;
    const isHeader = (cells: string[]): boolean => width > 1 && !!header?.every((name, n) => name === cells[n]);
    if (!open && isComment(text, shape)) {
      remarks.skip("they are a title or a comment", line);
      return [];
    }
    const cells = delimiter === ONE_COLUMN ? splitAt(text, delimiter) : cellsOf(text, delimiter);
    open = cells ? undefined : { text, line };
    if (open && (next.line - line > MAX_LINES_IN_ROW || text.length > MAX_ROW_LENGTH)) throw neverClosed(line);
    if (!cells?.some((cell) => cell !== "")) return [];
    if (next.line > line) remarks.add(LINE_BREAK_IN_CELL, line);
    if (isHeader(headerOf(cells))) {
      remarks.skip("they repeat the header", line);
      return [];
    }
    // An unquoted delimiter in one cell would shift the others, and so would an empty cell between blanks.
    if (cells.length > width && cells.slice(width).some((cell) => cell !== "")) {
      const cause = `has ${cells.length} cells, where the others have ${width}; is "delimiter" ${delimiterName(delimiter)}?`;
      throw new InputError({ file, line }, cause);
    }
    if (delimiter === BLANKS && cells.length < usualWidth) {
      remarks.add("Warning: rows with fewer cells than the first, whose columns may have shifted", line);
    }
    return [cells];
  });
  if (open) throw neverClosed(open.line);
}
