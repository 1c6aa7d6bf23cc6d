import { gzipSync } from "node:zlib";

import { expect, test } from "vitest";

import type { Trace } from "../../src/lab/workload/model.js";
import { readTrace, surveyTrace } from "../../src/lab/workload/trace.js";
import { SAVED_AS, scratch } from "./files.js";

const { write } = scratch();
const traceOf = (content: string | Buffer, options: Partial<Trace> = {}): Trace => ({
  file: write("trace", content),
  timeUnit: "s",
  header: true,
  ...options,
});
async function rowsOf(content: string | Buffer, options?: Partial<Trace>) {
  const rows = [];
  for await (const batch of readTrace(traceOf(content, options))) rows.push(...batch);
  return rows;
}

const CLEAN = "time,object id,bytes\n10,007,512\n10.5,7,1\n12,18446744073709551615,9000\n12,é,0\n";
const COLUMNS = { id: "object id", size: "bytes" };
const ROWS = [
  { timeMs: 0, id: "007", bytes: 512 },
  { timeMs: 500, id: "7", bytes: 1 },
  { timeMs: 2000, id: "18446744073709551615", bytes: 9000 },
  { timeMs: 2000, id: "é", bytes: 0 },
];

test.each(
  Object.entries({
    ...SAVED_AS,
    "no change": (text: string) => text,
    gzip: (text: string) => gzipSync(text),
    "gzip and UTF-16": (text: string) => gzipSync(SAVED_AS["UTF-16LE"](text)),
    tabs: (text: string) => text.replaceAll(",", "\t"),
    "semicolons and decimal commas": (text: string) => text.replaceAll(",", ";").replace("10.5", "10,5"),
    "a title": (text: string) => `Requests by "time, May\n,,\n${text}`,
    "a line for Excel": (text: string) => `sep=,\n${text}`,
    "empty rows": (text: string) => text.replaceAll("\n", "\n,,\n"),
    "capitals and spaces": (text: string) =>
      text.replace(/.*/, (header) => header.toUpperCase()).replaceAll(",", " , "),
    quotes: (text: string) => text.replace(/[^,\n]+/g, '"$&"'),
    "trailing commas": (text: string) => text.replaceAll("\n", ",\n"),
  }),
)("reads the same rows, ids as text, when saved with %s", async (_, save) => {
  expect(await rowsOf(save(CLEAN), COLUMNS)).toEqual(ROWS);
});

test("reads columns by position, one column alone, dates and other units", async () => {
  expect(await rowsOf("5 a\n7 b\n", { header: false, time: 1, id: 2, timeUnit: "ms" })).toEqual([
    { timeMs: 0, id: "a" },
    { timeMs: 2, id: "b" },
  ]);
  expect(await rowsOf("url\n/a b\n")).toEqual([{ id: "/a b" }]);
  expect((await rowsOf("Timestamp,ID\n2024-01-31 23:59:59,a\n2024-02-01T01:00:00.5+01:00,b\n"))[1].timeMs).toBe(1500);
});

test("streams a trace far longer than its first piece, and still knows the line", async () => {
  const text = `time,id\r\n${Array.from({ length: 50_000 }, (_, n) => `${n},"é${n}"\r\n`).join("")}`;
  expect((await rowsOf(gzipSync(text))).map(({ id }) => id)).toEqual(Array.from({ length: 50_000 }, (_, n) => `é${n}`));
  await expect(rowsOf(`${text}soon,x\r\n`)).rejects.toThrow(/trace:50002: the time "soon"/);
});

test("sends a late row with the one before, and says so", async () => {
  const text = "time,id\n1,a\n3,b\n2,c\n4,d\n";
  expect((await rowsOf(text)).map(({ timeMs }) => timeMs)).toEqual([0, 2000, 2000, 3000]);
  expect((await surveyTrace(traceOf(text))).notes.join()).toMatch(/out of order.*: 1\./);
});

test.each<[string | Buffer, Partial<Trace>, RegExp]>([
  ["", {}, /trace:1: is empty/],
  ["time,id\n", {}, /trace:2: has no requests/],
  ["time,lbn\n1,2\n", {}, /trace:1: set the trace's "id".*time, lbn/],
  ["Title\ntime,lbn\n1,2\n", { id: "lba" }, /trace:2: unknown column "lba"; did you mean "lbn"/],
  ["id,ID\n1,2\n", {}, /trace:1: two columns are named "id"/],
  ["time,id\n1,a\n\n2,\n", {}, /trace:4: the content, in column 2, is missing/],
  ["time,id\n1,a,b\n", {}, /trace:2: has 3 cells/],
  ["time,id\n01/02/2024,a\n", {}, /trace:2: the time "01\/02\/2024"/],
  ["time,id\n3,a\n2,b\n1,c\n", {}, /trace:3: time goes back/],
  ["time,id\n0,a\n1e15,b\n", {}, /trace:3: .*"timeUnit"/],
  ["id;n\na;1.024\n", { size: "n" }, /trace:2: the size "1.024"/],
  ['id,n\na,1\n"b,2\n', {}, /trace:3: Quote Not Closed/],
  [Buffer.from("id\na\ncaf\xe9\n", "latin1"), {}, /trace:3: is not valid UTF-8/],
  [gzipSync(CLEAN).subarray(0, 40), {}, /the gzip data is damaged/],
  ["", { file: "/no/such/trace" }, /cannot be read/],
])("names the line and the cause: %j", async (content, options, message) => {
  await expect(surveyTrace(traceOf(content, options))).rejects.toThrow(message);
});
