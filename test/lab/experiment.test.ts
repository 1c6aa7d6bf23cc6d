import { expect, test } from "vitest";

import { loadExperiment } from "../../src/lab/experiment/load.js";
import { nodeConfigOf } from "../../src/lab/experiment/node-config.js";
import { scratch } from "./files.js";

const { folder, write } = scratch();
const topology = { generator: "path", nodes: 2 };
const summary = async (experiment: object, overrides?: string[]) =>
  (await loadExperiment(experiment, overrides)).runs.map(({ scheme, parameters, seed }) => [scheme, parameters, seed]);

test("lists make every combination, ordered by parameters, then scheme, then seed", async () => {
  expect(await summary({ seed: [1, 2], cache: { placement: ["lce", "nec"], capacity: [5, 10] }, topology })).toEqual(
    [5, 10].flatMap((capacity) =>
      ["lce", "nec"].flatMap((scheme) => [1, 2].map((seed) => [scheme, { capacity }, seed])),
    ),
  );
});

test("a scheme's options are swept: numbers as a parameter, others as schemes of their own", async () => {
  const placement = ["lce", { name: "nec", spread: [true, false] }, { name: "eecp", theta: [0, 1] }];
  expect(await summary({ topology, cache: { placement } })).toEqual([
    ["lce", {}, 1],
    ["nec(spread=true)", {}, 1],
    ["nec(spread=false)", {}, 1],
    ["eecp", { theta: 0 }, 1],
    ["eecp", { theta: 1 }, 1],
  ]);
});

test("schemes lists pairs, and a run names the replacement that it really has", async () => {
  const schemes = [
    "dee",
    { placement: "eecp", replacement: ["fifo", "popularity"] },
    { placement: "lce", label: "CEE" },
  ];
  const { runs } = await loadExperiment({ topology, cache: { schemes } });
  expect(runs.map(({ scheme, placement, replacement }) => [scheme, placement, replacement])).toEqual([
    ["dee", "dee", "benefit"],
    ["eecp + fifo", "eecp", "fifo"],
    ["eecp + popularity", "eecp", "popularity"],
    ["CEE", "lce", "lru"],
  ]);
});

test("topologies, generator options, workloads, sizes and failures are swept too", async () => {
  const points = async (experiment: object) =>
    (await summary({ topology, ...experiment })).map(([, parameters]) => parameters);
  expect(await points({ topology: [topology, { generator: "tree", name: "t", depth: [1, 2] }] })).toEqual([
    { topology: "path(nodes=2)" },
    { topology: "t", depth: 1 },
    { topology: "t", depth: 2 },
  ]);
  expect(
    await points({
      topology: { generator: "waxman", nodes: 5, alpha: [0.5, 1], seed: 2 },
      workload: { alpha: [0.8, 0.9] },
    }),
  ).toContainEqual({ "topology.alpha": 1, "workload.alpha": 0.8 });
  expect(await points({ workload: [{ name: "still" }, { lifetimeSeconds: 9 }] })).toEqual([
    { workload: "still" },
    { workload: "lifetimeSeconds=9" },
  ]);
  expect(await points({ workload: { size: [100, { min: 1, max: 9 }] } })).toEqual([
    { size: 100 },
    { size: "min=1 max=9" },
  ]);
  expect(await points({ failures: [[], [{ link: ["r1", "r2"], atSeconds: 1 }]] })).toEqual([
    { failures: "none" },
    { failures: "link=(r1; r2) atSeconds=1" },
  ]);
  expect(await points({ workload: { classes: [{ name: "a" }, { name: "b", level: [1, 4] }] } })).toEqual([
    { "workload.classes.1.level": 1 },
    { "workload.classes.1.level": 4 },
  ]);
});

test("a list in the node configuration is a sweep only where that key takes no list", async () => {
  const node = { regions: ["/a", "/b"], strategies: [{ prefix: "/", strategy: ["best-route", "multicast"] }] };
  expect(await summary({ topology, node })).toEqual([
    ["lce", { strategy: "best-route" }, 1],
    ["lce", { strategy: "multicast" }, 1],
  ]);
});

test("--set changes a key, and can make a sweep", async () => {
  expect(await summary({ topology }, ["seed=[7,8]", "cache.placement=nec"])).toEqual([
    ["nec", {}, 7],
    ["nec", {}, 8],
  ]);
  await expect(summary({ topology }, ["cache.placement=nce"])).rejects.toThrow(
    /^--set: cache.placement: unknown placement/,
  );
});

test("a router's configuration is the common one, under its own", async () => {
  write("mine.mjs", "export default { name: 'mine', create: () => ({ onData() {} }) };");
  const routers = [
    { id: "r2", capacity: 0 },
    { id: "r3", config: { betweenness: 3, cache: { placement: "./mine.mjs" } } },
  ];
  const file = write(
    "own.json",
    JSON.stringify({
      topology: { ...topology, nodes: 3, routers },
      workload: { contents: 1000 },
      cache: { ratio: 0.1, placement: "nec" },
    }),
  );
  const [run] = (await loadExperiment(file)).runs;
  expect([0, 1, 2].map((router) => nodeConfigOf(run, router))).toEqual([
    { name: "r1", edge: true, cache: { capacity: 50, placement: "nec" } },
    { name: "r2", edge: false, cache: { capacity: 0, placement: "nec" } },
    { name: "r3", edge: false, betweenness: 3, cache: { capacity: 50, placement: `${folder}/mine.mjs` } },
  ]);
});

test.each([
  ["cache:\n  placement:\n    - lce\n    - nce", /:5: cache.placement\[1\]: unknown placement "nce"/],
  ["cache:\n  placement:\n    - lce\n    - {name: nec, spred: true}", /:5: cache.placement\[1\].spred: .*"spread"/],
  [
    "cache:\n  schemes:\n    - lce\n    - {placement: lce, replacement: lur}",
    /:5: cache.schemes\[1\].replacement: unknown/,
  ],
  ["cache:\n  capacity:\n    - 1\n    - -1", /:5: cache.capacity\[1\]: too small/],
  ["cache: {capasity: 1}", /:2: cache.capasity: .*did you mean "capacity"/],
  ["cache: {capacity: 1, ratio: 0.1}", /:2: cache.ratio: cannot stand beside capacity/],
  ["cache: {placement: []}", /:2: cache.placement: is an empty list/],
  ["cache: {placement: ./absent.js}", /:2: cache.placement: .*cannot be read/],
  ["seed: [1, 1]", /two runs are both/],
  ["seeds: 1", /:2: seeds: .*did you mean "seed"/],
  ["node: {limits: {pitEntrys: 1}}", /:2: node.limits.pitEntrys: .*"pitEntries"/],
  ["node: {edge: true}", /:2: node.edge: is set by/],
  ["workload: {alpha: .nan}", /:2: workload.alpha: expected number/],
  ["workload: {size: 9000}", /:2: workload.size: too big/],
  ["workload: {rate: 1e-9}", /:2: workload.rate: .*ten years/],
  ["workload: {prefix: /localhost/a}", /:2: workload.prefix: must be/],
  ["workload:\n  classes:\n    - {name: a, consumers: [r2]}", /:4: .*unknown consumer "r2"/],
  [
    "workload:\n  prefix: /p\n  classes:\n    - {name: a}\n    - {name: b, contents: 5}",
    /:6: .*overlaps another class's \/p/,
  ],
  ["workload: {trace: absent.csv}", /absent.csv: cannot be read/],
  ["workload: {trace: t.csv, warmup: 2}", /:2: workload.warmup: the trace has only 2 requests/],
  ["workload: {trace: t.csv, rate: 2}", /:2: workload.rate: has no meaning when the trace has times/],
  ["failures:\n  - {link: [r1, r1], atSeconds: 1}", /:3: failures\[0\].link: no link joins/],
  ["failures:\n  - {atSeconds: 1}", /:3: failures\[0\]: needs either a link or a router/],
  [
    `seed: &n [${Array.from({ length: 50 }, (_, n) => n + 1).join()}]\nworkload: {rate: *n, requests: *n}`,
    /more than 100000 runs/,
  ],
])("names the line and the cause: %j", async (text, message) => {
  write("t.csv", "time,id\n1,a\n2,b\n");
  await expect(loadExperiment(write("bad.yaml", `topology: {generator: path, nodes: 2}\n${text}`))).rejects.toThrow(
    message,
  );
});

test("an experiment needs a topology", async () => {
  await expect(loadExperiment(write("empty.yaml", ""))).rejects.toThrow(/empty.yaml:1: topology: is missing/);
});
