// Apart from the solver, so that a command line or a schema can name them without loading it.
export const METHODS = ["exact", "lagrangian", "none", "random", "greedy"] as const;
export type Method = (typeof METHODS)[number];

export interface PlanOptions {
  method: Method;
  /** For the search. Routing its result takes a little more. */
  timeLimitSeconds: number;
  /** Reckon that time from the work done, so that the plan is the same on any machine, however busy. */
  countsWork?: boolean;
  /** Stop once the cost is within this share of the lower bound. By default 0, or 0.005 for Algorithm 2. */
  gap?: number;
  /** The most rounds of Algorithm 2. */
  iterations: number;
  /** For the random baseline. */
  seed: number;
}

export const DEFAULT_OPTIONS: PlanOptions = { method: "exact", timeLimitSeconds: 50, iterations: 300, seed: 1 };
