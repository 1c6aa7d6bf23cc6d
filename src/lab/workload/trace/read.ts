import { hash } from "node:crypto";

import { InputError } from "../../../base/errors.js";
import { decimalOf, MS_PER } from "../../numbers.js";
import { MAX_DURATION_MS, MAX_ID_BYTES, MAX_PAYLOAD_BYTES, MAX_SEGMENTS, type Trace } from "../model.js";
import type { Row, Table } from "./formats/format.js";
import { openTrace } from "./formats/registry.js";
import { Remarks } from "./remarks.js";
import { momentOf } from "./time.js";

const BATCH = 2000;
/** How long a request may take before its place in a log counts as out of order. */
const LOG_SLACK_MS = 600_000;

export interface TraceRow {
  id: string;
  /** Since the first row, and never less than the row before. */
  timeMs?: number;
  bytes?: number;
  consumer?: string;
}

/** Streams a trace of any format, in batches. */
export async function* readTrace(trace: Trace): AsyncIterable<TraceRow[]> {
  yield* new TraceReader(trace, await openTrace(trace)).batches();
}

/** Turns a table's cells into requests, and keeps count of what is odd. */
export class TraceReader {
  readonly remarks = new Remarks();
  /** Rows whose time is well before an earlier row's. */
  readonly unsorted = { rows: 0, line: 0 };
  /** The first row's time as it is written, if that is a plain number. */
  firstNumber?: number;
  latestMs = 0;
  private line = 0;
  private origin?: number;
  /** Many rows running have the same time, and a date is slow to read. */
  private last = { text: "", timeMs: 0 };

  constructor(
    private readonly trace: Trace,
    private readonly table: Table,
  ) {}

  async *batches(): AsyncIterable<TraceRow[]> {
    const { only } = this.table.columns;
    let batch: TraceRow[] = [];
    for await (const rows of this.table.rows(this.remarks)) {
      for (const { line, cells } of rows) {
        this.line = line;
        if (only.every(({ column, values }) => values.includes(cells[column]?.toLowerCase() ?? ""))) {
          batch.push(this.request(cells));
        } else {
          this.remarks.skip('"only" leaves them out', line);
        }
        if (batch.length < BATCH) continue;
        yield batch;
        batch = [];
      }
    }
    yield batch;
  }

  error(cause: string, line = this.line): InputError {
    const { file } = this.trace;
    return new InputError(this.table.isBinary ? { file, key: `record ${line}` } : { file, line }, cause);
  }

  private request(cells: Row["cells"]): TraceRow {
    const { id, time, size, consumer } = this.table.columns;
    const row: TraceRow = { id: this.shortened(this.cell(cells, id, "content")) };
    if (time) row.timeMs = this.timeMs(time.map((column) => this.cell(cells, column, "time")).join(" "));
    if (size !== undefined) row.bytes = this.bytes(this.cell(cells, size, "size"));
    if (consumer !== undefined) row.consumer = this.cell(cells, consumer, "consumer");
    return row;
  }

  private cell(cells: Row["cells"], column: number, what: string): string {
    const name = this.table.names[column];
    const cell = cells[column];
    if (!cell) throw this.error(`the ${what}, in column ${name ? JSON.stringify(name) : column + 1}, is missing`);
    return cell;
  }

  /** A long URL would not fit in a packet beside its payload. */
  private shortened(id: string): string {
    if (id.length * 3 <= MAX_ID_BYTES || Buffer.byteLength(id) <= MAX_ID_BYTES) return id;
    this.remarks.add(`Ids of over ${MAX_ID_BYTES} bytes, which are named by their SHA-256`, this.line);
    return hash("sha256", id);
  }

  private timeMs(text: string): number {
    if (text !== this.last.text) this.last = { text, timeMs: this.sinceOrigin(text) };
    const earlyMs = this.latestMs - this.last.timeMs;
    if (earlyMs > 0) this.remarks.add("Rows that are out of order, and are sent with the row before", this.line);
    if (earlyMs > (this.table.isLog ? LOG_SLACK_MS : 0) && this.unsorted.rows++ === 0) this.unsorted.line = this.line;
    return (this.latestMs = Math.max(this.latestMs, this.last.timeMs));
  }

  private sinceOrigin(text: string): number {
    // Spreadsheets write decimal commas, but "1,500" beside anything but semicolons may be fifteen hundred.
    const isDecimalComma = this.table.delimiter === ";" || !/,\d{3}$/.test(text);
    const number = decimalOf(isDecimalComma ? text.replace(",", ".") : text);
    const isNumber = !Number.isNaN(number);
    const value = isNumber ? number : momentOf(text);
    const shown = (): string => `the time ${JSON.stringify(text.slice(0, 80))}`;
    if (value === undefined) throw this.error(`${shown()} is neither a plain number nor like 2024-01-31T12:00:00`);
    if (!Number.isFinite(value)) throw this.error(`${shown()} does not exist`);
    if (this.origin === undefined) [this.origin, this.firstNumber] = [value, isNumber ? value : undefined];
    if (isNumber !== (this.firstNumber !== undefined))
      throw this.error(`${shown()} is not written as the first row's is`);
    const timeMs = (value - this.origin) * (isNumber ? MS_PER[this.trace.timeUnit] : 1);
    if (timeMs > MAX_DURATION_MS) throw this.error(`is over ten years after the first row; is "timeUnit" right?`);
    return timeMs;
  }

  private bytes(text: string): number {
    // "1.000" is one byte or a thousand, depending on who saved the file.
    if (!/^\d+(\.0{1,2})?$/.test(text))
      throw this.error(`the size ${JSON.stringify(text.slice(0, 80))} is not a plain number of bytes`);
    if (Number(text) > MAX_SEGMENTS * MAX_PAYLOAD_BYTES) throw this.error(`needs more than ${MAX_SEGMENTS} segments`);
    return Number(text);
  }
}
