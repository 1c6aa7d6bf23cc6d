import type { Trace } from "../../model.js";
import type { Columns } from "../columns.js";
import type { Remarks } from "../remarks.js";
import type { Head, Line } from "../text.js";

export interface TraceFormat {
  /** As the `format` option gives it. */
  name: string;
  recognises(head: Head, trace: Trace): boolean;
  open(head: Head, trace: Trace): Table;
}

/** A trace of any format, seen as rows of cells. */
export interface Table {
  /** What the note calls it. */
  title: string;
  /** Empty for a column with no name. */
  names: string[];
  columns: Columns;
  delimiter?: string;
  /** A server logs a request when it ends, so its rows are a little out of order. */
  isLog?: boolean;
  /** Rows are records, not lines. */
  isBinary?: boolean;
  rows(remarks: Remarks): AsyncIterable<Row[]>;
}

export interface Row {
  line: number;
  cells: ReadonlyArray<string | undefined>;
}

/** Whether `test` holds for most of `items`. One bad line must not hide a format, or no error could name that line. */
export function mostly<T>(items: readonly T[], test: (item: T) => unknown): boolean {
  return items.filter(test).length > items.length / 2;
}

/** The rows that `read` makes of each line that is not blank. */
export async function* rowsOfLines(
  batches: AsyncIterable<Line[]>,
  read: (line: Line) => Array<Row["cells"]>,
): AsyncIterable<Row[]> {
  for await (const lines of batches) {
    const rows: Row[] = [];
    for (const one of lines) {
      if (one.text.trim() !== "") for (const cells of read(one)) rows.push({ line: one.line, cells });
    }
    yield rows;
  }
}
