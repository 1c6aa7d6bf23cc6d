// One content's part of the linear program. Each requester draws all its chunks from servers and caches, as a flow through
// the network. Coded packets can serve many requesters at once, so a link's load is the largest of the flows that cross
// it, not their sum. In the same way a cache must hold only the most that any one requester takes from it.
import type { Arc } from "./graph.js";
import type { Content, Problem } from "./problem.js";
import type { Program, Term } from "./program.js";

/** Where the variables of one content stand in a program. */
export interface FlowColumns {
  arcs: Arc[];
  /** The routers, other than its servers, that have room for a chunk of it. */
  caches: number[];
  /** By arc: the load that all downloads share. */
  load: number[];
  /** By requester, then arc. */
  flow: number[][];
  /** By requester, then cache: what it takes from there. */
  taken: number[][];
}

export function cachesFor({ routers, graph }: Problem, { servers, chunkSize }: Content): number[] {
  const mayHold = (d: number): boolean => !servers.includes(d) && graph.distance(servers, d) < Infinity;
  return [...routers.keys()].filter((d) => routers[d].capacity >= chunkSize && mayHold(d));
}

/** Adds the bandwidth cost of one content (equation 1), and constraints 2 to 6 and 8. */
export function addFlows(program: Program, problem: Problem, content: Content): FlowColumns {
  const { chunks, chunkSize, servers, requesters } = content;
  const arcs = problem.graph.arcsFor(servers);
  const caches = cachesFor(problem, content);
  const load = arcs.map(({ cost }) => program.column(cost * chunkSize, chunks));
  const alone = requesters.length === 1;
  const flow = requesters.map(() => (alone ? load : arcs.map(() => program.column(0, chunks))));
  const taken = requesters.map(() => caches.map(() => program.column(0, chunks)));

  requesters.forEach((requester, k) => {
    const gain = problem.routers.map((): Term[] => []);
    arcs.forEach(({ from, to }, a) => {
      gain[to].push([flow[k][a], 1]);
      gain[from].push([flow[k][a], -1]);
      if (!alone) atMost(program, flow[k][a], load[a]);
    });
    caches.forEach((d, c) => gain[d].push([taken[k][c], 1]));
    // A server has no row, as it gives whatever is asked of it.
    gain.forEach((terms, router) => {
      const kept = router === requester ? chunks : 0;
      if (terms.length > 0 && !servers.includes(router)) program.row(kept, terms, kept);
    });
  });
  return { arcs, caches, load, flow, taken };
}

/** The column of beta, for each cache d. */
export type Betas = Array<{ d: number; beta: number }>;

/** Adds all of problem P that concerns one content: its flows, its cache cost, and constraints 7, 9 and 12. */
export function addHoldings(program: Program, problem: Problem, content: Content, integer: boolean): Betas {
  const { caches, taken } = addFlows(program, problem, content);
  return caches.map((d, c) => {
    const beta = program.column(problem.routers[d].cacheCost * content.chunkSize, content.chunks, integer);
    for (const row of taken) atMost(program, row[c], beta);
    return { d, beta };
  });
}

function atMost(program: Program, column: number, limit: number): void {
  const terms: Term[] = [[column, 1]];
  program.row(-Infinity, [...terms, [limit, -1]], 0);
}

/** How many columns `addFlows` adds, at most. */
export function countColumns(problem: Problem, content: Content): number {
  if (content.requesters.length === 0) return 0;
  return (content.requesters.length + 1) * (problem.graph.arcsFor(content.servers).length + problem.routers.length);
}
