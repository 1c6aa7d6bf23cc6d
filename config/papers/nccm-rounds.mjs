// Wang et al., Computer Networks 2016, Figure 13: how near Algorithm 2 comes to the bound, by its number of rounds.
//   node config/papers/nccm-rounds.mjs
// The networks are those of config/nccm/waxman-sweeps.yaml. Each cell is a mean over three seeds.
import "../../dist/base/polyfill.js";

import { SystemClock } from "../../dist/base/clock.js";
import { InputDocument } from "../../dist/base/document.js";
import { waxmanProblem, waxmanSchema } from "../../dist/lab/nccm/waxman.js";
import { DEFAULT_OPTIONS } from "../../dist/schemes/nccm/planner/methods.js";
import { readProblem } from "../../dist/schemes/nccm/planner/problem.js";
import { loadSolver } from "../../dist/schemes/nccm/planner/program.js";
import { solve } from "../../dist/schemes/nccm/planner/solve.js";

const SEEDS = [1, 2, 3];
const ROUNDS = [1, 2, 4, 8, 30];
const SIZES = [
  { contents: 20, requests: 4 },
  { contents: 200, requests: 10 },
  { contents: 1000, requests: 20 },
];

const highs = await loadSolver();
const rows = SIZES.map((size) => {
  const parameters = waxmanSchema.parse(size);
  const problems = SEEDS.map((seed) => readProblem(new InputDocument(waxmanProblem(parameters, seed), "waxman")));
  const cells = ROUNDS.map((iterations) => {
    const options = { ...DEFAULT_OPTIONS, method: "lagrangian", iterations, gap: 0 };
    const gaps = problems.map((problem) => solve(highs, problem, options, new SystemClock()).gap);
    const percent = (100 * gaps.reduce((a, b) => a + b)) / SEEDS.length;
    return [`after ${iterations}`, `${percent.toFixed(1)}%`];
  });
  return { ...size, ...Object.fromEntries(cells) };
});
console.table(rows);
