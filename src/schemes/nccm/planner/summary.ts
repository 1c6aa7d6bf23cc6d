import type { Problem } from "./problem.js";
import type { Solution } from "./solve.js";

/** A solution by name, as `cairn plan --json` prints it. */
export interface Summary extends Omit<Solution, "holdings" | "downloads"> {
  /** Router, then content: the coded chunks held. A server's own content is left out. */
  placement: Record<string, Record<string, number>>;
  /** Router, content, then neighbour: the whole chunks drawn from it when all downloads overlap. */
  draws: Record<string, Record<string, Record<string, number>>>;
}

/** With no prototype, as the keys are users' words. */
const table = <Value>(): Record<string, Value> => Object.create(null) as Record<string, Value>;

/** Clears the solver's noise from the last digits. */
const tidy = (value: number): number => Number(value.toPrecision(12));

export function summarize({ routers, contents }: Omit<Problem, "graph">, solution: Solution): Summary {
  const placement: Summary["placement"] = table();
  const draws: Summary["draws"] = table();
  contents.forEach(({ name }, n) => {
    solution.holdings[n].forEach((chunks, d) => {
      if (chunks > 0) (placement[routers[d].id] ??= table())[name] = chunks;
    });
    for (const { from, to, chunks } of solution.downloads[n].flat()) {
      const faces = ((draws[routers[to].id] ??= table())[name] ??= table());
      faces[routers[from].id] = Math.max(faces[routers[from].id] ?? 0, chunks);
    }
  });
  return {
    method: solution.method,
    cost: tidy(solution.cost),
    lowerBound: tidy(solution.lowerBound),
    gap: Number(solution.gap.toFixed(9)),
    linkCost: tidy(solution.linkCost),
    cacheCost: tidy(solution.cacheCost),
    iterations: solution.iterations,
    placement,
    draws,
  };
}
