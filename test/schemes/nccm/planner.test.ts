import { describe, expect, test } from "vitest";

import { InputDocument } from "../../../src/base/document.js";
import { VirtualClock } from "../../../src/base/virtual-clock.js";
import { DEFAULT_OPTIONS, METHODS } from "../../../src/schemes/nccm/planner/methods.js";
import { readProblem } from "../../../src/schemes/nccm/planner/problem.js";
import { loadSolver } from "../../../src/schemes/nccm/planner/program.js";
import { solve } from "../../../src/schemes/nccm/planner/solve.js";
import { summarize } from "../../../src/schemes/nccm/planner/summary.js";
import { waxmanProblem } from "../../../src/lab/nccm/waxman.js";

const highs = await loadSolver();
const ring: any = InputDocument.read("config/nccm/ring-problem.yaml").value;
const read = (file) => readProblem(new InputDocument(file, "problem"));
// The clock stands still, so only the iteration limit and the gap end a search.
const run = (problem, options = {}) => solve(highs, problem, { ...DEFAULT_OPTIONS, ...options }, new VirtualClock());
const plan = (file, options = {}) => summarize(read(file), run(read(file), options));

/** Checks a solution against the constraints of problem P, without the solver. */
function expectFeasible({ routers, contents }, { holdings, downloads, linkCost }) {
  routers.forEach(({ capacity }, d) => {
    expect(contents.reduce((sum, { chunkSize }, n) => sum + holdings[n][d] * chunkSize, 0)).toBeLessThanOrEqual(
      capacity,
    );
  });
  let wholeCost = 0;
  contents.forEach(({ chunks, chunkSize, servers, requesters }, n) => {
    const loads = new Map();
    requesters.forEach((k, i) => {
      const needs = routers.map((_, d) => (d === k ? chunks : 0));
      for (const { from, to, cost, chunks } of downloads[n][i]) {
        needs[from] += chunks;
        needs[to] -= chunks;
        loads.set(`${from} ${to}`, Math.max(loads.get(`${from} ${to}`) ?? 0, chunks * cost * chunkSize));
      }
      needs.forEach((need, d) => expect(need).toBeLessThanOrEqual(servers.includes(d) ? chunks : holdings[n][d]));
    });
    for (const cost of loads.values()) wholeCost += cost;
  });
  expect(wholeCost).toBeGreaterThanOrEqual(linkCost - 1e-6);
  expect(wholeCost).toBeLessThanOrEqual(linkCost * 1.05);
}

describe("the ring", () => {
  test.each(["exact", "lagrangian"])("%s puts one chunk in each cache, for the paper's cost of 9", (method) => {
    expect(plan(ring, { method })).toMatchObject({
      method,
      cost: 9,
      lowerBound: 9,
      gap: 0,
      placement: { r2: { "/video": 1 }, r4: { "/video": 1 }, r6: { "/video": 1 } },
      draws: { r1: { "/video": { r2: 1, r6: 1 } } },
    });
  });

  test("with no cache, downloads share the way from the server", () => {
    expect(plan(ring, { method: "none" })).toMatchObject({ cost: 28, cacheCost: 0, lowerBound: 9 });
  });

  test("dear caches stay empty, but the random baseline fills them", () => {
    const dear = { ...ring, routers: ring.routers.map((router) => ({ ...router, cacheCost: 100 })) };
    expect(plan(dear).cost).toBe(28);
    expect(plan(dear, { method: "random" }).cost).toBe(306);
  });

  test("greedy holds only what a router's own users ask for", () => {
    const roomy = { ...ring, routers: ring.routers.map((router) => ({ ...router, capacity: 5 })) };
    const whole = { "/video": 2 };
    expect(plan(roomy, { method: "greedy" }).placement).toEqual({ r1: whole, r3: whole, r5: whole });
  });
});

describe.each([1, 2, 3])("Waxman problem %d", (seed) => {
  const file = waxmanProblem({}, seed);
  // With seed 3, chunks differ in size.
  if (seed === 3) file.contents.forEach((content, n) => (content.chunkSize = 1 + (n % 3)));
  const problem = read(file);
  const optimum = run(problem).cost;

  test.each(METHODS)("%s is feasible, and brackets the optimum", (method) => {
    const solution = run(problem, { method, iterations: 40 });
    expectFeasible(problem, solution);
    expect(solution.cost).toBeGreaterThanOrEqual(optimum - 1e-6);
    expect(solution.lowerBound).toBeLessThanOrEqual(optimum + 1e-6);
    expect(solution.lowerBound).toBeGreaterThan(0.98 * optimum);
    if (method === "lagrangian") expect(solution.gap).toBeLessThan(0.03);
  });

  test("Algorithm 2 takes over when exact has no time, with a bound of its own", () => {
    const solution = run(problem, { timeLimitSeconds: 0.001, iterations: 20 });
    expect(solution.method).toBe("lagrangian");
    expectFeasible(problem, solution);
    expect(solution.lowerBound).toBeLessThanOrEqual(optimum + 1e-6);
    expect(solution.gap).toBeLessThan(0.05);
  });

  test("leaving out dominated arcs does not change the optimum", () => {
    const full = read(file);
    const index = (id) => file.routers.findIndex((router) => router.id === id);
    const arcs = file.links!.flatMap(({ a, b, cost }) => [
      { from: index(a), to: index(b), cost: cost! },
      { from: index(b), to: index(a), cost: cost! },
    ]);
    expect(problem.graph.arcsFor([0]).length).toBeLessThan(arcs.length);
    full.graph.arcsFor = () => arcs;
    expect(run(full).cost).toBeCloseTo(optimum, 5);
  });
});

describe.each(METHODS)("edge cases, by %s", (method) => {
  const contents = [{ name: "c", chunks: 3, servers: ["s"] }];

  test("nothing to send", () => {
    expect(plan({ routers: [{ id: "s", requests: ["c"] }], contents }, { method })).toMatchObject({ cost: 0, gap: 0 });
  });

  test("no cache anywhere, parallel links, and a router apart", () => {
    const routers = [{ id: "s" }, { id: "a", requests: ["c", "c"] }, { id: "apart" }];
    const links = [5, 2].map((cost) => ({ a: "s", b: "a", cost }));
    expect(plan({ routers, links, contents }, { method })).toMatchObject({ cost: 6, lowerBound: 6 });
  });

  test("free links carry no circles", () => {
    const free = read({ ...ring, links: ring.links.map((link) => ({ ...link, cost: 0 })) });
    const solution = run(free, { method });
    expectFeasible(free, solution);
    for (const download of solution.downloads[0]) {
      const edges = download.map(({ from, to }) => `${Math.min(from, to)} ${Math.max(from, to)}`);
      expect(new Set(edges).size).toBe(edges.length);
    }
  });
});

test("any word may name a router", () => {
  const file = JSON.parse(JSON.stringify(ring).replaceAll('"r2"', '"__proto__"'));
  expect(JSON.stringify(plan(file).placement)).toContain('"__proto__":{"/video":1}');
});
