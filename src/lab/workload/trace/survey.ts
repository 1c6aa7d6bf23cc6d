import { InputError } from "../../../base/errors.js";
import { hashOf } from "../../../wire/name.js";
import type { Trace } from "../model.js";
import { ID_NAMES, indexIn } from "./columns.js";
import type { Table } from "./formats/format.js";
import { openTrace } from "./formats/registry.js";
import { TraceReader } from "./read.js";

const EXACT_IDS = 1_000_000;
const NAMES_SHOWN = 12;

export interface TraceSurvey {
  rows: number;
  /** From the first row to the last; 0 if it has no times. */
  spanMs: number;
  /** What was read, passed over and skipped, and what looks unmeant. */
  notes: string[];
}

/** Reads a whole trace, so that a bad row is found before any run starts. */
export async function surveyTrace(trace: Trace): Promise<TraceSurvey> {
  const table = await openTrace(trace);
  const reader = new TraceReader(trace, table);
  const ids = new IdCensus();
  for await (const batch of reader.batches()) for (const { id } of batch) ids.add(id);

  const { rows } = ids;
  const { unsorted, latestMs, firstNumber } = reader;
  const remarks = [...reader.remarks.found].map(
    ([what, { count, line }]) => `${what}: ${count}, from ${table.isBinary ? "record" : "line"} ${line}.`,
  );
  if (rows === 0) throw new InputError({ file: trace.file }, ["has no requests.", ...remarks].join(" "));
  if (unsorted.rows > rows / 4) {
    const cause = `time goes back here, and in ${unsorted.rows} of ${rows} rows; sort the trace, or set its "time" to false`;
    throw reader.error(cause, unsorted.line);
  }
  const timing = table.columns.time ? `over ${durationOf(latestMs)}` : "sent evenly at the workload's rate";
  const notes = [
    `Read as ${table.title}: ${rows} requests for ${ids.distinct()} distinct ids, ${timing}.`,
    columnsNote(table, ids.first),
    ...remarks,
    ...[idWarning(table, ids), unitWarning(trace, firstNumber)].flatMap((text) => (text ? `Warning: ${text}` : [])),
  ];
  return { rows, spanMs: latestMs, notes };
}

const nameOf = ({ names }: Table, column: number): string =>
  names[column] ? JSON.stringify(names[column].slice(0, 40)) : `${column + 1}`;

function columnsNote(table: Table, firstId: string): string {
  const { id, time = [], size, consumer, only } = table.columns;
  const roles = Object.entries({ time, size: [size ?? []].flat(), consumer: [consumer ?? []].flat() });
  const chosen = roles
    .filter(([, columns]) => columns.length > 0)
    .map(([role, columns]) => `; ${role} is ${columns.map((column) => nameOf(table, column)).join(" with ")}`);
  const used = [id, ...time, size, consumer, ...only.map(({ column }) => column)];
  const others = [...table.names.keys()].filter((column) => !used.includes(column));
  const shown = others.slice(0, NAMES_SHOWN).map((column) => nameOf(table, column));
  const passed =
    others.length > 0 ? ` Passed over: ${shown.join(", ")}${others.length > NAMES_SHOWN ? ", ..." : "."}` : "";
  return `Columns: id is ${nameOf(table, id)}, first ${JSON.stringify(firstId.slice(0, 60))}${chosen.join("")}.${passed}`;
}

function idWarning(table: Table, ids: IdCensus): string | undefined {
  const { id } = table.columns;
  const other = indexIn(table.names.with(id, ""), ID_NAMES);
  const advice = `set "id" to the column that names the content${other === undefined ? "" : `, perhaps ${nameOf(table, other)}`}.`;
  if (ids.rows > 1 && ids.countsUp) return `column ${nameOf(table, id)} only numbers the rows; ${advice}`;
  if (ids.rows > 2 && ids.numbers === ids.rows - 1 && !/^\d+$/.test(ids.first)) {
    return `every id is a number but the first; if that is a header, set "header" to true.`;
  }
  const canChoose = table.names.length > 1;
  if (canChoose && ids.rows >= 20 && ids.distinct() === `${ids.rows}`)
    return `no id comes twice, so nothing can hit; ${advice}`;
  if (canChoose && ids.rows >= 20 && ids.distinct() === "1") return `every row has the same id; ${advice}`;
  return undefined;
}

/** Knows a time since 1970 by its size, for the years 2001 to 2096. */
function unitWarning({ timeUnit }: Trace, first = 0): string | undefined {
  if (/^(19|20)\d\d[01]\d[0-3]\d{7}$/.test(`${first}`)) {
    return `the time ${first} looks like a date with its marks left out, but is read as a number; write it as 2024-01-31T12:00:00.`;
  }
  if (timeUnit === "s" && /^[34]\d{4}\.\d{7}/.test(`${first}`)) {
    return `the time ${first} looks like a spreadsheet's count of days, but is read as seconds; save it as a date.`;
  }
  const meant = ["ms", "us", "ns"].find((_, n) => first >= 1e12 * 1000 ** n && first < 4e12 * 1000 ** n);
  if (!meant || meant === timeUnit) return undefined;
  return `the time ${first} looks like ${meant} since 1970, but is read as ${timeUnit}; set "timeUnit: ${meant}".`;
}

function durationOf(ms: number): string {
  const units = Object.entries({ days: 86_400_000, hours: 3_600_000, minutes: 60_000 });
  const [unit, length] = units.find(([, length]) => ms >= 2 * length) ?? ["s", 1000];
  return `${Number((ms / length).toPrecision(3))} ${unit}`;
}

/** Counts distinct ids in bounded memory: past `EXACT_IDS`, only one hash in 2, 4, 8... is kept. */
class IdCensus {
  rows = 0;
  numbers = 0;
  first = "";
  countsUp = true;
  private readonly hashes = new Set<number>();
  private oneIn = 1;

  add(id: string): void {
    if (this.rows === 0) this.first = id;
    this.countsUp &&= Number(id) === Number(this.first) + this.rows;
    if (/^\d+$/.test(id)) this.numbers++;
    this.rows++;
    const hash = (hashOf(id, 1) >>> 0) * 2 ** 21 + (hashOf(id, 2) >>> 11);
    if (hash % this.oneIn !== 0 || this.hashes.add(hash).size <= EXACT_IDS) return;
    this.oneIn *= 2;
    for (const kept of this.hashes) if (kept % this.oneIn !== 0) this.hashes.delete(kept);
  }

  distinct(): string {
    return this.oneIn === 1 ? `${this.hashes.size}` : `about ${Number((this.hashes.size * this.oneIn).toPrecision(3))}`;
  }
}
