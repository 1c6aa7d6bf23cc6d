// Algorithms 1 and 2 of the paper: constraint 7 moves into the objective, at prices lambda.
// The hard part of planning is that a requester can take from a cache only what that cache holds. Drop that rule, and
// charge a price for each chunk taken. Then each content finds its cheapest flows alone, and each router fills itself
// with what pays most. Prices rise where more is taken than is held, and so on, round after round. Each round gives a
// cost that no plan can beat, and a real plan, by routing over what the routers chose to hold.
import { ContentFlows, type Routing } from "./content-flows.js";
import type { Found } from "./exact.js";
import { cacheCostOf, type Holdings, noHoldings, type Problem } from "./problem.js";
import type { Highs } from "./program.js";

export interface Stop {
  /** T */
  iterations: number;
  /** Whether a plan of this cost is near enough to this bound, or time is up. */
  enough(cost: number, lowerBound: number): boolean;
}

const FIRST_PRICE = 1e-5;
/** T': the rounds without a better lower bound that end the search. */
const PATIENCE = 30;
/** The share of the last direction that the next one keeps. Bare subgradients zigzag between rival caches. */
const DEFLECTION = 0.7;

/** One content's part of the search. The arrays run by requester, then cache. */
interface Part {
  n: number;
  flows: ContentFlows;
  lambda: Float64Array;
  direction: Float64Array;
  /** The last holdings that were routed, and what came of them. */
  routed?: Routing & { held: Int32Array };
}

export interface Searched extends Found {
  iterations: number;
  /** By router: what one more unit of capacity was worth, in the round of the best bound. */
  rents: number[];
}

/** Algorithm 2. */
export function solveLagrangian(highs: Highs, problem: Problem, stop: Stop): Searched {
  const parts = problem.contents.flatMap((content, n): Part[] => {
    if (content.requesters.length === 0) return [];
    const flows = new ContentFlows(highs, problem, content);
    const size = content.requesters.length * flows.caches.length;
    return [{ n, flows, lambda: new Float64Array(size).fill(FIRST_PRICE), direction: new Float64Array(size) }];
  });

  const rents = problem.routers.map(() => 0);
  const best = { holdings: noHoldings(problem), cost: Infinity, lowerBound: 0, iterations: 0, rents };
  for (let eta = 1, stalled = 0; best.iterations < stop.iterations && stalled < PATIENCE;) {
    const priced = parts.map(({ flows, lambda }) => flows.atPrices(lambda)); // line 4
    const { holdings, profit, rents } = placeByPrices(problem, parts); // line 5
    const bound = priced.reduce((sum, { cost }) => sum + cost, -profit); // line 6

    const feasible = route(problem, parts, holdings); // lines 7 to 10
    if (feasible.cost < best.cost) Object.assign(best, feasible);
    stalled = bound > best.lowerBound ? 0 : stalled + 1; // lines 11 to 16
    if (stalled === 0) Object.assign(best, { lowerBound: bound, rents });
    if (stalled > 0 && stalled % 3 === 0) eta /= 2; // lines 17 to 19
    best.iterations++;
    if (stop.enough(best.cost, best.lowerBound)) break;

    const taken = priced.map(({ taken }) => taken);
    if (!movePrices(problem, parts, taken, holdings, eta * (best.cost - best.lowerBound))) break;
  }
  return best;
}

/** Lines 21 and 22: a price rises where more is taken than is held. False if none can move. */
function movePrices(problem: Problem, parts: Part[], taken: number[][], held: Holdings, reach: number): boolean {
  // A price is per chunk, so it should not move faster for a content with more chunks.
  const scales = parts.map(({ n }) => problem.contents[n].chunkSize / problem.contents[n].chunks);
  let norm = 0;
  parts.forEach(({ n, flows: { caches }, lambda, direction }, p) => {
    for (let i = 0; i < lambda.length; i++) {
      const gamma = taken[p][i] - held[n][caches[i % caches.length]] + DEFLECTION * direction[i];
      direction[i] = gamma < 0 && lambda[i] <= FIRST_PRICE ? 0 : gamma;
      norm += scales[p] * direction[i] ** 2;
    }
  });
  if (norm < 1e-12) return false;
  parts.forEach(({ lambda, direction }, p) => {
    direction.forEach((gamma, i) => (lambda[i] = Math.max(0, lambda[i] + (reach / norm) * scales[p] * gamma)));
  });
  return true;
}

/** Algorithm 1, at every router: fill the cache with the contents whose prices most exceed the cost of holding them. */
function placeByPrices(problem: Problem, parts: Part[]): { holdings: Holdings; profit: number; rents: number[] } {
  const offers = problem.routers.map((): Array<{ n: number; weight: number }> => []);
  for (const { n, flows, lambda } of parts) {
    flows.caches.forEach((d, c, { length }) => {
      let price = 0;
      for (let i = c; i < lambda.length; i += length) price += lambda[i];
      const weight = price / problem.contents[n].chunkSize - problem.routers[d].cacheCost;
      if (weight >= 0) offers[d].push({ n, weight });
    });
  }

  const holdings = noHoldings(problem);
  let profit = 0;
  const rents = problem.routers.map(({ capacity }, d) => {
    // Where chunks differ in size, greed is optimal only if a chunk may be split. So the bound splits one.
    let [room, roomIfSplit, rent] = [capacity, capacity, 0];
    for (const { n, weight } of offers[d].sort((a, b) => b.weight - a.weight)) {
      const { chunks, chunkSize } = problem.contents[n];
      holdings[n][d] = Math.min(chunks, Math.floor(room / chunkSize));
      room -= holdings[n][d] * chunkSize;
      const size = Math.min(chunks * chunkSize, roomIfSplit);
      roomIfSplit -= size;
      profit += weight * size;
      if (size > 0 && roomIfSplit === 0) rent = weight;
    }
    return rent;
  });
  return { holdings, profit, rents };
}

/** The plan that `holdings` allow, less the chunks that nobody takes. */
function route(problem: Problem, parts: Part[], holdings: Holdings): { holdings: Holdings; cost: number } {
  const used = noHoldings(problem);
  let linkCost = 0;
  for (const part of parts) {
    const held = holdings[part.n];
    if (!part.routed?.held.every((chunks, d) => chunks === held[d])) part.routed = { held, ...part.flows.route(held) };
    used[part.n] = part.routed.used;
    linkCost += part.routed.linkCost;
  }
  return { holdings: used, cost: linkCost + cacheCostOf(problem, used) };
}
