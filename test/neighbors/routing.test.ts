import { describe, expect, test } from "vitest";

import { randomBelow, seededRandom } from "../../src/base/random.js";
import { keyOf } from "../../src/wire/name.js";
import { configOf, type Network } from "../support/network.js";
import { isRouting, type Link, neighborsOf, networkOf, nextHops, randomLinks } from "./routing-support.js";

const SQUARE: Link[] = [
  ["a", "b"],
  ["b", "d"],
  ["a", "c", 2],
  ["c", "d", 2],
];
const CHAIN: Link[] = [
  ["a", "b"],
  ["b", "c"],
];

/** Makes the links lose the routing messages that `loses` picks. Returns the count of all that are sent. */
function watch(net: Network, links: Link[], loses = () => false) {
  const seen = { messages: 0 };
  for (const [a, b] of links) {
    for (const end of [net.end(a, b), net.end(b, a)]) {
      end.loses = (packet) => isRouting(packet) && ++seen.messages > 0 && loses();
    }
  }
  return seen;
}

function register(net: Network, at: string, count: number, stem = "/p") {
  const { face } = net.app(at);
  const prefixes = Array.from({ length: count }, (_, n) => keyOf(`${stem}/${n}`));
  for (const prefix of prefixes) net.routers[at].rib.add(prefix, { face: face.peer, cost: 0, origin: 0, flags: 1 });
  return { face: face.peer, prefixes };
}

const reconfigure = async (net: Network, name: string, links: Link[], more: object) =>
  net.routers[name].reconfigure(await configOf({ name, neighbors: neighborsOf(name, links), ...more }));

describe("a registered prefix", () => {
  test("is reached by least cost, with the links to its producer counted", async () => {
    const net = await networkOf(SQUARE);
    net.producer("d", "/video");
    net.run(100);
    expect(nextHops(net, "a", "/video")).toEqual([
      { via: "b", cost: 2, hops: 3 },
      { via: "c", cost: 4, hops: 3 },
    ]);
    expect(nextHops(net, "b", "/video")).toEqual([{ via: "d", cost: 1, hops: 2 }]);
    expect(net.fetch(net.app("a"), "/video/1")).toBeDefined();
  });

  test("is not sought through a neighbour that is just as far from it", async () => {
    const net = await networkOf([...CHAIN, ["a", "c"]]);
    net.end("c", "a").delayMs = 30; // so that a hears b first
    net.producer("c", "/video");
    net.run(200);
    for (const at of "ab") expect(nextHops(net, at, "/video")).toEqual([{ via: "c", cost: 1, hops: 2 }]);
  });

  test("is withdrawn when its application leaves, and leaves no state", async () => {
    const net = await networkOf(SQUARE);
    const producer = net.producer("d", "/video");
    net.run(100);
    producer.face.peer.close();
    net.run(100);
    for (const [name, { routing }] of Object.entries(net.routers)) {
      expect(nextHops(net, name, "/video")).toEqual([]);
      expect(routing.status).toEqual({ prefixes: 0, backlog: 0 });
    }
  });

  test("is rerouted when a link fails, and again when it returns", async () => {
    const net = await networkOf(SQUARE);
    net.producer("d", "/video");
    net.cut("b", "d");
    net.run(5000);
    expect(nextHops(net, "b", "/video")).toEqual([{ via: "a", cost: 5, hops: 4 }]);
    expect(net.fetch(net.app("b"), "/video/1")).toBeDefined();
    net.cut("b", "d", false);
    net.run(3000);
    expect(nextHops(net, "a", "/video")[0]).toEqual({ via: "b", cost: 2, hops: 3 });
  });

  test("is learnt again by a router that restarts at once, and what that router announced is forgotten", async () => {
    const net = await networkOf(CHAIN);
    net.producer("c", "/video");
    net.producer("b", "/gone");
    net.run(100);
    net.routers.b.close();
    await net.add("b", { neighbors: neighborsOf("b", CHAIN) });
    net.run(1000);
    expect(net.fetch(net.app("a"), "/video/1")).toBeDefined();
    expect(nextHops(net, "a", "/gone")).toEqual([]);
  });

  test("on two routers is served by the nearer, and then by the one that is left", async () => {
    const net = await networkOf([...CHAIN, ["c", "d"]]);
    const near = net.producer("a", "/video");
    net.producer("d", "/video");
    net.run(100);
    expect([nextHops(net, "b", "/video")[0].via, nextHops(net, "c", "/video")[0].via]).toEqual(["a", "d"]);
    near.face.peer.close();
    net.run(100);
    expect(nextHops(net, "a", "/video")).toEqual([{ via: "b", cost: 3, hops: 4 }]);
  });

  test("is not drawn to the producer of a shorter prefix", async () => {
    const net = await networkOf(CHAIN);
    const [short, long] = [net.producer("a", "/video"), net.producer("c", "/video/live")];
    net.run(100);
    net.fetch(net.app("a"), "/video/live/1");
    expect([short.interests.length, long.interests.length]).toEqual([0, 1]);
  });

  test("follows a link's new cost", async () => {
    const net = await networkOf(SQUARE);
    net.producer("d", "/video");
    net.run(100);
    await reconfigure(net, "a", SQUARE.with(0, ["a", "b", 9]), {});
    net.run(100);
    expect(nextHops(net, "a", "/video")[0]).toEqual({ via: "c", cost: 4, hops: 3 });
  });
});

test("a static route stands beside the learnt ones, and is announced only on request", async () => {
  const routes = [
    { prefix: "/video", via: "udp://c", hops: 7 },
    { prefix: "/outside", via: "udp://nfd" },
  ];
  const net = await networkOf(SQUARE, { a: { routes } });
  net.producer("d", "/video");
  net.run(100);
  expect(nextHops(net, "a", "/video")).toEqual([
    { via: "c", cost: 0, hops: 7 },
    { via: "b", cost: 2, hops: 3 },
  ]);
  expect(nextHops(net, "b", "/outside")).toEqual([]);
  await reconfigure(net, "a", SQUARE, { routes, routing: { announceStatic: true } });
  net.run(100);
  expect(nextHops(net, "b", "/outside")[0].via).toBe("a");
  expect(nextHops(net, "b", "/video").map(({ via }) => via)).toEqual(["d"]);
});

test("nothing is sent while nothing is registered or nothing changes, nor for scoped names", async () => {
  const net = await networkOf(SQUARE);
  const seen = watch(net, SQUARE);
  for (const prefix of ["/localhost/app", "/localhop/app"]) net.producer("a", prefix);
  net.run(20_000);
  expect(seen.messages).toBe(0);
  net.producer("a", "/video");
  net.run(1000);
  const { messages } = seen;
  net.run(120_000);
  expect([messages > 0, seen.messages]).toEqual([true, messages]);
});

test("Cairn's own control prefixes are announced like any other", async () => {
  const net = await networkOf(CHAIN);
  net.producer("c", "/cairn/control/nccm");
  net.run(100);
  expect(net.fetch(net.app("a"), "/cairn/control/nccm/plan")).toBeDefined();
});

test("filters choose by the longest prefix, and a reload applies new ones", async () => {
  const accept = { allow: ["/pub", "/pub/secret/open"], deny: ["/pub/secret"] };
  const net = await networkOf(CHAIN, { b: { routing: { accept, announce: { deny: ["/pub/near"] } } } });
  const all = ["/pub/x", "/pub/near", "/pub/secret/x", "/pub/secret/open", "/other"];
  const known = (at: string) => all.filter((prefix) => nextHops(net, at, prefix).length > 0);
  for (const prefix of all) net.producer("c", prefix);
  net.run(100);
  expect(known("b")).toEqual(["/pub/x", "/pub/near", "/pub/secret/open"]);
  expect(known("a")).toEqual(["/pub/x", "/pub/secret/open"]);

  await reconfigure(net, "b", CHAIN, { routing: { accept: { deny: ["/pub/x"] } } });
  net.run(100);
  expect(known("a")).toEqual(all.slice(1));
});

test("a router with routing off learns and passes on nothing, and holds nobody up", async () => {
  const net = await networkOf(CHAIN, { b: { routing: { enabled: false } } });
  net.producer("c", "/video");
  net.producer("b", "/own");
  net.run(100);
  expect(["a", "b", "c"].map((name) => net.routers[name].routing.status)).toEqual(
    [0, 0, 1].map((prefixes) => ({ prefixes, backlog: 0 })),
  );
});

describe("bounds", () => {
  test.each(["b", "c"])(
    "maxPrefixes at %s refuses the excess, counts it, and takes it when there is room",
    async (at) => {
      const net = await networkOf(CHAIN, { [at]: { routing: { maxPrefixes: 10 } } });
      const { face, prefixes } = register(net, "c", 15);
      net.run(200);
      expect(net.routers.a.rib.size).toBe(10);
      expect(net.routers[at].env.limitHits.get("routingPrefixes")).toBe(5);
      for (const prefix of prefixes.slice(0, 5)) net.routers.c.rib.remove(prefix, face, 0);
      net.run(200);
      expect([...net.routers.a.rib.entries()].map(([prefix]) => prefix).sort()).toEqual(prefixes.slice(5).sort());
    },
  );

  test("a prefix too long to announce is counted, and harms no other", async () => {
    const net = await networkOf(CHAIN);
    for (const prefix of [`/${"x".repeat(2000)}`, "/a".repeat(40), `/${"x".repeat(1000)}`]) net.producer("c", prefix);
    net.run(100);
    expect([net.routers.a.rib.size, net.routers.c.env.limitHits.get("routingPrefixSize")]).toEqual([1, 2]);
  });

  test("a path ends at 128 routers", async () => {
    const net = await networkOf(Array.from({ length: 129 }, (_, n): Link => [`r${n}`, `r${n + 1}`]));
    net.producer("r0", "/video");
    net.run(1000);
    expect([nextHops(net, "r127", "/video")[0].hops, nextHops(net, "r128", "/video")]).toEqual([128, []]);
    expect(net.routers.r128.env.limitHits.get("routingPathLength")).toBe(1);
  });

  test("prefixes that come and go do not pile up behind a neighbour that never acknowledges", async () => {
    const net = await networkOf(CHAIN);
    net.end("b", "c").loses = isRouting;
    for (let round = 0; round < 30; round++) {
      const { face } = register(net, "c", 100, `/round${round}`);
      net.run(2000);
      face.close();
    }
    net.run(10);
    expect(net.routers.c.routing.status.backlog).toBeLessThanOrEqual(128);
  });
});

test("5,000 prefixes arrive, and go, over links that lose a third of the messages", async () => {
  const net = await networkOf(CHAIN);
  const random = seededRandom("loss");
  watch(net, CHAIN, () => random() < 1 / 3);
  const { face } = register(net, "c", 5000);
  net.run(120_000);
  expect(net.routers.a.rib.size).toBe(5000);
  face.close();
  net.run(120_000);
  expect([net.routers.a.rib.size, net.routers.b.routing.status]).toEqual([0, { prefixes: 0, backlog: 0 }]);
});

test.each([1, 2, 3])("seed %i: no loop at any instant, and least costs in the end", async (seed) => {
  const links = randomLinks(seed, 12);
  const net = await networkOf(links);
  const names = Object.keys(net.routers);
  const random = seededRandom("events", seed);
  const isCut = new Set<Link>();
  for (const link of links) {
    for (const end of [net.end(link[0], link[1]), net.end(link[1], link[0])]) {
      end.delayMs = 1 + randomBelow(random, 40);
      end.loses = (packet) => isCut.has(link) || (isRouting(packet) && random() < 0.2);
    }
  }
  const hasLoop = () => {
    // The two ends of a dead link do not give each other up at the same instant, but it carries nothing meanwhile.
    const viasOf = (name: string) =>
      nextHops(net, name, "/p").flatMap(({ via }) => (net.end(via, name)?.neighbor!.alive ? via : []));
    const left = new Map(names.map((name) => [name, viasOf(name)]));
    for (let size = Infinity; left.size < size;) {
      size = left.size;
      for (const [name, vias] of left) if (!vias.some((via) => left.has(via))) left.delete(name);
    }
    return left.size > 0;
  };
  const run = (ms: number) => {
    for (const end = net.clock.now() + ms; net.clock.step(end);) if (hasLoop()) throw new Error("a loop");
  };

  const producers = new Map<string, any>();
  for (let round = 0; round < 4; round++) {
    for (let event = 0; event < 8; event++) {
      const [name, link] = [names[randomBelow(random, 3) * 4], links[randomBelow(random, links.length)]];
      if (producers.has(name)) producers.get(name).face.peer.close();
      if (!producers.delete(name)) producers.set(name, net.producer(name, "/p"));
      if (event % 4 === 0 && !isCut.delete(link)) isCut.add(link);
      run(randomBelow(random, 300));
    }
    run(12_000);

    const least = Object.fromEntries(names.map((name) => [name, producers.has(name) ? 0 : Infinity]));
    for (let pass = 0; pass < names.length; pass++) {
      for (const [a, b, cost] of links.filter((link) => !isCut.has(link))) {
        [least[a], least[b]] = [Math.min(least[a], least[b] + cost!), Math.min(least[b], least[a] + cost!)];
      }
    }
    const found = names.map((name) => [name, nextHops(net, name, "/p")[0]?.cost ?? Infinity]);
    expect(Object.fromEntries(found)).toEqual(least);
  }
});
