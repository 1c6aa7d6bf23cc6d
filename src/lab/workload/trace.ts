import { pipeline, Readable } from "node:stream";

import { CsvError, parse } from "csv-parse";

import { InputError } from "../../base/errors.js";
import { decimalOf, MS_PER } from "../numbers.js";
import { MAX_DURATION_MS, MAX_ID_BYTES, MAX_PAYLOAD_BYTES, MAX_SEGMENTS, type Trace } from "./model.js";
import { rejoin, streamText } from "./text-stream.js";
import { CSV_OPTIONS, findLayout, type Layout } from "./trace-layout.js";

const HEAD_CHARACTERS = 2 ** 16;
const MAX_ROW_BYTES = 2 ** 16;
const BATCH = 2000;
const ISO_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[-+]\d\d:?\d\d)?$/i;

export interface TraceRow {
  id: string;
  /** Since the first row, and never less than the row before. */
  timeMs?: number;
  bytes?: number;
  consumer?: string;
}

export interface TraceSurvey {
  rows: number;
  /** From the first row to the last; 0 if it has no times. */
  spanMs: number;
  notes: string[];
}

/** Streams a CSV or TSV trace, in batches. */
export function readTrace(trace: Trace): AsyncIterable<TraceRow[]> {
  return new TraceReader(trace).batches();
}

/** Reads a whole trace, so that a bad row is found before any run starts. */
export async function surveyTrace(trace: Trace): Promise<TraceSurvey> {
  const reader = new TraceReader(trace);
  let rows = 0;
  for await (const batch of reader.batches()) rows += batch.length;
  const { layout, early } = reader;
  if (rows === 0) throw new InputError({ file: trace.file, line: layout.firstLine }, "has no requests");
  if (early.rows > rows / 4) {
    const cause = `time goes back here, and in ${early.rows} of ${rows} rows; sort the trace, or set its "time" to false`;
    throw new InputError({ file: trace.file, line: early.firstLine }, cause);
  }
  const name = (column: number): string => (trace.header ? JSON.stringify(layout.names[column]) : `${column + 1}`);
  const timing =
    layout.time === undefined ? "they are sent evenly, at the workload's rate" : `times in column ${name(layout.time)}`;
  const notes = [`The trace has ${rows} requests: contents in column ${name(layout.id)}; ${timing}.`];
  if (early.rows > 0) notes.push(`Rows that are out of order, and are sent with the row before: ${early.rows}.`);
  return { rows, spanMs: reader.latestMs, notes };
}

class TraceReader {
  layout!: Layout;
  readonly early = { rows: 0, firstLine: 0 };
  latestMs = 0;
  private line = 0;
  private origin?: number;

  constructor(private readonly trace: Trace) {}

  async *batches(): AsyncIterable<TraceRow[]> {
    const pieces = streamText(this.trace.file);
    try {
      let head = "";
      for (let piece; head.length < HEAD_CHARACTERS && !(piece = await pieces.next()).done;) head += piece.value;
      const { delimiter, firstLine } = (this.layout = findLayout(head, this.trace));
      // The title is cut off here, because a stray quotation mark in it would mislead the parser.
      const body = head.split("\n").slice(firstLine - 1);
      const options = { ...CSV_OPTIONS, delimiter, trim: delimiter !== " ", max_record_size: MAX_ROW_BYTES };
      const records = pipeline(Readable.from(rejoin(body.join("\n"), pieces)), parse(options), () => undefined);

      let batch: TraceRow[] = [];
      this.line = firstLine;
      for await (const cells of records as AsyncIterable<string[]>) {
        if (cells.some((cell) => cell.trim() !== "")) batch.push(this.row(cells));
        this.line++;
        for (const cell of cells) if (cell.includes("\n")) this.line += cell.split("\n").length - 1;
        if (batch.length < BATCH) continue;
        yield batch;
        batch = [];
      }
      yield batch;
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      const line = this.layout.firstLine + Number(error.lines) - 1;
      throw new InputError({ file: this.trace.file, line }, error.message.replace(/ at line \d+/, "").slice(0, 200));
    } finally {
      await pieces.return(undefined);
    }
  }

  private row(cells: string[]): TraceRow {
    const { names, id, time, size, consumer } = this.layout;
    // An unquoted delimiter in one cell would shift the others.
    if (cells.length > names.length && cells.slice(names.length).some((cell) => cell !== "")) {
      throw this.error(`has ${cells.length} cells, where the first row has ${names.length}`);
    }
    const row: TraceRow = { id: this.cell(cells, id, "content") };
    if (Buffer.byteLength(row.id) > MAX_ID_BYTES) throw this.error(`the content's id is over ${MAX_ID_BYTES} bytes`);
    if (time !== undefined) row.timeMs = this.timeMs(this.cell(cells, time, "time"));
    if (size !== undefined) row.bytes = this.bytes(this.cell(cells, size, "size"));
    if (consumer !== undefined) row.consumer = this.cell(cells, consumer, "consumer");
    return row;
  }

  private cell(cells: string[], column: number, what: string): string {
    if (!cells[column]) throw this.error(`the ${what}, in column ${column + 1}, is missing`);
    return cells[column];
  }

  private timeMs(text: string): number {
    // Spreadsheets that part cells with semicolons write decimal commas.
    const decimal = this.layout.delimiter === ";" ? text.replace(",", ".") : text;
    const date = ISO_TIME.exec(text);
    const unit = date ? 1 : MS_PER[this.trace.timeUnit];
    const value = date ? Date.parse(`${date[1]}T${date[2]}${date[3] ?? "Z"}`) : decimalOf(decimal);
    if (!Number.isFinite(value)) {
      throw this.error(`the time ${JSON.stringify(text)} is neither a plain number nor like 2024-01-31T12:00:00`);
    }
    const timeMs = (value - (this.origin ??= value)) * unit;
    if (timeMs > MAX_DURATION_MS) throw this.error(`is over ten years after the first row; is "timeUnit" right?`);
    if (timeMs < this.latestMs && this.early.rows++ === 0) this.early.firstLine = this.line;
    return (this.latestMs = Math.max(this.latestMs, timeMs));
  }

  private bytes(text: string): number {
    // "1.000" is one byte or a thousand, depending on who saved the file.
    if (!/^\d+(\.0{1,2})?$/.test(text))
      throw this.error(`the size ${JSON.stringify(text)} is not a plain number of bytes`);
    if (Number(text) > MAX_SEGMENTS * MAX_PAYLOAD_BYTES) throw this.error(`needs more than ${MAX_SEGMENTS} segments`);
    return Number(text);
  }

  private error(cause: string): InputError {
    return new InputError({ file: this.trace.file, line: this.line }, cause);
  }
}
