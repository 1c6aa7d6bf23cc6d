import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";

import { definePlacement, defineReplacement, defineStrategy, simulate, startRouter, z } from "../../src/index.js";
import { cairn, scratch } from "../support/processes.js";

const SMALL = {
  topology: { routers: ["a", "b"], links: [{ a: "a", b: "b" }], consumers: ["a"], producers: ["b"] },
  workload: { contents: 20, warmup: 50, requests: 100, rate: 1 },
};

const coin = definePlacement({
  name: "coin",
  options: z.strictObject({ p: z.number().default(1) }),
  create({ random, counter }, { p }) {
    const tosses = counter("tosses", "");
    return { onData: (arrival) => (tosses.add("tossed"), random() < p ? void arrival.store() : "tails") };
  },
});
const keepAll = defineReplacement({
  name: "keep-all",
  create: () => ({ onInsert() {}, onErase() {}, victim: () => undefined }),
});
const refuse = defineStrategy({ name: "refuse", create: () => ({ onInterest: (pending) => pending.reject(150) }) });

describe("a definition stands wherever a name may", () => {
  test("in sweeps, with options, and under `schemes`", async () => {
    const schemes = ["lce", coin, { placement: { name: coin, p: [0, 0.5] }, replacement: keepAll }];
    const runs = await simulate({ ...SMALL, cache: { capacity: 5, schemes } });
    expect(runs.map(({ scheme, parameters }) => [scheme, parameters.p])).toEqual([
      ["lce", undefined],
      ["coin", undefined],
      ["coin + keep-all", 0],
      ["coin + keep-all", 0.5],
    ]);
    expect([runs[1].hitRatio, runs[2].hitRatio]).toEqual([runs[0].hitRatio, 0]);
    expect(runs[3].decisions).toEqual({ tails: expect.any(Number), refused: expect.any(Number) });
  });

  test("beside another of its name, as a file's function, and with its own default replacement", async () => {
    const never = ({ definePlacement }) =>
      definePlacement({ name: "lcd", replacement: keepAll, create: () => ({ onData: () => "never" }) });
    const runs = await simulate({ ...SMALL, cache: { placement: ["lcd", never, { ...coin, name: "lcd" }] } });
    expect(runs.map(({ scheme, replacement, hitRatio }) => [scheme, replacement, hitRatio! > 0])).toEqual([
      ["lcd", "lru", true],
      ["lcd (2)", "keep-all", false],
      ["lcd (3)", "lru", true],
    ]);
  });

  test("for one router, and as a strategy", async () => {
    const routers = ["a", { id: "b", config: { cache: { placement: { name: coin, p: 0 } } } }];
    const [own] = await simulate({ ...SMALL, topology: { ...SMALL.topology, routers } });
    expect(own.routers.map(({ entries }) => entries! > 0)).toEqual([true, false]);
    const [refused] = await simulate({ ...SMALL, node: { strategies: [{ prefix: "/", strategy: refuse }] } });
    expect(refused.failedRatio).toBe(1);
  });

  test("in startRouter", async () => {
    const strategies = [{ prefix: "/", strategy: refuse }];
    const router = await startRouter({ cache: { placement: { name: coin, p: 0 }, replacement: keepAll }, strategies });
    expect(router.status().cache).toMatchObject({ placement: "coin", replacement: "keep-all" });
    await router.close();
  });

  test.each([
    [{ name: coin, q: 1 }, 'cache.placement.q: unknown key "q"'],
    [{ ...coin, p: 0 }, "{name: definition, p: ...}"],
    [{ create: coin.create }, "a definition with a name and create()"],
    [{ p: 1 }, "cache.placement.name: is missing"],
    [true, "cache.placement: expected string"],
  ])("and what is wrong with it is said: %#", async (placement, message) => {
    await expect(simulate({ ...SMALL, cache: { placement } })).rejects.toThrow(message);
    await expect(startRouter({ cache: { placement } })).rejects.toThrow(message);
  });
});

test("decisions and counters cover the measured period, across a router's restart", async () => {
  const failures = [{ router: "b", atSeconds: 100, forSeconds: 0.001 }];
  const [run] = await simulate({ ...SMALL, cache: { placement: { name: coin, p: 0 } }, failures, rerouteMs: 0 });
  expect(run).toMatchObject({ decisions: { tails: 200 }, counters: { tosses: { tossed: 200 } }, faults: 0 });
});

test("a scheme's own error lines are logged when asked for, and are no faults", async () => {
  const create = ({ log, clock }) => (clock.after(1500, () => log.error("oh")), { onData() {} });
  const lines: unknown[] = [];
  const experiment = { ...SMALL, cache: { placement: { name: "x", create } } };
  const [run] = await simulate(experiment, { log: "error", onLog: (line) => lines.push(line) });
  expect(lines).toEqual(
    ["a", "b"].map((router) => ({ run: 1, router, timeMs: 1500, level: "error", message: "oh", details: {} })),
  );
  expect(run).toMatchObject({ faults: 0, warnings: [] });
});

test("cairn sim marks the row of a TypeScript hook that throws, with its line, and shows what it did", async () => {
  const folder = join(scratch(), "my schemes (1)");
  mkdirSync(folder);
  const [scheme, experiment, out] = ["mine.ts", "e.json", "out"].map((name) => join(folder, name));
  writeFileSync(join(folder, "why.ts"), 'export enum Why { Odd = "odd" }');
  writeFileSync(
    scheme,
    `import { type Arrival, definePlacement, Hops } from "ndn-cairn";
    import { Why } from "./why.js";
    interface Unused { a: number }
    let calls: number = 0;
    export default definePlacement({ name: "mine", create: () => ({ onData(arrival: Arrival) {
      if (calls++ % 2) return Why.Odd;
      throw new Error("even");
    } }) });`,
  );
  writeFileSync(experiment, JSON.stringify({ ...SMALL, cache: { placement: ["lce", "./mine.ts"] } }));
  const { status, stdout, stderr } = await cairn(["sim", experiment, "--out", out, "--jobs", "1"]);
  expect([status, stdout], stderr).toEqual([0, expect.stringContaining("mine (FAULTS)")]);
  expect(stderr).toContain("Decisions of mine: ");
  const rows = (name) => parse(readFileSync(join(out, name)), { columns: true });
  expect(rows("results.csv")).toMatchObject([
    { faults: "0", firstFault: "" },
    { faults: "150", firstFault: "mine.ts:7: even" },
  ]);
  expect(rows("counters.csv")).toContainEqual(
    expect.objectContaining({ scheme: "mine", outcome: "odd", total: "100" }),
  );

  const logged = await cairn(["sim", experiment, "--out", out, "--force", "--log"]);
  expect(logged.stderr).toMatch(/^run 2 {2}\d+\.\d{6} s {2}a {2}debug {2}caching decision {2}data=\S+ .*outcome=odd$/m);
});
