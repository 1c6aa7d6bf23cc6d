// Not in the paper. Algorithm 2 has a price for each requester, cache and content, and on a large problem they take
// hundreds of rounds to settle. Here only constraint 11 is relaxed, with one price a router: the rent of its capacity.
// That also splits by content, has the same best bound, and settles in a few rounds from where Algorithm 2 stopped.
import type { Found } from "./exact.js";
import { addHoldings, type Betas } from "./flows.js";
import type { Searched, Stop } from "./lagrangian.js";
import { type Content, noHoldings, type Problem } from "./problem.js";
import { columns, type Highs, NOISE, Program, WarmStart } from "./program.js";

/** Rounds of rents between two attempts at a plan. */
const ROUNDS_PER_PLAN = 4;

/** One content, which rents space wherever that pays. */
class Tenant {
  private readonly program = new Program();
  private readonly betas: Betas;
  private readonly start: WarmStart;

  constructor(
    private readonly highs: Highs,
    private readonly problem: Problem,
    readonly content: Content,
    readonly n: number,
  ) {
    this.betas = addHoldings(this.program, problem, content, false);
    this.start = new WarmStart(highs);
  }

  /** Its least cost, rent included, and the chunks that it then holds at each router: no more than `limit` allows. */
  choose(rents: readonly number[], limit: (d: number) => number): { cost: number; held: Float64Array } {
    const { betas, content, problem } = this;
    return this.program.using(this.highs, (model) => {
      const selection = columns(betas.map(({ beta }) => beta));
      const costs = betas.map(({ d }) => (problem.routers[d].cacheCost + rents[d]) * content.chunkSize);
      const limits = betas.map(({ d }) => Math.min(content.chunks, limit(d)));
      model.changeColsCost(selection, costs);
      model.changeColsBounds(selection, new Float64Array(betas.length), limits);
      const values = this.start.solve(model);
      const held = new Float64Array(rents.length);
      for (const { d, beta } of betas) held[d] = values[beta];
      return { cost: model.getObjectiveValue(), held };
    });
  }
}

export function refine(highs: Highs, problem: Problem, from: Searched, stop: Stop): Found {
  const { routers, contents } = problem;
  let best: Found = from;
  if (stop.enough(best.cost, best.lowerBound)) return best;
  const tenants = contents.flatMap((content, n) =>
    content.requesters.length > 0 ? new Tenant(highs, problem, content, n) : [],
  );
  let { rents } = from;
  for (let round = 1, eta = 1; round <= stop.iterations && !stop.enough(best.cost, best.lowerBound); round++) {
    const excess = routers.map(({ capacity }) => -capacity);
    let bound = excess.reduce((sum, units, d) => sum + units * rents[d], 0);
    for (const tenant of tenants) {
      const { chunkSize } = tenant.content;
      const { cost, held } = tenant.choose(rents, (d) => Math.floor(routers[d].capacity / chunkSize));
      bound += cost;
      held.forEach((chunks, d) => (excess[d] += chunks * chunkSize));
    }
    if (bound <= best.lowerBound) eta /= 2;
    best = { ...best, lowerBound: Math.max(best.lowerBound, bound) };
    if (round % ROUNDS_PER_PLAN === 1) {
      const plan = moveIn(problem, tenants, rents);
      if (plan.cost < best.cost) best = { ...best, ...plan };
    }

    const norm = excess.reduce((sum, units, d) => sum + (units > 0 || rents[d] > 0 ? units ** 2 : 0), 0);
    if (norm < NOISE || eta < 1e-3) break;
    rents = rents.map((rent, d) => Math.max(0, rent + (eta * (best.cost - best.lowerBound) * excess[d]) / norm));
  }
  return best;
}

/** A plan: contents take what room is left in turn, first at these rents, and then for free. */
function moveIn(problem: Problem, tenants: Tenant[], rents: number[]): Omit<Found, "lowerBound"> {
  const holdings = noHoldings(problem);
  const room = problem.routers.map(({ capacity }) => capacity);
  const free = rents.map(() => 0);
  let cost = 0;
  for (const prices of [rents, free]) {
    for (const tenant of tenants) {
      const { chunkSize } = tenant.content;
      const own = holdings[tenant.n];
      const choice = tenant.choose(prices, (d) => own[d] + Math.floor(room[d] / chunkSize));
      const whole = Int32Array.from(choice.held, (chunks) => Math.floor(chunks + NOISE));
      whole.forEach((chunks, d) => (room[d] -= (chunks - own[d]) * chunkSize));
      holdings[tenant.n] = whole;
      if (prices !== free) continue;
      const split = choice.held.some((chunks, d) => chunks > whole[d] + NOISE);
      cost += (split ? tenant.choose(free, (d) => whole[d]) : choice).cost;
    }
  }
  return { holdings, cost };
}
