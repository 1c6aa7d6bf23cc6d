import { FwHint, Interest } from "@ndn/packet";
import { describe, expect, test } from "vitest";

import { Hops, RequestLevel } from "../../src/wire/fields.js";
import { HopFields } from "../../src/wire/hop-fields.js";
import { InterestView } from "../../src/wire/interest.js";
import { NackReason } from "../../src/wire/lp.js";
import { uriOf } from "../../src/wire/name.js";
import { Network } from "../support/network.js";
import { data, interest } from "../support/packets.js";

async function setUp(config = {}) {
  const net = new Network();
  const router = await net.add("r", config);
  return { net, router, pipelines: router.pipelines, consumer: net.app("r") };
}

const names = (packets) => packets.map(({ key }) => uriOf(key));
const drops = (app) => Object.fromEntries(app.face.peer.counters.drops.entries());

describe("the FIB and best-route", () => {
  test("take the longest prefix, then the least cost, and never the way back", async () => {
    const { net, consumer } = await setUp();
    const [short, dear, cheap] = [
      ["/a", 50],
      ["/a/b", 20],
      ["/a/b", 10],
    ].map(([prefix, cost]: any) => net.listener("r", prefix, { cost }));
    for (const name of ["/a/b/1", "/a/bb"]) consumer.send(interest(name));
    cheap.send(interest("/a/b/2"));
    net.run();
    expect([short, dear, cheap].map((app) => names(app.interests))).toEqual([["/a/bb"], ["/a/b/2"], ["/a/b/1"]]);
  });

  test("Nack an Interest with no route, and keep nothing", async () => {
    const { net, consumer, pipelines } = await setUp();
    net.fetch(consumer, "/a");
    expect([consumer.nacks, drops(consumer), pipelines.pit.size]).toEqual([[NackReason.NoRoute], { "no-route": 1 }, 0]);
  });

  test("suppress retransmissions for 10, 20, 40 ms, and give each next hop a turn", async () => {
    const { net, consumer } = await setUp();
    const upstreams = [1, 2].map((cost) => net.listener("r", "/", { cost }));
    const sent: any[] = [];
    for (let time = 0; time < 80; time += 5, net.run(5)) {
      consumer.send(interest("/a"));
      net.run();
      upstreams.forEach((upstream, index) => upstream.got.splice(0).length && sent.push([time, index]));
    }
    expect(sent).toEqual([
      [0, 0],
      [10, 1],
      [20, 0],
      [40, 1],
      [60, 0],
    ]);
  });

  test("route by a ForwardingHint until its region, and by name from there", async () => {
    const { net, consumer } = await setUp({ regions: ["/here/site"] });
    const [byName, byHint] = [net.listener("r", "/content"), net.listener("r", "/there")];
    consumer.send(interest("/content/1", new FwHint(["/nowhere", "/there"])));
    consumer.send(interest("/content/2", new FwHint(["/here"])));
    net.run();
    expect([byHint, byName].map((app) => app.interests.map(({ hints }) => hints.length))).toEqual([[2], [0]]);
  });

  test("avoid a neighbour that has gone silent, while there is another way", async () => {
    const net = await Network.chain(2, {});
    const [consumer, spare] = [net.app("r0"), net.listener("r0", "/", { cost: 99 })];
    net.cut("r0", "r1");
    net.run(5000);
    net.fetch(consumer, "/a");
    expect(names(spare.interests)).toEqual(["/a"]);
  });
});

describe("multicast", () => {
  test("asks every next hop, one that comes later too, and returns the first Data", async () => {
    const { net, consumer } = await setUp({ strategies: [{ prefix: "/m", strategy: "multicast" }] });
    const upstreams = [net.listener("r", "/m"), net.listener("r", "/m", { cost: 5 })];
    net.fetch(consumer, "/m/1");
    upstreams.push(net.listener("r", "/m"));
    net.run();
    expect(upstreams.map((app) => app.interests.length)).toEqual([1, 1, 1]);
    for (const upstream of upstreams) upstream.send(data("/m/1"));
    net.run();
    expect(consumer.data).toHaveLength(1);
  });

  test.each([
    ["multicast", []],
    ["best-route", [NackReason.Congestion]],
  ])("when every upstream has Nacked, %s sends down %j", async (strategy, sent) => {
    const { net, consumer } = await setUp({ strategies: [{ prefix: "/", strategy }] });
    const [first, second] = [net.listener("r"), net.listener("r")];
    net.fetch(consumer, "/a");
    if (strategy === "best-route") net.fetch(consumer, "/a"); // a retransmission, for the second upstream
    first.send(first.interests[0], { nack: NackReason.Congestion });
    second.send(interest("/a"), { nack: NackReason.NoRoute }); // another nonce
    net.run();
    expect(consumer.nacks).toEqual([]);
    second.send(second.interests[0], { nack: NackReason.NoRoute });
    net.run();
    expect(consumer.nacks).toEqual(sent);
  });
});

describe("the PIT", () => {
  test("does not send Data back out of the face that it came from", async () => {
    const { net, consumer } = await setUp();
    const upstream = net.listener("r");
    net.listener("r", "/", { cost: 9 });
    for (const app of [consumer, upstream]) net.fetch(app, "/a");
    upstream.send(data("/a"));
    net.run();
    expect([consumer.data.length, upstream.data.length, upstream.nacks]).toEqual([1, 0, []]);
  });

  test("finds the Interest of a Nack by its nonce, when the upstream has removed the ForwardingHint", async () => {
    const { net, consumer } = await setUp();
    const [upstream, other] = [net.listener("r"), net.app("r")];
    other.send(interest("/a"));
    const hinted = consumer.send(interest("/a", new FwHint(["/region"])));
    net.run();
    upstream.send(hinted.withoutHints(), { nack: NackReason.NoRoute });
    net.run();
    expect([consumer.nacks, other.nacks]).toEqual([[NackReason.NoRoute], []]);
    expect(consumer.got[0].packet.hints).toEqual(hinted.hints);
  });

  test("aggregates consumers, and answers each with its own token", async () => {
    const { net, pipelines } = await setUp();
    const upstream = net.listener("r");
    const consumers = ["x", "y", undefined].map((pitToken) => {
      const app = net.app("r");
      app.send(interest("/a"), { pitToken });
      net.run(50);
      return app;
    });
    upstream.send(data("/a"), { congestionMark: 1 });
    net.run();
    expect([upstream.interests.length, pipelines.dispatcher.aggregated, pipelines.pit.size]).toEqual([1, 2, 0]);
    expect(consumers.map(({ got }) => got.map(({ headers }) => [headers.pitToken, headers.congestionMark]))).toEqual([
      [["x", 1]],
      [["y", 1]],
      [[undefined, 1]],
    ]);
  });

  test("does not aggregate onto an Interest that will expire upstream much sooner", async () => {
    const { net, consumer } = await setUp();
    const upstream = net.listener("r");
    consumer.send(interest("/a", Interest.Lifetime(100)));
    net.run(50);
    net.fetch(net.app("r"), "/a");
    expect(upstream.interests.map(({ lifetime }) => lifetime)).toEqual([100, 4000]);
  });

  test("expires each downstream by its own lifetime", async () => {
    const { net, consumer, pipelines } = await setUp();
    const [upstream, patient] = [net.listener("r"), net.app("r")];
    patient.send(interest("/a", Interest.Lifetime(2000)));
    for (const name of ["/a", "/b"]) consumer.send(interest(name, Interest.Lifetime(500)));
    net.run(501);
    expect([pipelines.pit.size, pipelines.unsatisfied]).toEqual([1, 1]);
    for (const name of ["/a", "/b"]) upstream.send(data(name));
    net.run();
    expect([consumer.data.length, patient.data.length, drops(upstream)]).toEqual([0, 1, { unsolicited: 1 }]);
  });

  test("matches by CanBePrefix and implicit digest, and sends one face one copy", async () => {
    const { net, consumer, pipelines } = await setUp();
    const [upstream, exact, wrong] = [net.listener("r"), net.app("r"), net.app("r")];
    const answer = data("/a/b");
    consumer.send(interest("/a", Interest.CanBePrefix));
    consumer.send(interest("/a/b", Interest.MustBeFresh));
    exact.send(interest(await answer.decode().computeFullName()));
    wrong.send(interest("/a"));
    wrong.send(interest(await data("/a/b", { size: 1 }).decode().computeFullName()));
    net.run();
    upstream.send(answer);
    net.run();
    expect([consumer, exact, wrong].map((app) => app.data.length)).toEqual([1, 1, 0]);
    expect(pipelines.pit.size).toBe(2);
  });

  test.each([
    [100, ["r"]],
    [4, []],
  ])("of %i entries, caches for a face that has closed at %j", async (pitEntries, holders) => {
    const { net, consumer } = await setUp({ limits: { pitEntries } });
    const upstream = net.listener("r");
    for (const name of ["/a", "/b"]) net.fetch(consumer, name);
    consumer.face.peer.close();
    upstream.send(data("/a"));
    net.run();
    expect(net.holders("/a")).toEqual(holders);
  });
});

describe("loops", () => {
  test.each([
    ["multicast", "lce", { data: 1, nacks: [], drops: {} }],
    ["best-route", "lce", { data: 1, nacks: [], drops: {} }],
    ["multicast", "none", { data: 0, nacks: [], drops: { loop: 1 } }],
    ["best-route", "none", { data: 0, nacks: [NackReason.Duplicate], drops: { loop: 1 } }],
  ])("under %s and %s, the late copy of a satisfied Interest gets %j", async (strategy, placement, expected) => {
    const { net, consumer } = await setUp({ strategies: [{ prefix: "/", strategy }], cache: { placement } });
    const [slow, quick, late] = [net.listener("r"), net.listener("r", "/", { cost: 1 }), net.app("r")];
    const asked = consumer.send(interest("/a"));
    net.run(50);
    if (strategy === "best-route") net.fetch(consumer, "/a"); // a retransmission, for the second upstream
    quick.send(data("/a"));
    net.run(50);
    late.send(asked);
    net.run();
    expect({ data: late.data.length, nacks: late.nacks, drops: drops(late) }).toEqual(expected);
    expect([slow.interests.length, quick.interests.length]).toEqual([1, 1]);
  });

  test("get no Nack under multicast while the Interest is pending", async () => {
    const { net, consumer } = await setUp({ strategies: [{ prefix: "/", strategy: "multicast" }] });
    const upstream = net.listener("r");
    net.fetch(consumer, "/a");
    upstream.send(upstream.interests[0]);
    net.run();
    expect([upstream.nacks, drops(upstream)]).toEqual([[], { loop: 1 }]);
  });

  test("are Nacked while the Interest is pending and, by the dead nonce list, for a while after", async () => {
    const { net, consumer } = await setUp();
    const [upstream, other] = [net.listener("r"), net.app("r")];
    const looping = consumer.send(interest("/a", Interest.Lifetime(100)));
    for (const wait of [10, 1000, 13_000]) {
      net.run(wait);
      other.send(looping);
    }
    net.run();
    expect([other.nacks, upstream.interests.length]).toEqual([[NackReason.Duplicate, NackReason.Duplicate], 2]);
  });

  test("around a ring end in a Nack to the consumer", async () => {
    const net = new Network();
    for (const [at, next, last] of ["abc", "bca", "cab"]) {
      await net.add(at, {
        neighbors: [`udp://${next}`, `udp://${last}`],
        routes: [{ prefix: "/", via: `udp://${next}` }],
      });
    }
    const consumer = net.app("a");
    net.fetch(consumer, "/x");
    expect(consumer.nacks).toEqual([NackReason.Duplicate]);
    expect(Object.values(net.routers).map(({ pipelines }) => pipelines.pit.size)).toEqual([0, 0, 0]);
  });

  test("HopLimit falls by one, and at 0 reaches only local faces", async () => {
    const net = await Network.chain(3, {});
    const [consumer, producer] = [net.app("r0"), net.producer("r2")];
    expect([2, 3].map((limit) => net.fetch(consumer, `/${limit}`, Interest.HopLimit(limit)) !== undefined)).toEqual([
      false,
      true,
    ]);
    expect(producer.interests.map(({ hopLimit }) => hopLimit)).toEqual([0]);
  });

  test("an Interest with no nonce is given one", async () => {
    const { net, consumer } = await setUp();
    const upstream = net.listener("r");
    consumer.send(InterestView.parse(Buffer.from("05050703080141", "hex")));
    net.run();
    expect(upstream.interests[0].decode().nonce).toBeTypeOf("number");
  });
});

describe("scope", () => {
  test.each([
    ["/localhost", true, true, 1],
    ["/localhost", true, false, 0],
    ["/localhost", false, true, 0],
    ["/localhop", true, false, 1],
    ["/localhop", false, true, 1],
    ["/localhop", false, false, 0],
  ])("%s from local=%s to local=%s passes %i", async (prefix, fromLocal, toLocal, passed) => {
    const { net } = await setUp();
    const upstream = net.listener("r", prefix, { local: toLocal });
    net.fetch(net.app("r", { local: fromLocal }), `${prefix}/a`);
    expect(upstream.interests).toHaveLength(passed);
  });

  test("scoped Data is cached apart, and counts in no figure of the store", async () => {
    const { net, consumer, router, pipelines } = await setUp();
    const producer = net.producer("r", "/localhost/app");
    for (let time = 0; time < 2; time++) net.fetch(consumer, "/localhost/app/a");
    expect([consumer.data.length, producer.interests.length]).toEqual([2, 1]);
    expect([router.store.size, pipelines.caching.hits, pipelines.caching.misses]).toEqual([0, 0, 0]);
  });
});

describe("hop fields", () => {
  test("from anyone but a neighbour are ignored, but for a level, which is capped", async () => {
    const net = await Network.chain(2, { maxRequestLevel: 3 });
    const [consumer, upstream] = [net.app("r0"), net.listener("r1")];
    const [up, down] = [net.tap("r0", "r1"), net.tap("r1", "r0")];
    net.routers.r1.store.admit = false;
    consumer.send(interest("/a"), { fields: new HopFields().set(Hops, 9).set(RequestLevel, 200) });
    net.run(10);
    upstream.send(data("/a"), { fields: new HopFields().set(Hops, 9) });
    net.run(10);
    expect([up[0].headers.fields!.get(Hops), up[0].headers.fields!.get(RequestLevel)]).toEqual([undefined, 3]);
    expect(down[0].headers.fields!.get(Hops)).toBe(1);
  });

  test.each(["nec", "eecp", "dee"])(
    "stripped by a plain forwarder in the middle, %s still delivers and caches",
    async (placement) => {
      const net = new Network();
      const via = (to) => [{ prefix: "/", via: `udp://${to}` }];
      await net.add("a", { edge: true, cache: { placement }, routes: via("plain") });
      await net.add("plain", {
        cache: { placement: "none" },
        routes: [...via("b"), { prefix: "/back", via: "udp://a" }],
      });
      await net.add("b", { cache: { placement }, routes: [{ prefix: "/back", via: "udp://plain" }] });
      const [consumer, producer] = [net.app("a"), net.producer("b")];
      for (let time = 0; time < 40; time++) expect(net.fetch(consumer, "/x").wire).toEqual(data("/x").wire);
      expect(net.holders("/x")).toContain("a");
      expect(producer.interests.length).toBeLessThan(20);
    },
  );
});

describe("limits", () => {
  test("a flooding face is refused at its share of the PIT, and another is still served", async () => {
    const { net, consumer, router, pipelines } = await setUp({ limits: { pitEntriesPerFace: 10 } });
    const [flooder] = [net.app("r"), net.listener("r", "/void"), net.producer("r", "/real")];
    for (let index = 0; index < 25; index++) flooder.send(interest(`/void/${index}`));
    expect(net.fetch(consumer, "/real/a")).toBeDefined();
    expect([pipelines.pit.size, flooder.nacks.length, router.env.limitHits.get("pitEntriesPerFace")]).toEqual([
      10, 15, 15,
    ]);
    net.run(4000);
    expect(pipelines.pit.size).toBe(0);
  });

  test("many flooding faces leave the last tenth of the PIT to modest ones", async () => {
    const { net, consumer, router, pipelines } = await setUp({ limits: { pitEntries: 1000, pitEntriesPerFace: 500 } });
    net.listener("r", "/void");
    net.producer("r", "/real");
    for (const flooder of [net.app("r"), net.app("r"), net.app("r")]) {
      for (let index = 0; index < 400; index++) flooder.send(interest(`/void/${flooder.face.peer.id}/${index}`));
    }
    expect(net.fetch(consumer, "/real/a")).toBeDefined();
    expect([pipelines.pit.size, router.env.limitHits.get("pitEntries")]).toEqual([901, 299]);
  });

  test("a large Interest takes more of the share", async () => {
    const { net, consumer, pipelines } = await setUp({ limits: { pitEntriesPerFace: 10 } });
    net.listener("r");
    for (let index = 0; index < 5; index++) net.fetch(consumer, `/${index}/${"x".repeat(2000)}`);
    expect(pipelines.pit.size).toBe(2);
  });

  test("a lifetime of 2^64 - 1 ms is cut to the limit", async () => {
    const { net, consumer, router, pipelines } = await setUp({ limits: { interestLifetimeMs: 60_000 } });
    net.listener("r");
    consumer.send(InterestView.parse(Buffer.from("050f0703080141" + "0c08ffffffffffffffff", "hex")));
    const sizes = [59_999, 2].map((wait) => (net.run(wait), pipelines.pit.size));
    expect([sizes, router.env.limitHits.get("interestLifetimeMs")]).toEqual([[1, 0], 1]);
  });

  test("a name that is too deep is dropped", async () => {
    const { net, consumer, router } = await setUp({ limits: { nameDepth: 8 } });
    net.producer("r");
    expect([8, 9].map((depth) => net.fetch(consumer, "/x".repeat(depth)) !== undefined)).toEqual([true, false]);
    expect([drops(consumer), router.env.limitHits.get("nameDepth")]).toEqual([{ "name-depth": 1 }, 1]);
  });

  test("the dead nonce list forgets early rather than grow", async () => {
    const { net, consumer, router, pipelines } = await setUp({ limits: { deadNonces: 10 } });
    net.listener("r");
    for (let index = 0; index < 30; index++) consumer.send(interest(`/${index}`, Interest.Lifetime(1)));
    net.run(5);
    expect([pipelines.deadNonces.size, router.env.limitHits.get("deadNonces")]).toEqual([10, 5]);
  });
});
