import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { describe, expect, test } from "vitest";
import { z } from "zod";

import { InputDocument } from "../../src/base/document.js";
import { textSchema } from "../../src/base/schema.js";
import { loadExperiment } from "../../src/lab/experiment/load.js";
import { resolveConfig } from "../../src/node/config.js";
import { withOverrides } from "../../src/node/overrides.js";

const parse = (text) => InputDocument.parse(text, "f");
const SPELLINGS = ["007", "1.10", "1e3", "0x1F", "+5", ".5", "-0", "12345678901234567890123", "True", ".inf", "12"];

describe("text stays as typed", () => {
  const schema = z.object({ id: textSchema, title: z.string().optional(), size: z.number().optional() });

  test.each(SPELLINGS)("%s in YAML and in an override", (typed) => {
    expect(parse(`id: ${typed}\ntitle: ${typed}\nsize: 1.10`).validate(schema)).toEqual({
      id: typed,
      title: typed,
      size: 1.1,
    });
    expect(withOverrides(parse("id: 01"), [`id=02`, `id=${typed}`]).validate(schema).id).toBe(typed);
  });

  test("in JSON, through an alias, and as a key", () => {
    expect(parse('{"title": "\\"1", "id": 1.10, "size": 1e3}').validate(schema)).toEqual({
      title: '"1',
      id: "1.10",
      size: 1000,
    });
    expect(parse("base: &b {id: 007}\n<<: *b").validate(schema).id).toBe("007");
    expect(Object.keys(parse("{007: a, 1.10: b, 1.1: c}").value as object)).toEqual(["007", "1.10", "1.1"]);
  });

  test.each(["00000001", "12345678901234567890123", "12345e78", "1234567.80"])("the secret %s", async (key) => {
    const keyOf = async (document) => (await resolveConfig(document)).neighborProtocol.key;
    expect(await keyOf(parse(`neighborProtocol: {key: ${key}}`))).toBe(key);
    expect(await keyOf(parse(`{"neighborProtocol": {"key": ${key}}}`))).toBe(key);
    expect(await keyOf(withOverrides(parse(""), [`neighborProtocol.key=${key}`]))).toBe(key);
    expect(await keyOf(withOverrides(parse(""), [`neighborProtocol={key: ${key}}`]))).toBe(key);
  });

  test.each(["#abcdefgh", "abcd #efgh", "*abcdefgh", "[abcdefgh", "abcd: efgh"])("the secret %s in a flag", (key) => {
    expect(withOverrides(parse(""), [`neighborProtocol.key=${key}`]).value).toEqual({ neighborProtocol: { key } });
  });

  test("in each run of a sweep", async () => {
    const file = join(mkdtempSync(join(tmpdir(), "cairn-")), "e.yaml");
    writeFileSync(
      file,
      `topology: {routers: [1.10, 1.1], links: [{a: 1.10, b: 1.1, delayMs: [1.0, 2.50]}], consumers: [1.10]}
node: {neighborProtocol: {key: 000000012}}`,
    );
    const { runs } = await loadExperiment(file);
    expect(runs.map(({ parameters }) => parameters)).toEqual([{ delayMs: 1 }, { delayMs: 2.5 }]);
    expect(runs[1].topology.routers).toEqual([{ id: "1.10" }, { id: "1.1" }]);
    expect(runs[1].node.neighborProtocol).toEqual({ key: "000000012" });
  });
});

test.each([
  ['{"a": {"b": 1,\n"\\u0062": 2}}', "f:2: a.b: is given twice"],
  ["a: 1\nb: 2\na: 3", "f:3: a: is given twice"],
  ["a:\n  b: [500, 1,000]", "f:2: a.b: 1,000 would be read as several values; write 1000"],
  ["a: [500, 1,500, 2,500]", "1,500 would be read"],
  ["a: {b: 10,000}", "a.b: 10,000 would be read"],
  ["a: 1\n---\nb: 2", "f:3: begins a second document"],
  ["a: 1\nb:\u00a02\nc: 3", "f:2: has a no-break space"],
  ["a:\n\u00a0\u00a0b: 2", "f:2: has a no-break space"],
  ["a: 5\u00a0", "f:1: has a no-break space"],
  ["a:\n\tb: 2", "f:2: is indented with a tab"],
  ["[".repeat(1e6) + "]".repeat(1e6), "nested more than 32 deep"],
  ["a: " + "[".repeat(1e5), "nested more than 32 deep"],
  ["a: &a [*a]", "nested more than 32 deep"],
  [
    ["a0: &a0 [1]", ...Array.from({ length: 20 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}, *a${n}]`)].join(
      "\n",
    ),
    "repeats too much",
  ],
])("refusal %#", (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test.each([
  ["a: [100,200,500]", [100, 200, 500]],
  ["a: [50,100, 200]", [50, 100, 200]],
  ["a: [1,100,10]", [1, 100, 10]],
  ["a: [\n  1,\n  2,\n]\n---\n", [1, 2]],
  ["a: 10\u00a0ms each", "10\u00a0ms each"],
  ["%YAML 1.1\n---\na: yes", true],
])("reads %j", (text, a) => {
  expect(parse(text).value).toEqual({ a });
});

test("a word in capitals is told its spelling", () => {
  expect(() => parse("TREE").validate(z.enum(["path", "tree"]))).toThrow('did you mean "tree"? Letter case matters.');
});

test.each(['{\n"a": [1,\n{"b":\n2}]}', "\na: [1,\n  {b:\n  2}]"])("finds the line of a value in %j", (text) => {
  expect([["a"], ["a", 1, "b"], ["a", 1, "c"]].map((path) => parse(text).place(path).line)).toEqual([2, 3, 3]);
});
