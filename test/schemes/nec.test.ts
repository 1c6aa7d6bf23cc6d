import { describe, expect, test } from "vitest";

import { lineOfRouters } from "../../src/testing/index.js";
import { CachingFlag, Hops, TargetEdgeDegree } from "../../src/wire/fields.js";
import { Network } from "../support/network.js";

describe("nec", () => {
  test("leaves the first copy beside the producer, then halves the way to the edge at each hit", async () => {
    const line = await lineOfRouters({ routers: 9, placement: { name: "nec", spread: false } });
    const answers = Array.from({ length: 5 }, () => line.ask("/a"));
    expect(answers.map(({ answeredBy }) => answeredBy)).toEqual(["producer", "r8", "r4", "r2", "r1"]);
    expect(answers.map(({ storedBy }) => storedBy.join())).toEqual(["r8", "r4", "r2", "r1", "r0"]);
    expect(answers[2].decisions).toEqual({ r3: "above-target", r2: "stored", r1: "copy-placed", r0: "copy-placed" });
  });

  test("with spread, targets the upper half of the path and nothing else", async () => {
    const net = await Network.chain(9, { placement: "nec" });
    const [consumer] = [net.app("r0"), net.producer("r8")];
    const wire = net.tap("r8", "r7");
    for (let item = 0; item < 60; item++) for (let time = 0; time < 2; time++) net.fetch(consumer, `/${item}`);
    const targets = new Set(wire.map(({ headers }) => headers.fields!.get(TargetEdgeDegree)));
    expect(targets).toEqual(new Set([undefined, 4, 5, 6, 7]));
  });

  test("of two routers with the target edge-degree only the first stores (the paper's h-f-g-d)", async () => {
    const net = new Network();
    const cache = { placement: { name: "nec", spread: false } };
    const via = (to) => [{ prefix: "/", via: `udp://${to}` }];
    const uris = (...names) => names.map((name) => `udp://${name}`);
    await net.add("c", { cache, edge: true, neighbors: uris("f") });
    await net.add("d", { cache, edge: true, neighbors: uris("g"), routes: via("g") });
    await net.add("g", { cache, neighbors: uris("d", "f"), routes: via("f") });
    await net.add("f", { cache, neighbors: uris("c", "g", "h"), routes: via("h") });
    await net.add("h", { cache, neighbors: uris("f") });
    net.run(2000);
    expect(["h", "f", "g", "d"].map((name) => net.routers[name].neighbors.edgeDegree)).toEqual([2, 1, 1, 0]);

    const [consumer] = [net.app("d"), net.producer("h")];
    net.fetch(consumer, "/c");
    const [aboveF, belowF] = [net.tap("h", "f"), net.tap("f", "g")];
    net.fetch(consumer, "/c");
    expect(net.holders("/c")).toEqual(["f", "h"]);
    // Hops 0, CachingFlag 1, TargetEdgeDegree 1, in ascending type order.
    expect(aboveF[0].wire.toString("hex")).toContain("fd03840100" + "fd038c0101" + "fd03900101");
    expect(belowF[0].headers.fields!.get(CachingFlag)).toBe(0);
  });

  test("a router with no store adds to Hops and passes the copy on to the next below the target", async () => {
    const placement = { name: "nec", spread: false };
    const net = await Network.chain(5, (index) => ({ placement, capacity: index === 2 ? 0 : 10 }));
    const [consumer] = [net.app("r0"), net.producer("r4")];
    net.fetch(consumer, "/a");
    const wire = net.tap("r2", "r1");
    net.fetch(consumer, "/a");
    const { fields } = wire[0].headers;
    expect([Hops, CachingFlag, TargetEdgeDegree].map((field) => fields!.get(field))).toEqual([2, 1, 2]);
    expect(net.holders("/a")).toEqual(["r1", "r4"]);
  });
});
