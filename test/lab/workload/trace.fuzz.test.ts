import { gzipSync } from "node:zlib";

import fc from "fast-check";
import { expect, test } from "vitest";

import { InputError } from "../../../src/base/errors.js";
import { readTrace } from "../../../src/lab/workload/trace/read.js";
import { surveyTrace } from "../../../src/lab/workload/trace/survey.js";
import { damaged, runs } from "../../support/fuzz.js";
import { scratch } from "../files.js";
import { mutated } from "../mutations.js";
import { WRITERS, zstdFrame } from "./trace-writers.js";

const { write } = scratch();
const traceOf = (content, options) => ({ file: write("t", content), timeUnit: "s", ...options });
async function rowsOf(content, options) {
  const rows = [];
  for await (const batch of readTrace(traceOf(content, options))) rows.push(...batch);
  return rows;
}

const WORDS = [
  "007",
  "7",
  "1.10",
  "1e3",
  "id",
  "time",
  "a,b",
  "/m;z=1",
  "x|y",
  "é",
  "名",
  "#1",
  "null",
  "[",
  "'",
  "\\n",
];
const joined = (parts: string[]) =>
  fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength: 3 }).map((some) => some.join(""));
const IDS = {
  word: joined(WORDS),
  any: joined([...WORDS, "a b", '"', "c\td", "e\nf"]),
  u32: fc.nat(2 ** 32 - 1).map(String),
  u64: fc.bigInt(0n, 2n ** 64n - 1n).map(String),
};
const PACKINGS = [(content) => content, (content) => gzipSync(content), zstdFrame];

test.each(Object.entries(WRITERS))("requests written as %s are read back", async (_, writer) => {
  const requests = fc
    .array(fc.tuple(IDS[writer.ids], fc.nat(3)), { minLength: 1, maxLength: 30, size: "max" })
    .map((steps) => {
      let seconds = 0;
      return steps.map(([id, step], n) => ({ id, seconds: (seconds += n && step) }));
    });
  const property = fc.asyncProperty(requests, fc.constantFrom(...PACKINGS), async (rows, pack) => {
    const read = await rowsOf(pack(writer.write(rows)), writer.options);
    expect(read.map(({ id, timeMs }) => [id, timeMs])).toEqual(
      rows.map(({ id, seconds }) => [id, writer.timeless ? undefined : seconds * 1000]),
    );
  });
  await fc.assert(property, runs(20));
});

test.each(Object.entries(WRITERS))("a damaged trace in %s is refused, or has times in order", async (_, writer) => {
  const sound = writer.write(["5", "6", "5", "7"].map((id, seconds) => ({ id, seconds })));
  const packed = fc.constantFrom(...PACKINGS).map((pack) => Buffer.from(pack(sound)));
  const contents = fc.oneof(damaged(packed), typeof sound === "string" ? mutated(sound) : fc.uint8Array());
  const property = fc.asyncProperty(contents, fc.constantFrom(writer.options, {}), async (content, options) => {
    let latest = 0;
    try {
      await surveyTrace(traceOf(content, options));
      for (const { id, timeMs = latest, bytes = 0 } of await rowsOf(content, options)) {
        expect(id !== "" && timeMs >= latest && Number.isFinite(timeMs) && Number.isSafeInteger(bytes)).toBe(true);
        latest = timeMs;
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  });
  await fc.assert(property, runs(20));
});
