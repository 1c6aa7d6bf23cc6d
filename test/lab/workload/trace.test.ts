import { gzipSync } from "node:zlib";

import { expect, test } from "vitest";

import type { Trace } from "../../../src/lab/workload/model.js";
import { readTrace } from "../../../src/lab/workload/trace/read.js";
import { surveyTrace } from "../../../src/lab/workload/trace/survey.js";
import { SAVED_AS, scratch } from "../files.js";
import { WRITERS, zstdFrame } from "./trace-writers.js";

const { write } = scratch();
const traceOf = (content: string | Buffer, options: Partial<Trace> = {}): Trace => ({
  file: write("trace", content),
  timeUnit: "s",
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
    "zstd in two frames": (text: string) => Buffer.concat([zstdFrame(text.slice(0, 30)), zstdFrame(text.slice(30))]),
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
  expect((await surveyTrace(traceOf(text))).notes.join()).toMatch(/out of order.*: 1, from line 4/);
});

test.each<[string | Buffer, Partial<Trace>, RegExp]>([
  ["", {}, /trace:1: is empty/],
  ["time,id\n", {}, /trace: has no requests/],
  ["time,blk\n1,2\n", {}, /trace:1: set the trace's "id".*time, blk/],
  ["Title\ntime,lbn\n1,2\n", { id: "lba" }, /trace:2: unknown column "lba"; did you mean "lbn"/],
  ["id,ID\n1,2\n", {}, /trace:1: two columns are named "id"/],
  ["time,id\n1,a\n\n2,\n", {}, /trace:4: the content, in column "id", is missing/],
  ["time,id\n1,a,b\n", {}, /trace:2: has 3 cells/],
  ["time,id\n01/02/2024,a\n", {}, /trace:2: the time "01\/02\/2024"/],
  ["time,id\n3,a\n2,b\n1,c\n", {}, /trace:3: time goes back/],
  ["time,id\n0,a\n1e15,b\n", {}, /trace:3: .*"timeUnit"/],
  ["id;n\na;1.024\n", { size: "n" }, /trace:2: the size "1.024"/],
  ['id,n\na,1\n"b,2\n', {}, /trace:3: a quote opens here/],
  [gzipSync(CLEAN).subarray(0, 40), {}, /the gzip data is damaged/],
  [zstdFrame(CLEAN).subarray(0, 40), {}, /the zstd data is damaged/],
  ["time,id\n2024-02-29T00:00,a\n2024-02-30T00:00,a\n", {}, /trace:3: .*does not exist/],
  ["time,id\n2024-02-29T00:00,a\n1709164801,a\n", {}, /trace:3: .*is not written as the first/],
  ["a,b;c\nd,e;f\n", { header: false, id: 2 }, /trace:1: can be read in two ways.*"b;c" or "c".*"delimiter"/],
  ["Chapter 1\nChapter 2\n", { header: false, id: 1 }, /two ways.*"format" to ids/],
  ["/map?at=1,2\n/map?at=1,3\n", { header: false, id: 1 }, /two ways/],
  ["My trace\n1,a\n2,b\n", { header: false, id: 2 }, /trace:1: the content, in column 2, is missing/],
  ["70 1 0 0\n81 1 0 1\n70 1 0 2\n", {}, /set the trace's "id"/],
  ['[\n{"id": 1},\n{"id": 2}\n]', {}, /trace:1: is not a whole JSON object/],
  ['{"id": 1}\n{"id": 2, "id": 3}', {}, /trace:2: id is given twice/],
  ['{"id": 1}\n{"key": 2}', {}, /trace:2: the content, in column "id", is missing/],
  [Buffer.alloc(10, 1), { format: "i32be" }, /ends 2 bytes into a record of 4/],
  [Buffer.from(`PK\x03\x04${"\0".repeat(40)}`), {}, /is a zip archive/],
  ["", { file: "/no/such/trace" }, /cannot be read/],
])("names the line and the cause: %j", async (content, options, message) => {
  await expect(surveyTrace(traceOf(content, options))).rejects.toThrow(message);
});

test("a row with no end is refused without being kept", async () => {
  await expect(rowsOf(gzipSync(`id\na\n${",".repeat(5e6)}`))).rejects.toThrow(/trace:3: has a row of over 1 MiB/);
});

const logLine = (request: string, time = "03/Feb/2021:09:00:00 +0000") => `h - - [${time}] "${request}" 200 -\n`;
const byPosition = (id: number, more = {}) => ({ header: false, id, ...more });

test.each<[string | Buffer, Partial<Trace>, string[]]>([
  ["0 /m;z=1 100\n1 /m;z=2 100\n2 /a 100\n", byPosition(2), ["/m;z=1", "/m;z=2", "/a"]],
  ["0 /m;z=1 100\n1 /m;z=2 100\n", byPosition(2), ["/m;z=1", "/m;z=2"]],
  ["70 1 0 0\n81 1 0 1\n", byPosition(1), ["70", "81"]],
  ["  9  a\n 10  b\n", byPosition(2), ["a", "b"]],
  ["a,1\nb,2\na,3\n", byPosition(1), ["a", "b", "a"]],
  ["2024-01-01 10:00:00,a\n2024-01-01 10:00:01,b\n", byPosition(2), ["a", "b"]],
  ["1,New York\n2,New Delhi\n", byPosition(2), ["New York", "New Delhi"]],
  ["a,b;c\nd,e;f\n", byPosition(2, { delimiter: ";" }), ["c", "f"]],
  ["/Oak\n/Perth,_Scotland\n/Perth,_Australia\n", byPosition(1), ["/Oak", "/Perth,_Scotland", "/Perth,_Australia"]],
  ["The Oak\nThe Old Oak\n", {}, ["The Oak", "The Old Oak"]],
  ["url\n/a,b\n/a,c\n", {}, ["/a,b", "/a,c"]],
  ["oak\nelm\nname\nash\n", {}, ["oak", "elm", "name", "ash"]],
  [Buffer.from("id\ncaf\xe8\ncaf\xe9\n", "latin1"), {}, ["caf\\xe8", "caf\\xe9"]],
  ["block\n5\n6\n", {}, ["5", "6"]],
  ["# made today\n1,a\n# later\n2,b\n", byPosition(2), ["a", "b"]],
  ["# time id\n1 a\n2 b\n", {}, ["a", "b"]],
  ["Title\nt,what\n1,a\n2,b\n", { header: true, id: 2 }, ["a", "b"]],
  ["My own trace\nt what n\n1 a 5\n2 b 5\n", { header: true, id: 2 }, ["a", "b"]],
  ["a, 0\nb, 1\n", byPosition(1), ["a", "b"]],
  ["/q?a=0,2024-01-01 10:00:10\n/q?a=0,2024-01-01 10:00:11\n", byPosition(1), ["/q?a=0", "/q?a=0"]],
  ["city\nNew York\nSan Jose\n", { header: true, id: 1 }, ["New York", "San Jose"]],
  ["time,id\n1,a\ntime,id\n2,b\n", {}, ["a", "b"]],
  ["#Version: 1.0\n#Fields: date time cs-uri-stem sc-status\n2024-01-01\t10:00:00\t/a\t200\n", {}, ["/a"]],
  ["3,30/Apr/1998,22:00:04,/a,304,0\n3,01/May/1998,00:00:00,/b,200,7\n", {}, ["/a", "/b"]],
  ['{"id": 9007199254740993}\n{"id": 1.10}\n', {}, ["9007199254740993", "1.10"]],
  ['{"blocks": [1, 2]}\n{"blocks": []}\n{"blocks": [1]}\n', { id: "blocks" }, ["1", "2", "1"]],
  ['{"ts": 1.5, "request": {"uri": "/a"}}\n', {}, ["/a"]],
  [`${logLine("GET /a b HTTP/1.0")}${logLine("-")}${logLine("POST /c")}`, {}, ["/a b", "/c"]],
  [`${logLine("GET /a HTTP/1.0")}${logLine("POST /c")}`, { only: { method: "get|head" } }, ["/a"]],
  [`one.example:80 ${logLine("GET /a HTTP/1.0")}`, {}, ["one.example:80/a"]],
  [Buffer.from(logLine("GET /caf\xe9 HTTP/1.0"), "latin1"), {}, ["/caf\\xe9"]],
])("finds the ids in %j", async (content, options, ids) => {
  expect((await rowsOf(content, options)).map(({ id }) => id)).toEqual(ids);
});

test.each([
  ["2024-02-29 00:00:00+00", "2024-02-29 02:00:00+01", 3_600_000],
  ["28/Feb/2023:23:59:59 -0130", "2023-03-01T01:30:00.25Z", 1250],
])("from %s to %s", async (from, to, ms) => {
  expect((await rowsOf(`time,id\n${from},a\n${to},b\n`))[1].timeMs).toBe(ms);
});

test.each([
  ["i32be", 1],
  ["i32le", 2654435],
  ["i64be", 0x9e3779b97f4a7],
  ["i64le", 1],
])("tells raw ids in %s by their content", async (format, spread) => {
  const rows = Array.from({ length: 2000 }, (_, n) => ({
    id: `${BigInt(Math.floor(Math.abs(Math.sin(n * n)) * 300)) * BigInt(spread)}`,
    seconds: 0,
  }));
  expect(await rowsOf(WRITERS[format].write(rows))).toEqual(rows.map(({ id }) => ({ id })));
});

test("records of an unknown layout are not taken for raw ids", async () => {
  const words = Array.from({ length: 4000 }, (_, n) => [n >> 4, 1e6 + ((n * n) % 97), 4096, 7e6 + n][n % 4]);
  await expect(rowsOf(Buffer.from(Uint32Array.from(words).buffer))).rejects.toThrow(/layout is unclear; set "format"/);
});

test("the note says what was read, passed over and skipped", async () => {
  const late = logLine("GET /a", "03/Feb/2021:12:00:00 +0000");
  const { notes } = await surveyTrace(traceOf(`${logLine("GET /a")}${logLine("-")}${logLine("HEAD /b")}${late}`));
  expect(notes).toEqual([
    "Read as an Apache or nginx access log: 3 requests for 2 distinct ids, over 3 hours.",
    'Columns: id is "url", first "/a"; time is "time". Passed over: "client", "method", "status", "bytes".',
    "Rows skipped, as they name no URL: 1, from line 2.",
    'Requests other than GET, which "only: {method: GET}" would leave out: 1, from line 3.',
  ]);
});

test.each([
  ["timestamp,id\n1709287200000,a\n1709287201000,a\n", /Warning: .*"timeUnit: ms"/],
  ["time,id\n45352.41666666,a\n", /Warning: .*count of days/],
  ["id,timestamp,url\n1,0,/a\n2,1,/a\n", /Warning: column "id" only numbers the rows.*perhaps "url"/],
  ['time,id\n0,a\n1,"b\n2,c\n3,d"\n4,e\n', /Warning: .*quote runs over a line break.*: 1, from line 3/],
])("warns of %j", async (content, warning) => {
  expect((await surveyTrace(traceOf(content))).notes.join("\n")).toMatch(warning);
});
