import { expect, test } from "vitest";

import { InputDocument } from "../../../src/base/document.js";
import { waxmanProblem } from "../../../src/lab/nccm/waxman.js";
import { DEFAULT_OPTIONS } from "../../../src/schemes/nccm/planner/methods.js";
import { readProblem } from "../../../src/schemes/nccm/planner/problem.js";
import { loadSolver } from "../../../src/schemes/nccm/planner/program.js";
import { solve } from "../../../src/schemes/nccm/planner/solve.js";

const highs = await loadSolver();
const problem = readProblem(new InputDocument(waxmanProblem({ routers: 6, contents: 8 }, 1), "waxman"));
const noClock: any = { now: () => expect.unreachable() };
const plan = (timeLimitSeconds: number) =>
  solve(highs, problem, { ...DEFAULT_OPTIONS, timeLimitSeconds, countsWork: true }, noClock);

test("a planner that counts its work never asks the time, and still keeps to its limit", () => {
  const [hurried, patient] = [plan(0.03), plan(20)];
  expect([hurried.method, patient.method]).toEqual(["lagrangian", "exact"]);
  expect(hurried.iterations).toBeLessThan(10);
  expect(patient.cost).toBeLessThan(hurried.cost);
});
