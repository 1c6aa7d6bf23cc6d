import { describe, expect, test } from "vitest";

import { InputDocument } from "../../../src/base/document.js";
import { descriptionOf, summaryOf } from "../../../src/lab/topology/describe.js";
import { leastCostRoutes } from "../../../src/lab/topology/graph.js";
import { layoutOf } from "../../../src/lab/topology/layout.js";
import { parseTopology, readTopology, topologyFrom } from "../../../src/lab/topology/load.js";
import { SAVED_AS, scratch } from "../files.js";
import { SAMPLES } from "./samples.js";

const { folder, write } = scratch();
const from = (value: unknown) => topologyFrom(new InputDocument(value, `${folder}/experiment.yaml`), value, []);

describe.each(Object.entries(SAMPLES))("%s", (format, text) => {
  test("is recognised by its content", () => {
    const topology = parseTopology(text, "network");
    expect(summaryOf(topology)).toMatchObject({ format, nodes: 3, links: 2, linkRecords: 3, components: 1 });
    expect(topology.links.map(({ delayMs }) => delayMs)).toEqual(format === "Rocketfuel map" ? [2, 2] : [10, 20]);
    expect(topology.notes.join()).toMatch(/merged.*: 1\./);
  });

  test.each(Object.entries(SAVED_AS))("reads the same when saved with %s", (_, save) => {
    expect(readTopology(write("network", save(text)))).toEqual(parseTopology(text, "network"));
  });

  test("survives being written in Cairn's own format", () => {
    const { routers, links, consumers, producers } = parseTopology(text, "network");
    const written = JSON.stringify(descriptionOf(parseTopology(text, "network")));
    expect(parseTopology(written, "copy.json")).toMatchObject(
      JSON.parse(JSON.stringify({ routers, links, consumers, producers })),
    );
  });
});

test("a title and capitals do not hide a format", () => {
  for (const format of ["Mini-NDN", "ndnSIM", "GML", "BRITE"]) {
    const topology = parseTopology(`My network\n${SAMPLES[format].toUpperCase()}`, "network");
    expect(summaryOf(topology)).toMatchObject({ format, nodes: 3, links: 2 });
  }
});

test("keeps costs, losses and labels", () => {
  expect(parseTopology(SAMPLES.ndnSIM, "f").links).toMatchObject([
    { cost: 7, loss: 0 },
    { cost: 1, loss: 0.05 },
  ]);
  expect(parseTopology(SAMPLES["Mini-NDN"], "f").links[1].loss).toBe(0.05);
  expect(parseTopology(SAMPLES.GraphML, "f").routers[0]).toMatchObject({ id: "a", label: "R&D" });
  expect(parseTopology(SAMPLES.GML, "f").routers[0]).toMatchObject({ id: "0", label: "R&D [1]" });
  expect(parseTopology(SAMPLES["Rocketfuel links"], "weights.intra").links[1]).toMatchObject({ cost: 20, delayMs: 2 });
});

test("takes delays from coordinates, and the median where there are none", () => {
  const { links, selfLoops } = parseTopology(
    `graph [ node [ id 0 Longitude 0 Latitude 0 ] node [ id 1 Longitude 90 Latitude 0 ] node [ id 2 ]
    edge [ source 0 target 1 ] edge [ source 1 target 2 ] edge [ source 2 target 2 ] ]`,
    "f",
  );
  expect(links[0].delayMs).toBeCloseTo(10_007.5 / 200, 1);
  expect(links[1].delayMs).toBe(links[0].delayMs);
  expect(selfLoops).toBe(1);
});

test.each([
  ["", /^f:1: is empty/],
  ["some prose\nof two lines", /^f:1: is in none of the known formats/],
  ["[nodes]\na: _\n[links]\na:bb delay=1ms", /^f:4: unknown router "bb"/],
  ["[nodes]\na: _\nA: _", /^f:3: router "a" is declared twice/],
  ["[nodes]\na: _\nb: _\n[links]\na:b delay=soon", /^f:5: the delay is not a number/],
  ["[nodes]\na: _\nb: _\n[links]\na:b delay=-1ms", /^f:5: a link's delayMs must be from 0/],
  ["a b 1\nb c 2\nc d", /^f:3: expected a link/],
  ["graph [\nnode [ id 1 ]\nnode [\nid 2", /^f:3: this "\[" is never closed/],
  ["<graphml>\n<graph>\n</graphml>", /^f:3: is not well-formed XML/],
  [SAMPLES.BRITE.replace(/2\t31\t32.*\n/, ""), /^f:9: announces 3 edges but has 2/],
  ["routers: [a, b]\nlinks:\n  - {a: a, b: b}\n  - {a: a, b: z}", /^f:4: links\[1\]: unknown router "z"/],
  ["routers: [a, b]\nlinks:\n  - {a: a, b: b, delay: 1}", /^f:3: .*did you mean "delayMs"/],
  ["generator: tree\nfanot: 2", /^f:2: fanot: .*did you mean "fanout"/],
  ["generator: tree\ndepth: 20\nfanout: 10", /more than 100000 routers/],
])("names the line and the cause: %j", (text, message) => {
  expect(() => parseTopology(text, "f")).toThrow(message);
});

test("a file that names itself is an error, not a hang", () => {
  expect(() => readTopology(write("loop.yaml", "file: loop.yaml"))).toThrow(/in a circle/);
});

test("an experiment lays roles and settings over a file", () => {
  write("base.graphml", SAMPLES.GraphML);
  const topology = from({
    file: "base.graphml",
    routers: [{ id: "b", capacity: 0 }],
    consumers: ["r&d"],
    producers: [{ at: "c", delayMs: 34 }],
    cost: "delay",
  });
  expect(topology.routers[1].capacity).toBe(0);
  expect(topology.consumers).toEqual([{ router: 0, delayMs: 1, weight: 1 }]);
  expect(topology.producers).toEqual([{ router: 2, delayMs: 34 }]);
  expect(topology.links.map(({ cost }) => cost)).toEqual([10, 20]);
});

test("default roles keep to the largest component; given ones must have a path", () => {
  const links = [
    ["a", "b"],
    ["b", "c"],
    ["x", "__proto__"],
  ].map(([a, b]) => ({ a, b }));
  const split = { routers: ["x", "__proto__", "a", "b", "c"], links };
  expect(summaryOf(from(split))).toMatchObject({ components: 2, consumers: ["a", "c"], producers: ["b"] });
  expect(summaryOf(from({ ...split, largestComponent: true }))).toMatchObject({ nodes: 3, links: 2, producers: ["b"] });
  expect(() => from({ ...split, consumers: ["a", "x"], producers: ["c"] })).toThrow(
    /consumers\[1\]: the consumer at "x" has no path to the producer at "c"/,
  );
});

test("generators give connected graphs of the size asked for", () => {
  expect(summaryOf(from({ generator: "path", nodes: 3 }))).toMatchObject({
    links: 2,
    consumers: ["r1"],
    producers: ["r3"],
  });
  const tree = from({ generator: "tree", depth: 3, fanout: 3 });
  expect([tree.routers.length, tree.consumers.length, tree.producers[0].router]).toEqual([13, 9, 0]);
  for (const seed of [1, 2, 3]) {
    expect(summaryOf(from({ generator: "waxman", nodes: 40, alpha: 0.05, seed }))).toMatchObject({
      nodes: 40,
      components: 1,
    });
    expect(summaryOf(from({ generator: "transit-stub", seed }))).toMatchObject({ nodes: 8 + 16 * 4, components: 1 });
  }
  expect(from({ generator: "waxman", seed: 1 })).toEqual(from({ generator: "waxman", seed: 1 }));
  expect(from({ generator: "waxman", seed: 1 }).links).not.toEqual(from({ generator: "waxman", seed: 2 }).links);
});

test("Waxman links as many pairs as its formula says", () => {
  const { links } = from({ generator: "waxman", nodes: 200, alpha: 0.3, beta: 1e9 });
  expect(links.length / ((200 * 199) / 2)).toBeCloseTo(0.3, 1.7);
});

test("routes follow cost, not hops or delay", () => {
  const links = [
    { a: "a", b: "c", cost: 5, delayMs: 1 },
    { a: "a", b: "b", cost: 2, delayMs: 10 },
    { a: "b", b: "c", cost: 2, delayMs: 10 },
  ];
  const [routes] = leastCostRoutes(
    from({ routers: ["a", "b", "c", "d"], links, producers: [{ at: "c", delayMs: 3 }] }),
  );
  expect(routes[0]).toEqual({ next: 1, hops: 3, cost: 4, delayMs: 23 });
  expect(routes[3]).toBeUndefined();
});

test("every router is drawn inside the frame", () => {
  for (const value of [{ routers: ["a"] }, { generator: "path" }, { generator: "transit-stub" }]) {
    for (const { x, y } of layoutOf(from(value), 400, 200)) {
      expect(Math.abs(x - 200)).toBeLessThan(200.01);
      expect(Math.abs(y - 100)).toBeLessThan(100.01);
    }
  }
});
