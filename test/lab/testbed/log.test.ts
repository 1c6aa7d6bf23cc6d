import { readFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { partsOf, RotatingLog } from "../../../src/lab/testbed/local/log.js";
import { scratch } from "../../support/processes.js";

test("a full log keeps its latest lines whole, in two files", () => {
  const file = join(scratch(), "a.log");
  const log = new RotatingLog(file, 100);
  const text = Array.from({ length: 200 }, (_, n) => `line ${n}\n`).join("");
  for (let at = 0; at < text.length; at += 7) log.write(Buffer.from(text.slice(at, at + 7)));
  log.close();
  const parts = partsOf(file).map((part) => readFileSync(part, "utf8"));
  expect(parts).toEqual(Array(2).fill(expect.stringMatching(/^(line \d+\n){1,14}$/)));
  expect(text.endsWith(parts.join(""))).toBe(true);
});
