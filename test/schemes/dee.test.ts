import { describe, expect, test } from "vitest";

import { LinearCount, WindowCount } from "../../src/schemes/dee/dilution.js";
import { decodePage, encodePages } from "../../src/schemes/dee/report-page.js";
import { lineOfRouters } from "../../src/testing/index.js";
import { CachingFlag, Hops, IfEmpty, MaxBenefit, RouterId } from "../../src/wire/fields.js";
import { keyOf } from "../../src/wire/name.js";
import { Network } from "../support/network.js";
import { data, interest } from "../support/packets.js";

const events = (router, outcome) => router.schemeMetrics.counters.get("dee_events").tally.get(outcome);
/** A window so long that nothing is diluted or reported unless a test waits for it. */
const dee = (capacity, options = {}) => ({ placement: { name: "dee", windowSeconds: 10_000, ...options }, capacity });
const routerOf = (net, id) => Object.keys(net.routers).find((name) => net.routers[name].neighbors.id === id);

/** Requests that raise the popularity of a name at one router, and go nowhere: their chosen next hop does not exist. */
function ask(net, at, name, times) {
  const app = net.app(at);
  for (let time = 0; time < times; time++) app.send(interest(name), { nextHopFaceId: 0 });
  app.face.peer.localFields = true;
  net.run();
  app.face.peer.close();
}

describe("dee", () => {
  test("keeps one copy of each item, filling the path from the edge", async () => {
    const line = await lineOfRouters({ routers: 4, ...dee(2) });
    const copies = Array.from({ length: 8 }, (_, item) => line.ask(`/${item}`).storedBy.join());
    expect(copies.join(" ")).toBe("r0 r0 r1 r1 r2 r2 r3 r3");
  });

  test.each([1, 2, 4])(
    "equation 3: a request for an item %i hops away bids as many times its popularity",
    async (hops) => {
      const net = await Network.chain(hops + 1, (index) => dee(index === 0 ? 1 : 0));
      const [consumer] = [net.app("r0"), net.producer(`r${hops}`)];
      net.fetch(consumer, "/a");
      net.routers.r0.store.erase(net.routers.r0.store.get(keyOf("/a"))!);
      const up = net.tap("r0", "r1");
      net.fetch(consumer, "/a");
      // Two requests, and the producer's own link is one more.
      expect(up[0].headers.fields!.get(MaxBenefit)).toBe(2 * (hops + 1));
    },
  );

  test("equation 3: a far item keeps its place against a near one that is asked for more often", async () => {
    const net = await Network.chain(4, (index) => dee(index === 0 ? 1 : 0));
    const [consumer] = [net.app("r0"), net.producer("r3", "/far"), net.producer("r0", "/near")];
    net.fetch(consumer, "/far/1");
    const holders = Array.from({ length: 5 }, () => (net.fetch(consumer, "/near/1"), net.holders("/near/1").join()));
    // One request at four hops is worth four at one hop.
    expect(holders).toEqual(["", "", "", "", "r0"]);
  });

  test("a hit with a better place downstream moves the copy, and tells the distance to the next one", async () => {
    const net = await Network.chain(3, dee(1));
    const [consumer] = [net.app("r0"), net.producer("r2")];
    for (const name of ["/a", "/b"]) net.fetch(consumer, name);
    expect(net.holders("/b")).toEqual(["r1"]);
    const [up, down] = [net.tap("r0", "r1"), net.tap("r1", "r0")];
    // At r0, /b is one hop from its copy: four requests outweigh /a's one request at three hops, and r1's own 2 * 2.
    ask(net, "r0", "/b", 3);
    net.fetch(consumer, "/b");
    const read = (tap, ...fields) => fields.map((field) => tap[0].headers.fields.get(field));
    expect(read(up, RouterId, MaxBenefit, IfEmpty)).toEqual([net.routers.r0.neighbors.id, 5, 0]);
    expect(read(down, Hops, CachingFlag, RouterId)).toEqual([2, 1, net.routers.r0.neighbors.id]);
    expect([net.holders("/b"), events(net.routers.r1, "moved")]).toEqual([["r0"], 1]);
  });

  test("a full router does not outbid one with free room, however much the item is worth to it", async () => {
    const net = await Network.chain(2, dee(1));
    net.producer("r1");
    net.fetch(net.app("r1"), "/old");
    ask(net, "r1", "/k", 9);
    net.run(5000); // those requests expire
    net.fetch(net.app("r0"), "/k");
    expect([net.holders("/k"), net.holders("/old")]).toEqual([["r0"], ["r1"]]);
  });

  test.each([
    [1, "r1"],
    [2, "r0"],
  ])("a copy moves for a higher bid, not for an equal one: %i more requests leave it at %s", async (more, holder) => {
    const net = await Network.chain(2, dee(1));
    net.producer("r1");
    net.fetch(net.app("r1"), "/k");
    ask(net, "r0", "/k", more);
    net.fetch(net.app("r0"), "/k");
    expect(net.holders("/k")).toEqual([holder]);
  });

  test("Figure 4: the bias factor gives the shared router the item that both branches want", async () => {
    const net = new Network();
    const cache = dee(1, { windowSeconds: 100 });
    await net.add("r1", { cache, neighbors: ["udp://r2", "udp://r3"] });
    for (const name of ["r2", "r3"])
      await net.add(name, { cache, edge: true, neighbors: ["udp://r1"], routes: [{ prefix: "/", via: "udp://r1" }] });
    net.producer("r1");
    net.run(1000);
    // Each branch's own favourite keeps its store. Of the rest, /1 has the larger sum (22 to 18), but from one side.
    const demand = { r2: { "/own2": 90, "/1": 2, "/2": 9 }, r3: { "/own3": 90, "/1": 20, "/2": 9 } };
    for (const [at, counts] of Object.entries(demand)) {
      for (const [name, times] of Object.entries(counts)) ask(net, at, name, times);
      net.fetch(net.app(at), `/own${at[1]}`);
    }
    net.run(10_000); // a slot ends, and the reports go up
    const bids = net.tap("r1", "r3");
    const consumer = net.app("r3");
    for (const name of ["/1", "/2", "/1"]) net.fetch(consumer, name);
    expect([net.holders("/1"), net.holders("/2")]).toEqual([[], ["r1"]]);
    expect(bids.map(({ headers }) => headers.fields!.get(CachingFlag))).toEqual([0, 0, 1]);
  });

  test("Figure 5: when R4 can no longer store, the copy falls back to R2, the change point before it", async () => {
    const net = await Network.chain(5, dee(1));
    const [consumer, producer] = [net.app("r0"), net.listener("r4")];
    // The paper's R1 to R5 are r0 to r4. All have room, and the bid rises at R1, R2 and R4.
    ask(net, "r1", "/k", 2);
    ask(net, "r3", "/k", 4);
    const up = [0, 1, 2, 3].map((at) => net.tap(`r${at}`, `r${at + 1}`));
    const down = [4, 3, 2, 1].map((at) => net.tap(`r${at}`, `r${at - 1}`));
    net.fetch(consumer, "/k");
    const chosen = (taps) => taps.map((tap) => routerOf(net, tap[0].headers.fields.get(RouterId)));
    expect(chosen(up)).toEqual(["r0", "r1", "r1", "r3"]);

    // While the Interest is away, something worth more takes R4's room.
    ask(net, "r3", "/rival", 50);
    net.routers.r3.store.insert(data("/rival"));
    producer.send(data("/k"));
    net.run(100);
    expect(chosen(down)).toEqual(["r3", "r1", "r1", undefined]);
    expect(down.map((tap) => tap[0].headers.fields!.get(Hops))).toEqual([1, 2, 3, 0]);
    expect([net.holders("/k"), events(net.routers.r3, "fell-back")]).toEqual([["r1"], 1]);
  });

  test("when one Data answers two branches, each is told its own best router", async () => {
    const net = new Network();
    await net.add("top", { cache: dee(1), neighbors: ["udp://a", "udp://b"] });
    for (const name of "ab")
      await net.add(name, {
        cache: dee(1),
        edge: true,
        neighbors: ["udp://top"],
        routes: [{ prefix: "/", via: "udp://top" }],
      });
    const producer = net.listener("top");
    net.run(1000);
    for (const name of "ab") {
      ask(net, name, "/k", 5);
      net.fetch(net.app(name), "/k");
    }
    producer.send(data("/k"));
    net.run(100);
    expect([producer.interests.length, net.holders("/k")]).toEqual([1, ["a", "b"]]);
  });

  test.each(["window", "linear"])(
    "under %s dilution, an item whose popularity reaches 0 is evicted",
    async (dilution) => {
      const net = await Network.chain(1, dee(5, { dilution, windowSeconds: 10 }));
      const [consumer] = [net.app("r0"), net.producer("r0")];
      for (const name of ["/once", "/steady"]) net.fetch(consumer, name);
      for (let second = 0; second < 12; second++, net.run(900)) net.fetch(consumer, "/steady");
      expect([net.holders("/once"), net.holders("/steady")]).toEqual([[], ["r0"]]);
    },
  );

  test("reports pass through a router with no store, and leave out what is held below", async () => {
    const net = await Network.chain(3, (index) => dee(index === 1 ? 0 : 1, { windowSeconds: 100 }));
    const [consumer] = [net.app("r0"), net.producer("r2")];
    ask(net, "r0", "/held", 50);
    net.fetch(consumer, "/held");
    ask(net, "r0", "/wanted", 7);
    const pages: any[] = [];
    net.routers.r2.neighbors.onMessage("dee-report", (_from, payload) => pages.push(decodePage(payload).counts));
    net.run(20_000);
    expect(pages.at(-1)).toContainEqual([keyOf("/wanted"), 7]);
    expect(new Map(pages.at(-1)).get(keyOf("/held")) ?? 0).toBeLessThanOrEqual(1);
  });
});

test("the window forgets each slot's requests together; linear dilution takes 1 a window", () => {
  const history = (count) =>
    Array.from({ length: 10 }, (_, slot) => {
      for (let times = [3, 0, 1][slot] ?? 0; times > 0; times--) count.add(slot);
      return count.value(slot);
    });
  expect(history(new WindowCount(3))).toEqual([3, 3, 4, 1, 1, 0, 0, 0, 0, 0]);
  expect(history(new LinearCount(3))).toEqual([3, 3, 4, 3, 3, 3, 2, 2, 2, 1]);
});

test("a long report is cut into pages that each fit a message", () => {
  const counts = Array.from({ length: 2000 }, (_, index): [string, number] => [keyOf(`/item/${index}`), index]);
  const pages = [...encodePages(7, counts)];
  expect(Math.max(...pages.map(({ length }) => length))).toBeLessThanOrEqual(8600);
  expect(pages.map((page) => decodePage(page).isLast)).toEqual([false, false, false, false, true]);
  expect(pages.flatMap((page) => decodePage(page).counts)).toEqual(counts);
});
