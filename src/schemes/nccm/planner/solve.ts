import type { Clock } from "../../../base/clock.js";
import { UserError } from "../../../base/errors.js";
import { seededRandom } from "../../../base/random.js";
import { placeAtRandom, placeGreedily } from "./baselines.js";
import { ContentFlows, type Download } from "./content-flows.js";
import { type Found, solveExactly, solveRelaxation } from "./exact.js";
import { countColumns } from "./flows.js";
import { solveLagrangian, type Stop } from "./lagrangian.js";
import type { Method, PlanOptions } from "./methods.js";
import { cacheCostOf, type Holdings, noHoldings, type Problem } from "./problem.js";
import type { Highs } from "./program.js";
import { refine } from "./refine.js";

/** The most variables that the solver is given at once. It takes about 3.5 KB for each. */
const MAX_COLUMNS_AT_ONCE = 400_000;
const MAX_COLUMNS = 5_000_000;
/** The whole problem is tried only if it has no more variables than this for each second allowed. */
const COLUMNS_PER_SECOND = 8000;
/** Where work is counted: a second is about this many variables, each taken through one round of Algorithm 2. */
const COLUMN_ROUNDS_PER_SECOND = 60_000;
/** A node of the exact search starts from its parent's solution, so it is cheaper than a round. */
const NODES_PER_ROUND = 5;

export interface Solution {
  /** The method that found it: "lagrangian" where that took over from "exact". */
  method: Method;
  cost: number;
  linkCost: number;
  cacheCost: number;
  lowerBound: number;
  /** The paper's NMEC: (cost - lowerBound) / lowerBound. */
  gap: number;
  /** Rounds of Algorithm 2. */
  iterations: number;
  holdings: Holdings;
  /** By content, then requester. */
  downloads: Download[][];
}

type Placed = Pick<Solution, "method" | "holdings" | "lowerBound" | "iterations">;

export function solve(highs: Highs, problem: Problem, options: PlanOptions, clock: Clock): Solution {
  const placed = place(highs, problem, options, clock);
  const searched = options.method === "exact" || options.method === "lagrangian";
  const holdings = [...placed.holdings];
  let linkCost = 0;
  const downloads = problem.contents.map((content, n) => {
    if (content.requesters.length === 0) return [];
    const routing = new ContentFlows(highs, problem, content).routeWhole(holdings[n]);
    linkCost += routing.linkCost;
    // Where holding is free, a search may leave chunks that nobody takes.
    if (searched) holdings[n] = holdings[n].map((held, d) => (problem.routers[d].cacheCost ? held : routing.used[d]));
    return routing.downloads;
  });
  const cacheCost = cacheCostOf(problem, holdings);
  const cost = linkCost + cacheCost;
  const lowerBound = Math.min(placed.lowerBound, cost);
  const gap = cost === lowerBound ? 0 : (cost - lowerBound) / lowerBound;
  return {
    method: placed.method,
    iterations: placed.iterations,
    cost,
    linkCost,
    cacheCost,
    lowerBound,
    gap,
    holdings,
    downloads,
  };
}

function place(highs: Highs, problem: Problem, options: PlanOptions, clock: Clock): Placed {
  const { method, timeLimitSeconds, countsWork } = options;
  const columns = sizeOf(problem);
  const roundMs = (1000 * Math.max(1, columns)) / COLUMN_ROUNDS_PER_SECOND;
  let workedMs = 0;
  const now = (): number => (countsWork ? workedMs : clock.now());
  const deadline = now() + 1000 * timeLimitSeconds;
  const fits = (seconds: number): boolean => columns <= Math.min(MAX_COLUMNS_AT_ONCE, seconds * COLUMNS_PER_SECOND);

  const lagrangian = (known: Omit<Found, "holdings">): Found & Placed => {
    const until = (end: number): Stop => ({
      iterations: options.iterations,
      enough(cost, bound) {
        workedMs += roundMs;
        const near = Math.max(bound, known.lowerBound) * (1 + (options.gap ?? 0.005)) + 1e-9;
        return Math.min(cost, known.cost) <= near || now() >= end;
      },
    });
    // The linear bound is the best that refining could reach. That of an unfinished exact search may be far below it.
    const bounded = method !== "exact" && known.lowerBound > 0;
    const first = solveLagrangian(highs, problem, until(bounded ? deadline : (2 * now() + deadline) / 3));
    const found = bounded ? first : { ...first, ...refine(highs, problem, first, until(deadline)) };
    return { ...found, method: "lagrangian", lowerBound: Math.max(found.lowerBound, known.lowerBound) };
  };

  if (method === "exact") {
    const seconds = timeLimitSeconds / 2;
    if (!fits(seconds)) return lagrangian({ cost: Infinity, lowerBound: 0 });
    const nodes = Math.min(2 ** 30, Math.ceil((NODES_PER_ROUND * 1000 * seconds) / roundMs));
    const limit = countsWork ? { mip_max_nodes: nodes } : { time_limit: seconds };
    const exact = { ...solveExactly(highs, problem, limit, options.gap ?? 0), method, iterations: 0 };
    if (exact.finished) return exact;
    workedMs += 1000 * seconds;
    const rival = lagrangian(exact);
    return rival.cost < exact.cost ? rival : { ...exact, lowerBound: rival.lowerBound };
  }

  const seconds = method === "lagrangian" ? timeLimitSeconds / 4 : timeLimitSeconds / 2;
  const known = {
    cost: Infinity,
    lowerBound: fits(seconds) ? solveRelaxation(highs, problem, countsWork ? Infinity : seconds) : 0,
  };
  if (method === "lagrangian") return lagrangian(known);

  const baselines = { none: noHoldings, random: placeAtRandom, greedy: placeGreedily };
  const holdings = baselines[method](problem, seededRandom(options.seed));
  return { method, holdings, iterations: 0, lowerBound: known.lowerBound || lagrangian(known).lowerBound };
}

function sizeOf(problem: Problem): number {
  let total = 0;
  for (const content of problem.contents) {
    const columns = countColumns(problem, content);
    total += columns;
    if (columns > MAX_COLUMNS_AT_ONCE || total > MAX_COLUMNS) {
      throw new UserError(
        `the problem is too large at content ${JSON.stringify(content.name)}: the limits are ` +
          `${MAX_COLUMNS_AT_ONCE} variables for a content and ${MAX_COLUMNS} in all. Plan for fewer requests.`,
      );
    }
  }
  return total;
}
