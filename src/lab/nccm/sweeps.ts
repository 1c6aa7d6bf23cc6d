// The experiments of section 6 of the NCCM paper: one parameter at a time moves away from its default.
import { z } from "zod";

import { SystemClock } from "../../base/clock.js";
import { InputDocument } from "../../base/document.js";
import { sum } from "../../base/lists.js";
import { DEFAULT_OPTIONS, type Method, METHODS } from "../../schemes/nccm/planner/methods.js";
import { readProblem } from "../../schemes/nccm/planner/problem.js";
import { loadSolver } from "../../schemes/nccm/planner/program.js";
import { solve } from "../../schemes/nccm/planner/solve.js";
import { alignColumns } from "../terminal.js";
import { type Measured, measureCost } from "./measured-cost.js";
import { waxmanProblem, waxmanSchema } from "./waxman.js";

const lists = Object.entries(waxmanSchema.shape).map(
  ([key, value]) => [key, z.array(value.unwrap()).optional()] as const,
);

const sweepsSchema = z.strictObject({
  base: waxmanSchema.prefault({}),
  sweeps: z.strictObject(Object.fromEntries(lists)),
  seeds: z.int().min(1).max(10_000).default(5),
  /** The paper's T. */
  iterations: z.int().min(1).default(30),
  /** Whether also to carry out each exact plan on simulated routers. */
  measure: z.boolean().default(true),
});

/** Mean costs over the seeds. `unicast` has neither caches nor sharing: it is to `apart` what `none` is to `together`. */
export type Point = { parameter: string; value: number; lowerBound: number } & Record<Method | "unicast", number> &
  Partial<Measured>;

export async function runSweeps(
  document: InputDocument,
  onProgress: (done: number, total: number) => void,
): Promise<Point[]> {
  const { base, sweeps, seeds, iterations, measure } = document.validate(sweepsSchema);
  const highs = await loadSolver();
  const costsOf = async (parameters: typeof base, seed: number): Promise<Record<string, number>> => {
    const file = waxmanProblem(parameters, seed);
    const problem = readProblem(new InputDocument(file, document.file));
    const solutions = METHODS.map((method) =>
      solve(highs, problem, { ...DEFAULT_OPTIONS, method, iterations, seed }, new SystemClock()),
    );
    return {
      lowerBound: solutions[METHODS.indexOf("none")].lowerBound,
      ...Object.fromEntries(METHODS.map((method, index) => [method, solutions[index].cost])),
      unicast: sum(
        problem.contents.flatMap(({ chunks, servers, requesters }) =>
          requesters.map((k) => chunks * problem.graph.distance(servers, k)),
        ),
      ),
      ...(measure && (await measureCost(file, seed))),
    };
  };

  const wanted = Object.entries(sweeps).flatMap(([parameter, values = []]) =>
    values.map((value) => ({ parameter, value })),
  );
  const points: Point[] = [];
  // Most sweeps pass through the base.
  const done = new Map<string, Array<Record<string, number>>>();
  for (const { parameter, value } of wanted) {
    const parameters = { ...base, [parameter]: value };
    const runs = done.get(JSON.stringify(parameters)) ?? [];
    done.set(JSON.stringify(parameters), runs);
    while (runs.length < seeds) runs.push(await costsOf(parameters, runs.length + 1));
    const mean = (key: string): number => Number((sum(runs.map((run) => run[key])) / seeds).toPrecision(9));
    points.push({
      parameter,
      value,
      ...Object.fromEntries(Object.keys(runs[0]).map((key) => [key, mean(key)])),
    } as Point);
    onProgress(points.length, wanted.length);
  }
  return points;
}

/** The bound, and how far above it each cost lies: the paper's NMEC. */
export function tableOf(points: Point[]): string {
  const keys = ([...METHODS, "together", "apart", "unicast"] as const).filter((key) =>
    points.every((point) => key in point),
  );
  const rows = points.map((point) => [
    point.parameter,
    String(point.value),
    point.lowerBound.toFixed(0),
    ...keys.map((key) =>
      point.lowerBound ? `+${Math.abs(100 * (point[key]! / point.lowerBound - 1)).toFixed(1)}%` : "",
    ),
  ]);
  return alignColumns([["parameter", "value", "bound", ...keys], ...rows], 1);
}
