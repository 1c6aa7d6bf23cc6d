import { Interest } from "@ndn/packet";
import { describe, expect, test } from "vitest";

import { randomBelow, seededRandom } from "../../src/base/random.js";
import { describeStatus } from "../../src/cli/status/describe.js";
import { multicast } from "../../src/forwarder/strategies/multicast.js";
import { GROUPS_TOPIC } from "../../src/neighbors/routing/message.js";
import { statusOf } from "../../src/node/status.js";
import { BUILT_IN } from "../../src/schemes/registry.js";
import { keyOf } from "../../src/wire/name.js";
import { type App, configOf, Network } from "../support/network.js";
import { interest } from "../support/packets.js";
import { type Link, neighborsOf, networkOf, nextHops, randomLinks } from "./routing-support.js";

const GROUP = "/ndn/broadcast/chat";
const linksOf = (text: string) => text.split(" ").map((pair): Link => [pair[0], pair[1]]);
const RING = linksOf("ab bc cd de ea");
const MULTICAST = { name: "multicast", strategy: multicast };

let serial = 0;

/** Sends a new Interest, and returns how often each of `members` got it. */
function heard(net: Network, from: App, members: App[], prefix = GROUP, ...args) {
  const { key } = from.send(interest(`${prefix}/${++serial}`, Interest.Lifetime(500), ...args));
  net.run(1000);
  return members.map(({ interests }) => interests.filter((got) => got.key === key).length);
}

function expectAllHearAll(net: Network, members: App[], prefix = GROUP, ...args) {
  for (const from of members) {
    expect(heard(net, from, members, prefix, ...args)).toEqual(members.map((member) => Number(member !== from)));
  }
}

function join(net: Network, routers: string, prefix = GROUP) {
  const members = [...routers].map((at) => net.listener(at, prefix));
  net.run(200);
  return members;
}

const interestsAt = (net: Network, at: string) =>
  net.routers[at].neighbors.peers.reduce((sum, { face }) => sum + face.counters.in.interests, 0);

describe("a group", () => {
  test("reaches each member once, from a member or from anywhere else", async () => {
    const net = await networkOf(RING);
    const members = join(net, "aacd");
    expectAllHearAll(net, members);
    for (const at of "abcde") expect(heard(net, net.app(at), members)).toEqual([1, 1, 1, 1]);
  });

  test("brings back a member's Data", async () => {
    const net = await networkOf(RING);
    const [asking] = join(net, "ab");
    net.producer("d", GROUP);
    net.run(200);
    expect(net.fetch(asking, `${GROUP}/state`)).toBeDefined();
  });

  test("takes the cheapest links, and leaves alone the parts that have no member", async () => {
    const net = await networkOf([...linksOf("ab bc bx xy"), ["a", "c", 5]]);
    const [a, c, y] = join(net, "acy");
    y.face.peer.close();
    net.run(200);
    expectAllHearAll(net, [a, c]);
    expect([..."bxy"].map((at) => interestsAt(net, at))).toEqual([2, 0, 0]);
  });

  test("gives a new member the Interests that are still pending", async () => {
    const net = await networkOf(linksOf("ab bc bd"));
    const [a, c] = join(net, "ac");
    a.send(interest(`${GROUP}/early`));
    net.run(100);
    const [d] = join(net, "d");
    expect([a, c, d].map(({ interests }) => interests.length)).toEqual([0, 1, 1]);
  });

  test.each([..."acd"])("mends in 200 ms when the member on %s leaves, and in the end leaves no state", async (at) => {
    const net = await networkOf(RING);
    const members = join(net, "acd");
    members.splice("acd".indexOf(at), 1)[0].face.peer.close();
    net.run(200);
    expectAllHearAll(net, members);
    for (const { face } of members) face.peer.close();
    net.run(200);
    for (const { rib, routing, pipelines } of Object.values(net.routers)) {
      expect([rib.size, pipelines.fib.groups.size, routing.status]).toEqual([0, 0, { prefixes: 0, backlog: 0 }]);
    }
  });

  test.each(RING)("mends as soon as routes do when the link %s-%s fails", async (a, b) => {
    const net = await networkOf(RING);
    const members = join(net, "acd");
    net.cut(a, b);
    net.run(4600);
    expectAllHearAll(net, members);
  });

  test("costs no message while nothing changes", async () => {
    const net = await networkOf(RING);
    join(net, "acd");
    let messages = 0;
    for (const { neighbors } of Object.values(net.routers)) neighbors.onMessage(GROUPS_TOPIC, () => messages++);
    net.run(60_000);
    expect(messages).toBe(0);
  });

  test("is not reported converged while a neighbour has yet to hear of it", async () => {
    const net = await networkOf(linksOf("ab"));
    net.end("a", "b").loses = ({ key }) => key.endsWith(GROUPS_TOPIC);
    join(net, "a");
    expect(net.routers.a.routing.status.backlog).toBe(1);
  });

  test("takes in a member as far from the core as a route can be", async () => {
    const links = Array.from({ length: 127 }, (_, n): Link => [`r${n}`, `r${n + 1}`]);
    const net = await networkOf(links, { r0: { strategies: [{ prefix: "/team", strategy: "multicast" }] } });
    const members = ["r0", "r127"].map((at) => net.listener(at, "/team"));
    net.run(2000);
    expectAllHearAll(net, members, "/team");
  });

  test("shows in the status, and as routes of origin 131", async () => {
    const net = await networkOf(linksOf("ab bc"));
    join(net, "ac");
    const [listed] = statusOf(net.routers.b).groups!.listed;
    expect({ ...listed, neighbors: listed.neighbors.sort() }).toEqual({
      prefix: GROUP,
      member: false,
      neighbors: ["a", "c"],
    });
    expect(describeStatus(statusOf(net.routers.a))).toMatch(/group +\/ndn\/broadcast\/chat \(member\), to b/);
    expect(net.routers.b.rib.routes(keyOf(GROUP)).map(({ origin }) => origin)).toEqual([131, 131]);
  });

  test("obeys the filters and maxPrefixes", async () => {
    const net = await networkOf(linksOf("ab bc bd"), {
      c: { routing: { accept: { deny: [GROUP] } } },
      d: { routing: { maxPrefixes: 2 } },
    });
    for (const prefix of [GROUP, "/ndn/broadcast/1", "/ndn/broadcast/2"]) join(net, "a", prefix);
    expect([..."bcd"].map((at) => net.routers[at].pipelines.fib.groups.size)).toEqual([3, 2, 2]);
    expect(net.routers.d.env.limitHits.get("routingPrefixes")).toBe(2);
  });
});

describe("the strategy", () => {
  const strategies = [{ prefix: "/team", strategy: "multicast" }];

  test("may be configured for a parent prefix, on one member's router", async () => {
    const net = await networkOf(RING, { c: { strategies } });
    expectAllHearAll(net, join(net, "acd", "/team/sync"), "/team/sync");
  });

  test("may be set after the registration, and unset again", async () => {
    const net = await networkOf(linksOf("ab bc cd"));
    const members = join(net, "ad", "/team/sync");
    const table = net.routers.d.pipelines.dispatcher.strategies;
    const reached = () => (net.run(200), heard(net, net.app("b"), members, "/team/sync"));
    expect(reached()).toEqual([1, 0]);
    table.set(keyOf("/team"), MULTICAST);
    expect(reached()).toEqual([1, 1]);
    table.unset(keyOf("/team"));
    expect(reached()).toEqual([1, 0]);
    expect(net.routers.b.rib.routes(keyOf("/team/sync")).map(({ origin }) => origin)).toEqual([130]);
  });

  test("is unset from the very next Interest on", async () => {
    const net = await networkOf(linksOf("ab"), { a: { strategies } });
    join(net, "aa", "/team");
    const table = net.routers.a.pipelines.dispatcher.strategies;
    table.unset(keyOf("/team"));
    expect(table.lookup(keyOf("/team/x"))).toBe(table.lookup(""));
  });

  test("makes no group on a router that has no member", async () => {
    const net = await networkOf(linksOf("ab bc cd"), { b: { strategies } });
    expect(heard(net, net.app("b"), join(net, "ad", "/team/sync"), "/team/sync")).toEqual([1, 0]);
  });

  test("leaves a longer, ordinary prefix to its nearest producer", async () => {
    const net = await networkOf(linksOf("ab bc bd"), { a: { strategies } });
    const members = join(net, "a", "/team");
    const producers = join(net, "cd", "/team/files");
    expect(heard(net, net.app("b"), [...members, ...producers], "/team/files")).toEqual([0, 1, 0]);
  });

  test("of a router in between holds only for a part of the group's names", async () => {
    const own = [GROUP, `${GROUP}/one`].map((prefix) => ({ prefix, strategy: "best-route" }));
    const net = await networkOf(linksOf("ab bc"), { b: { strategies: own } });
    const members = join(net, "ac");
    expect(heard(net, net.app("b"), members)).toEqual([1, 1]);
    expect(heard(net, net.app("b"), members, `${GROUP}/one`).sort()).toEqual([0, 1]);
  });

  test("of /ndn/broadcast is multicast again once the configuration no longer names it", async () => {
    const net = await networkOf(linksOf("ab"), { a: { strategies: [{ prefix: "/ndn/broadcast", strategy: "asf" }] } });
    const members = join(net, "aa");
    expect(heard(net, net.app("a"), members)).toEqual([1, 0]);
    net.routers.a.reconfigure(await configOf({}));
    expect(heard(net, net.app("a"), members)).toEqual([1, 1]);
    expect(heard(net, net.app("a"), join(net, "aa", "/localhost/bus"), "/localhost/bus")).toEqual([1, 1]);
  });
});

test("a default route takes a group's Interests from a member's router, but from no other", async () => {
  const net = await networkOf(linksOf("ab bc"));
  const hubs = [..."ab"].map((at) => {
    const hub = net.app(at, { local: false });
    net.routers[at].rib.add("", { face: hub.face.peer, cost: 0, origin: 255, flags: 1 });
    return hub;
  });
  const [a, c] = join(net, "ac");
  expect(heard(net, c, [a, ...hubs])).toEqual([1, 1, 0]);
});

describe("beside a router that knows no groups", () => {
  /** As the first release: its hellos do not offer them, and it passes over their messages. */
  async function mixed(links: Link[], old: string) {
    const net = new Network();
    for (const name of new Set(links.flatMap(([a, b]) => [a, b]))) {
      const router: any = await net.add(name, { neighbors: neighborsOf(name, links) });
      if (name !== old) continue;
      router.neighbors.topics.delete(GROUPS_TOPIC);
      router.routing.groups.protocol.close();
      router.routing.groups.reconsider = () => undefined;
    }
    net.run(3000);
    return net;
  }

  test("its consumers reach all members, its producer is still reached, and nothing waits for it", async () => {
    const net = await mixed(linksOf("ab bc bn no"), "o");
    const members = join(net, "ac");
    expect(heard(net, net.app("o"), members)).toEqual([1, 1]);
    const [producer] = join(net, "o");
    for (const at of "an") expect(heard(net, net.app(at), [...members, producer])).toEqual([1, 1, 1]);
    producer.face.peer.close();
    net.run(200);
    const before = interestsAt(net, "n");
    expectAllHearAll(net, members);
    expect([interestsAt(net, "n") - before, net.routers.n.routing.status.backlog]).toEqual([0, 0]);
  });

  test("the group goes round it", async () => {
    const net = await mixed(linksOf("ao oc ab bd dc"), "o");
    expectAllHearAll(net, join(net, "ac"));
  });

  test("it gets nothing for offering a way back to the core", async () => {
    const net = await mixed(linksOf("ab bo oa"), "o");
    expect(heard(net, net.app("b"), join(net, "a"))).toEqual([1]);
    expect(interestsAt(net, "o")).toBe(0);
  });
});

describe("whatever the placement", () => {
  const caches = [...BUILT_IN.placement.map(({ name }) => ({ placement: name })), { nearestReplica: true }];

  test.each(caches)("all hear all under %j", async (cache) => {
    const config = { edge: true, cache: { capacity: 10, ...cache } };
    const net = await networkOf(RING, Object.fromEntries([..."abcde"].map((name) => [name, config])));
    const members = join(net, "acd");
    expectAllHearAll(net, members);
    expectAllHearAll(net, members, GROUP, Interest.CanBePrefix, Interest.MustBeFresh);
  });

  test("no detour takes an Interest from the members", async () => {
    const net = await networkOf(linksOf("ab bc"));
    const members = join(net, "ac", "/team");
    net.routers.a.pipelines.dispatcher.strategies.set(keyOf("/team"), MULTICAST);
    net.run(200);
    const cache = net.producer("b", "/elsewhere");
    const { caching } = net.routers.b.pipelines;
    caching.install({ ...caching.scheme, interceptors: [() => ({ face: cache.face.peer, waitMs: 50, store: false })] });
    expectAllHearAll(net, members, "/team");
    expect(net.fetch(net.app("b"), "/other")).toBeDefined();
  });
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])(
  "seed %i: after joins, leaves and failures each member gets each Interest once, and no branch is idle",
  async (seed) => {
    const links = randomLinks(seed, 6 + seed);
    const net = await networkOf(links);
    const names = Object.keys(net.routers);
    const random = seededRandom("group events", seed);
    const pick = <T>(list: T[]) => list[randomBelow(random, list.length)];
    const isCut = new Set<Link>();
    const isDown = new Set<string>();
    const members = new Map<string, App>();
    const carried: Link[] = [];
    const wire = () => {
      for (const link of links) {
        for (const [from, to] of [link, [link[1], link[0]]] as Link[]) {
          const end = net.end(from, to);
          end.delayMs = 1 + randomBelow(random, 20);
          end.loses = (packet) => {
            if (isCut.has(link) || isDown.has(to)) return true;
            if (packet.scope === "global") carried.push([from, to]);
            return /(routes|groups)$/.test(packet.key) && random() < 0.1;
          };
        }
      }
    };
    const partOf = (start: string) => {
      const part = new Set([start]);
      const working = links.filter((link) => !isCut.has(link) && !isDown.has(link[0]) && !isDown.has(link[1]));
      for (const name of part) for (const [a, b] of working) if (a === name || b === name) part.add(a).add(b);
      return part;
    };
    wire();

    for (let round = 0; round < 4; round++) {
      for (let event = 0; event < 8; event++) {
        const [name, link, kind] = [pick(names), pick(links), random()];
        if (kind < 0.2) {
          if (!isCut.delete(link)) isCut.add(link);
        } else if (isDown.delete(name)) {
          await net.add(name, { neighbors: neighborsOf(name, links), cache: { capacity: 0 } });
          wire();
        } else if (kind < 0.35) {
          net.routers[name].close();
          isDown.add(name);
          members.delete(name);
        } else if (members.has(name)) {
          members.get(name)!.face.peer.close();
          members.delete(name);
        } else {
          members.set(name, net.listener(name, GROUP));
        }
        net.run(randomBelow(random, 200));
      }
      net.run(12_000);

      for (const from of names.filter((name) => !isDown.has(name))) {
        const part = partOf(from);
        carried.length = 0;
        const counts = heard(net, net.app(from), [...members.values()]);
        expect(counts).toEqual([...members.keys()].map((name) => Number(part.has(name))));
        // A tree: no router gets it twice, and one that passes it to no other has a member.
        const reached = carried.map(([, to]) => to);
        expect(new Set([from, ...reached]).size).toBe(reached.length + 1);
        expect(reached.filter((name) => !members.has(name) && !carried.some(([by]) => by === name))).toEqual([]);
        if (!counts.includes(1)) expect(nextHops(net, from, GROUP)).toEqual([]);
      }
    }
  },
);
