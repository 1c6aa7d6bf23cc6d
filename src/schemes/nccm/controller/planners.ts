import { Worker } from "node:worker_threads";

import { SystemClock } from "../../../base/clock.js";
import { Graph } from "../planner/graph.js";
import { DEFAULT_OPTIONS } from "../planner/methods.js";
import type { Highs } from "../planner/program.js";
import { type Solution, solve } from "../planner/solve.js";
import type { Planner } from "./controller.js";

/** Blocks until it has the plan, which therefore takes no virtual time. */
export function planHere(highs: Highs, { countsWork = false } = {}): Planner {
  return ({ routers, arcs, contents }, planning, done) => {
    let result: Solution | Error;
    try {
      const problem = { routers, contents, graph: new Graph(routers.length, arcs) };
      result = solve(highs, problem, { ...DEFAULT_OPTIONS, ...planning, countsWork }, new SystemClock());
    } catch (error) {
      result = error as Error;
    }
    done(result);
  };
}

/** A new thread for each plan: WebAssembly gives memory back only when its thread ends. */
export const planInWorker: Planner = (survey, planning, done) => {
  // What the process was told to --import is not meant for this thread.
  const worker = new Worker(new URL("worker.js", import.meta.url), { workerData: { survey, planning }, execArgv: [] });
  let result: Solution | Error = new Error("the planner took far longer than timeLimitSeconds");
  const watchdog = setTimeout(() => void worker.terminate(), 1000 * (3 * planning.timeLimitSeconds + 60));
  worker.on("message", (message: Solution | Error) => (result = message));
  worker.on("error", (error) => (result = error));
  worker.on("exit", () => {
    clearTimeout(watchdog);
    done(result);
  });
};
