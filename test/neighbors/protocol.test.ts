import Graph from "graphology";
import betweenness from "graphology-metrics/centrality/betweenness.js";
import { singleSourceLength } from "graphology-shortest-path/unweighted.js";
import { describe, expect, test } from "vitest";

import { randomBelow, seededRandom } from "../../src/base/random.js";
import { LinkHeaders } from "../../src/wire/lp.js";
import { Network } from "../support/network.js";

async function build(graph: Graph, edges: string[], seed = 1) {
  const net = new Network(seed);
  for (const node of graph.nodes()) {
    await net.add(node, {
      edge: edges.includes(node),
      neighbors: graph.neighbors(node).map((other) => `udp://${other}`),
    });
  }
  return net;
}

function graphOf(...links: string[]) {
  const graph = new Graph({ type: "undirected" });
  for (const [a, b] of links) graph.mergeEdge(a, b);
  return graph;
}

function expectAgreement(net: Network, graph: Graph, edges: string[]) {
  for (const node of graph.nodes()) {
    const distances = singleSourceLength(graph, node);
    const ego = graph.copy();
    for (const other of graph.nodes()) if (other !== node && !graph.hasEdge(node, other)) ego.dropNode(other);
    const { neighbors } = net.routers[node];
    expect(neighbors.edgeDegree, node).toBe(Math.min(16, ...edges.map((edge) => distances[edge] ?? 16)));
    expect(neighbors.betweenness, node).toBeCloseTo(betweenness(ego, { normalized: false, getEdgeWeight: null })[node]);
  }
}

test.each([1, 2, 3, 4, 5])(
  "edge-degrees and ego betweenness match graphology's, before and after losses (seed %i)",
  async (seed) => {
    const random = seededRandom(seed);
    const graph = new Graph({ type: "undirected" });
    for (let node = 1; node < 16; node++) graph.mergeEdge(`n${node}`, `n${randomBelow(random, node)}`);
    while (graph.size < 15 + 4 * seed) {
      const [a, b] = [0, 0].map(() => `n${randomBelow(random, 16)}`);
      if (a !== b) graph.mergeEdge(a, b);
    }
    const net = await build(graph, ["n14", "n15"], seed);
    net.run(2000);
    expectAgreement(net, graph, ["n14", "n15"]);

    const link = graph.extremities(graph.edges()[randomBelow(random, graph.size)]);
    net.cut(...link);
    graph.dropEdge(...link);
    net.run(8000);
    expectAgreement(net, graph, ["n14", "n15"]);

    net.routers.n15.close();
    graph.dropNode("n15");
    net.run(8000);
    expectAgreement(net, graph, ["n14"]);
  },
);

test("when the only edge dies, a network with loops reaches 16 within 15 s, and recovers when it returns", async () => {
  const graph = graphOf("ea", "ab", "bc", "ca", "cd", "df", "fg", "gd");
  const net = await build(graph, ["e"]);
  net.run(2000);
  net.routers.e.close();
  net.run(15_000);
  expect([..."abcdfg"].map((node) => net.routers[node].neighbors.edgeDegree)).toEqual(new Array(6).fill(16));
  await net.add("e", { edge: true, neighbors: ["udp://a"] });
  net.run(1000);
  expectAgreement(net, graph, ["e"]);
});

test("changes are held for 100 ms and sent once", async () => {
  const net = await Network.chain(3, {});
  net.run(300); // between two periodic hellos
  const { r0, r1, r2 } = net.routers;
  const sent = () => net.end("r1", "r2").counters.out.control;
  const before = sent();
  r0.reconfigure({ ...r0.config, edge: false });
  net.run(100);
  expect([r1.neighbors.edgeDegree, r2.neighbors.edgeDegree, sent() - before]).toEqual([16, 2, 0]);
  net.run(50);
  expect([r2.neighbors.edgeDegree, sent() - before]).toEqual([16, 1]);
});

test("link delay is half the round trip, and a slow hello interval is no sign of death", async () => {
  const net = new Network();
  net.linkDelayMs = 7;
  const [a] = [
    await net.add("a", { neighbors: ["udp://b"] }),
    await net.add("b", { neighbors: ["udp://a"], neighborProtocol: { helloMs: 60_000 } }),
  ];
  net.run(50_000);
  expect(a.neighbors.live.map(({ name, delayMs }) => [name, delayMs])).toEqual([["b", 7]]);
});

test("a router that is not listed takes no part", async () => {
  const net = new Network();
  const a = await net.add("a", { routes: [{ prefix: "/", via: "udp://b" }] });
  const b = await net.add("b", { edge: true, neighbors: ["udp://a"] });
  net.run(3000);
  expect([a.neighbors.edgeDegree, a.neighbors.live, b.neighbors.live]).toEqual([16, [], []]);
  expect(net.end("a", "b").counters.drops.get("not-neighbor")).toBeGreaterThan(0);
});

describe("messages", () => {
  async function pair(keyOfB = "correct horse", limits = {}) {
    const net = new Network();
    const start = (name, other, key) =>
      net.add(name, { edge: name === "a", neighbors: [`udp://${other}`], neighborProtocol: { key }, limits });
    const [a, b] = [await start("a", "b", "correct horse"), await start("b", "a", keyOfB)];
    const recorded: any[] = [];
    net.end("a", "b").loses = (packet) => (recorded.push(packet), false);
    const heard: string[] = [];
    const listen = (router) =>
      router.neighbors.onMessage("note", (from, payload) => heard.push(`${from.name}: ${payload}`));
    listen(b);
    net.run(2000);
    const replay = () => {
      net.end("a", "b").loses = undefined;
      for (const packet of recorded) net.end("a", "b").transmit(packet, new LinkHeaders());
      net.run(10);
    };
    const say = (text) => a.neighbors.send(a.neighbors.live[0], "note", Buffer.from(text));
    return { net, a, b, start, heard, listen, say, recorded, replay, drops: () => net.end("b", "a").counters.drops };
  }

  test("under another key make no neighbour", async () => {
    const { a, b, drops } = await pair("battery staple");
    expect([a.neighbors.live, b.neighbors.live, b.neighbors.edgeDegree]).toEqual([[], [], 16]);
    expect(drops().get("bad-signature")).toBeGreaterThan(0);
  });

  test("reach the topic's handler once, however often they are replayed", async () => {
    const { net, say, heard, replay, recorded, drops } = await pair();
    say("hi");
    net.run(10);
    replay();
    expect([heard, drops().get("replay")]).toEqual([["a: hi"], recorded.length]);
  });

  test.each(["gave the sender up", "restarted"])("replayed to a router that %s revive nothing", async (what) => {
    const { net, a, b, start, say, heard, listen, replay } = await pair();
    say("hi");
    net.run(10);
    a.neighbors.close();
    net.end("a", "b").receiver = undefined;
    if (what === "restarted") {
      b.close();
      listen(await start("b", "a", "correct horse"));
    }
    net.run(6000);
    replay();
    expect([net.routers.b.neighbors.live, net.routers.b.neighbors.edgeDegree, heard]).toEqual([[], 16, ["a: hi"]]);
  });

  test("tell a quick restart as a loss and a return", async () => {
    const { net, a, b, start } = await pair();
    const changes: boolean[] = [];
    b.neighbors.onChange(({ alive }) => changes.push(alive));
    a.close();
    await start("a", "b", "correct horse");
    net.run(50);
    expect(changes).toEqual([false, true]);
  });

  test("are bounded in size and rate, and a flood of them costs no liveness", async () => {
    const { net, a, b, say, heard } = await pair(undefined, { neighborMessagesPerSecond: 10 });
    expect([say("x".repeat(8601)), a.env.limitHits.get("neighborMessageSize")]).toEqual([false, 1]);
    expect(say("x".repeat(8600))).toBe(true);
    for (let step = 0; step < 600; step++, net.run(10)) say("flood");
    expect(heard.length).toBeLessThanOrEqual(70);
    expect(b.env.limitHits.get("neighborMessagesPerSecond")).toBeGreaterThan(500);
    expect(b.neighbors.live).toHaveLength(1);
  });
});
