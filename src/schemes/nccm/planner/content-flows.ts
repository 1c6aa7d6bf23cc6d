import { addFlows, type FlowColumns } from "./flows.js";
import type { Arc } from "./graph.js";
import type { Content, Problem } from "./problem.js";
import { columns, type Highs, type Model, NOISE, Program, WarmStart } from "./program.js";

/** How one requester gets a content: whole chunks on each arc, with no cycle. */
export type Download = Array<Arc & { chunks: number }>;

/** Section 4.2.1: the cheapest way to serve a content from given holdings. */
export interface Routing {
  linkCost: number;
  /** By router: the most that any requester takes from it. */
  used: Int32Array;
}

/** The flow problem of one content. */
export class ContentFlows {
  private readonly program = new Program();
  private readonly at: FlowColumns;
  private readonly taken: number[];
  private readonly priced: WarmStart;
  private readonly held: WarmStart;

  constructor(
    private readonly highs: Highs,
    problem: Problem,
    content: Content,
  ) {
    this.at = addFlows(this.program, problem, content);
    this.taken = this.at.taken.flat();
    this.priced = new WarmStart(highs);
    this.held = new WarmStart(highs);
  }

  get caches(): readonly number[] {
    return this.at.caches;
  }

  /** Problem P1: every cache offers everything, at `prices`. Prices and `taken` run by requester, then cache. */
  atPrices(prices: Float64Array): { cost: number; taken: number[] } {
    return this.program.using(this.highs, (model) => {
      model.changeColsCost(columns(this.taken), prices);
      const values = this.priced.solve(model);
      return { cost: model.getObjectiveValue(), taken: this.taken.map((column) => values[column]) };
    });
  }

  route(held: Int32Array): Routing {
    return this.program.using(this.highs, (model) => this.routeOn(model, held));
  }

  /**
   * The same, with the download of each requester. Loads are rounded up to whole chunks and fixed, which leaves a
   * plain minimum-cost flow for each requester, and those have whole solutions.
   */
  routeWhole(held: Int32Array): Routing & { downloads: Download[] } {
    const { arcs, load, flow } = this.at;
    return this.program.using(this.highs, (model) => {
      const { linkCost } = this.routeOn(model, held);
      const values = model.getSolution().colValue;
      const rounded = load.map((column) => Math.max(0, Math.ceil(values[column] - NOISE)));
      if (flow.length > 1) model.changeColsBounds(columns(load), rounded, rounded);
      // A free link must cost a little, or a flow could circle on it.
      const costs = arcs.map(({ cost }) => cost + 10 * NOISE);
      for (const indices of flow) model.changeColsCost(columns(indices), costs);
      const whole = this.held.solve(model);
      const downloads = flow.map((indices) =>
        arcs.map((arc, a) => ({ ...arc, chunks: Math.round(whole[indices[a]]) })).filter(({ chunks }) => chunks > 0),
      );
      return { linkCost, used: this.usedIn(whole, held.length), downloads };
    });
  }

  private routeOn(model: Model, held: Int32Array): Routing {
    const limits = this.at.taken.flatMap(() => this.caches.map((d) => held[d]));
    model.changeColsBounds(columns(this.taken), new Float64Array(limits.length), limits);
    const used = this.usedIn(this.held.solve(model), held.length);
    return { linkCost: model.getObjectiveValue(), used };
  }

  private usedIn(values: Float64Array, routers: number): Int32Array {
    const used = new Int32Array(routers);
    for (const row of this.at.taken) {
      this.caches.forEach((d, c) => (used[d] = Math.max(used[d], Math.ceil(values[row[c]] - NOISE))));
    }
    return used;
  }
}
