// From a solution of problem P to what each router is told (steps 2 and 3 of Figure 2).
import type { Flow, Task } from "../messages.js";
import type { Download } from "../planner/content-flows.js";
import { Graph } from "../planner/graph.js";
import type { Solution } from "../planner/solve.js";
import type { History, Survey } from "./survey.js";

/** By router. */
export function tasksOf(survey: Survey, solution: Solution, before: History["tasks"]): Map<string, Task[]> {
  const { routers, arcs, contents, orphans } = survey;
  const graph = new Graph(routers.length, arcs);
  const previous = routers.map(({ id }) => new Map(before.get(id)?.map((task) => [task.content, task])));
  const lists = previous.map((tasks) => orphans.flatMap((content) => tasks.get(content) ?? []));

  contents.forEach(({ name, segments, chunks, edition, servers, requesters }, n) => {
    const tasks = new Map<number, Task>();
    const at = (d: number): Task => {
      if (!tasks.has(d)) {
        tasks.set(d, { content: name, segments, chunks, edition, server: servers.includes(d), rows: [], flows: [] });
        lists[d].push(tasks.get(d)!);
      }
      return tasks.get(d)!;
    };
    // Even one that nobody draws from: that is how it remembers what it serves.
    servers.forEach(at);

    const oldRows = previous.map((tasks) => tasks.get(name)?.rows ?? []);
    assignRows(solution.holdings[n], oldRows).forEach((rows, d) => {
      if (rows.length === 0) return;
      at(d).rows = rows;
      for (let hop = d, next; (next = graph.towards(servers, hop)) >= 0; hop = next)
        at(hop).upstream = routers[next].id;
    });

    const cost = sharedCost(solution.downloads[n]) / chunks / requesters.length;
    requesters.forEach((k, i) => {
      const download = solution.downloads[n][i];
      const flows = new Map<number, Flow>([[k, { requester: routers[k].id, take: chunks, draw: [] }]]);
      const flowAt = (d: number): Flow =>
        flows.get(d) ?? flows.set(d, { requester: routers[k].id, take: 0, draw: [] }).get(d)!;
      let [crossings, cached] = [0, 0];
      for (const { from, to, chunks } of download) {
        flowAt(to).draw.push({ neighbor: routers[from].id, chunks });
        flowAt(to).take -= chunks;
        flowAt(from).take += chunks;
        crossings += chunks;
      }
      for (const [d, flow] of flows) {
        at(d).flows.push(flow);
        if (!servers.includes(d)) cached += flow.take;
      }
      at(k).expected = { cost, hops: crossings / chunks, cached: cached / chunks };
    });
  });
  return new Map(routers.map(({ id }, d) => [id, lists[d]]));
}

/**
 * Section 3.2.2: the controller names the coefficient vectors, so that what different caches hold is independent.
 * A router keeps the rows that it had, and so need not fetch them again.
 */
function assignRows(held: Int32Array, before: number[][]): number[][] {
  const kept = before.map((rows, d) => rows.slice(0, held[d]));
  const used = new Set(kept.flat());
  let row = 0;
  kept.forEach((rows, d) => {
    for (; rows.length < held[d]; row++) if (!used.has(row)) rows.push(row);
  });
  return kept;
}

/** Of one generation, when all downloads overlap: each link carries the most that any one needs of it. */
function sharedCost(downloads: Download[]): number {
  const costs = new Map<string, number>();
  for (const { from, to, cost, chunks } of downloads.flat()) {
    costs.set(`${from} ${to}`, Math.max(costs.get(`${from} ${to}`) ?? 0, cost * chunks));
  }
  return [...costs.values()].reduce((sum, cost) => sum + cost, 0);
}
