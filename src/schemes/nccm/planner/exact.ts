import { addHoldings, type Betas } from "./flows.js";
import { type Holdings, noHoldings, type Problem } from "./problem.js";
import { type Highs, Program, type Term } from "./program.js";

/** What a search has found when it stops. */
export interface Found {
  holdings: Holdings;
  /** Infinity if it found nothing. */
  cost: number;
  lowerBound: number;
}

/** The whole of problem P. */
function formulate(problem: Problem, integer: boolean): { program: Program; betas: Betas[] } {
  const program = new Program();
  const room = problem.routers.map((): Term[] => []);
  const betas = problem.contents.map((content) => {
    if (content.requesters.length === 0) return [];
    const list = addHoldings(program, problem, content, integer);
    for (const { d, beta } of list) room[d].push([beta, content.chunkSize]);
    return list;
  });
  room.forEach((terms, d) => program.row(0, terms, problem.routers[d].capacity)); // constraint 11
  return { program, betas };
}

/** The paper's LB: the optimum if chunks could be split. 0 if there was no time to find it. */
export function solveRelaxation(highs: Highs, problem: Problem, seconds: number): number {
  return formulate(problem, false).program.using(highs, (model) => {
    if (seconds < Infinity) model.options.set("time_limit", seconds);
    return model.run().modelStatus === highs.constants.modelStatus.optimal ? model.getObjectiveValue() : 0;
  });
}

/** Branch and cut. It is `finished` if it came within `gap` of its bound before the limit. */
export function solveExactly(
  highs: Highs,
  problem: Problem,
  limit: { time_limit: number } | { mip_max_nodes: number },
  gap: number,
): Found & { finished: boolean } {
  const { program, betas } = formulate(problem, true);
  const holdings = noHoldings(problem);
  if (program.columns === 0) return { holdings, cost: 0, lowerBound: 0, finished: true };
  return program.using(highs, (model) => {
    model.options.set({ ...limit, mip_rel_gap: gap / (1 + gap) });
    const finished = model.run().modelStatus === highs.constants.modelStatus.optimal;
    const feasible = model.info.get("primal_solution_status") === highs.constants.solutionStatus.feasible;
    const cost = feasible ? model.getObjectiveValue() : Infinity;
    if (feasible) {
      const values = model.getSolution().colValue;
      betas.forEach((list, n) => list.forEach(({ d, beta }) => (holdings[n][d] = Math.round(values[beta]))));
    }
    // With no cache there is no integer, and the solver keeps no bound.
    const integer = betas.some((list) => list.length > 0);
    const bound = integer ? Number(model.info.get("mip_dual_bound")) : finished ? cost : 0;
    return { holdings, cost, lowerBound: Math.max(0, bound), finished };
  });
}
