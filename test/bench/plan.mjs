// Time and quality of planning large Waxman problems with the default options. The planner uses one core, and is
// given CPU time as its clock, so that other work on the machine does not eat into its time limit. HiGHS
// keeps its own, by the wall: on a busy machine `exact` hands over sooner.
import { InputDocument } from "../../dist/base/document.js";
import { DEFAULT_OPTIONS } from "../../dist/schemes/nccm/planner/methods.js";
import { readProblem } from "../../dist/schemes/nccm/planner/problem.js";
import { loadSolver } from "../../dist/schemes/nccm/planner/program.js";
import { solve } from "../../dist/schemes/nccm/planner/solve.js";
import { waxmanProblem } from "../../dist/lab/nccm/waxman.js";

const clock = { now: () => (process.cpuUsage().user + process.cpuUsage().system) / 1000 };

console.log("| routers | contents | requests a router | asked for | found by | gap | CPU seconds |");
console.log("| --- | --- | --- | --- | --- | --- | --- |");
for (const [requests, method] of [
  [4, "exact"],
  [4, "lagrangian"],
  [20, "exact"],
]) {
  const problem = readProblem(new InputDocument(waxmanProblem({ routers: 50, contents: 200, requests }, 1), "waxman"));
  const start = clock.now();
  const { method: used, gap } = solve(await loadSolver(), problem, { ...DEFAULT_OPTIONS, method }, clock);
  const seconds = (clock.now() - start) / 1000;
  console.log(`| 50 | 200 | ${requests} | ${method} | ${used} | ${(100 * gap).toFixed(2)}% | ${seconds.toFixed(1)} |`);
  if (gap > 0.05 || seconds > 60) process.exitCode = 1;
}
