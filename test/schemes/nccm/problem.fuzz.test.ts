import { readFileSync } from "node:fs";

import fc from "fast-check";
import { expect, test } from "vitest";

import { InputDocument } from "../../../src/base/document.js";
import { InputError } from "../../../src/base/errors.js";
import { VirtualClock } from "../../../src/base/virtual-clock.js";
import { DEFAULT_OPTIONS, METHODS } from "../../../src/schemes/nccm/planner/methods.js";
import { readProblem } from "../../../src/schemes/nccm/planner/problem.js";
import { loadSolver } from "../../../src/schemes/nccm/planner/program.js";
import { solve } from "../../../src/schemes/nccm/planner/solve.js";
import { runs } from "../../support/fuzz.js";

const text = readFileSync("config/nccm/ring-problem.yaml", "utf8");
const read = (changed) => readProblem(InputDocument.parse(changed, "p.yaml"));

test.each([
  ["{a: r2, b: r3}", "{a: r2, b: r33}", 'p.yaml:16: links[1].b: unknown router "r33"; did you mean "r3"?'],
  ["servers: [s]", "servers: [t]", 'contents[0].servers[0]: unknown router "t"'],
  ["r3, requests: [/video]", "r3, requests: [/vido]", 'p.yaml:9: routers[2].requests[0]: unknown content "/vido"'],
  ["cost: 10", "cost: -10", "p.yaml:21: links[6].cost: a cost cannot be negative"],
  ["cacheCost: 1}", "cacheCost: -1}", "routers[1].cacheCost: a cost cannot be negative"],
  ["  - {a: s, b: r2, cost: 10}\n", "", 'no server of "/video" can reach router "r1"'],
  ["servers: [s]", "servers: []", 'no server of "/video" can reach router "r1"'],
  ["{id: s}", "{id: r1}", 'router "r1" is listed twice'],
  ["{a: r2, b: r3}", "{a: r2, b: r2}", 'links router "r2" to itself'],
  ["capacity: 1", "capacty: 1", 'did you mean "capacity"?'],
])("%s changed to %s is named", (from, to, message) => {
  expect(() => read(text.replace(from, to))).toThrow(message);
});

test("a damaged problem is refused, or planned at a finite cost", async () => {
  const highs = await loadSolver();
  const words = text.replace(/#.*/g, "").split(/(?<=[:,[] ?)(?=\S)|(?=[,}\]])/);
  const values = [...words.keys()].filter((index) => /^[\w/]+$/.test(words[index]));
  const odd = [
    "0",
    "1",
    "7",
    "1e6",
    "1e9",
    "1e-12",
    ".nan",
    ".inf",
    "-1",
    "0.5",
    "18446744073709551615",
    "r1",
    "s",
    "[]",
  ];
  const edits = fc.array(fc.tuple(fc.constantFrom(...values), fc.constantFrom(...odd)), { minLength: 1, maxLength: 2 });
  let planned = 0;
  const property = fc.property(edits, fc.constantFrom(...METHODS), (edits, method) => {
    let problem;
    try {
      problem = read(edits.reduce((all, [index, word]) => all.with(index, word), words).join(""));
    } catch (error) {
      return void expect(error).toBeInstanceOf(InputError);
    }
    const { cost, lowerBound } = solve(
      highs,
      problem,
      { ...DEFAULT_OPTIONS, method, iterations: 5 },
      new VirtualClock(),
    );
    expect(Number.isFinite(cost) && lowerBound >= 0).toBe(true);
    planned++;
  });
  fc.assert(property, runs(400));
  expect(planned).toBeGreaterThan(0);
});
