import { Interest } from "@ndn/packet";
import { describe, expect, test } from "vitest";

import { lineOfRouters } from "../../src/testing/index.js";
import { Hops, MaxBetweenness } from "../../src/wire/fields.js";
import { Network } from "../support/network.js";
import { data, interest } from "../support/packets.js";

describe("eecp", () => {
  test("stores no one-timer, however many hops it came", async () => {
    const line = await lineOfRouters({ routers: 6, placement: "eecp" });
    for (let item = 0; item < 50; item++)
      expect(Object.values(line.ask(`/${item}`).decisions)).toEqual(new Array(6).fill("too-rare"));
  });

  // f = (P - 1) * e^-4 * ln 2 = 0.0127 (P - 1) must exceed 1e-9 / (2.15e-8 * hops) = 0.0465 / hops.
  test.each([
    [1, 5],
    [2, 3],
    [4, 2],
  ])("%i hops from the producer, the energy condition first holds at request %i", async (hops, request) => {
    const capacity = Array.from({ length: hops }, (_, index) => (index === 0 ? 10 : 0));
    const line = await lineOfRouters({ placement: { name: "eecp", theta: 1 }, capacity });
    const decisions = Array.from({ length: request }, () => line.ask("/a").decisions.r0);
    expect(decisions).toEqual([...new Array(request - 1).fill("too-rare"), "stored"]);
  });

  test("old requests fade, so a slow trickle is never stored", async () => {
    const line = await lineOfRouters({ routers: 1, placement: "eecp" });
    for (let time = 0; time < 50; time++, line.wait(30_000)) expect(line.ask("/a").decisions.r0).toBe("too-rare");
  });

  test("the Interest collects the highest betweenness; a router that stores sends on zeros", async () => {
    // With theta 0 a router stores with probability B / Bmax: 1 in the middle of a chain, 0 at its ends.
    const net = await Network.chain(3, { placement: { name: "eecp", theta: 0, wc: 1e-10 } });
    const [consumer] = [net.app("r0"), net.producer("r2")];
    const taps = [net.tap("r0", "r1"), net.tap("r1", "r2"), net.tap("r2", "r1"), net.tap("r1", "r0")];
    for (let time = 0; time < 2; time++) net.fetch(consumer, "/a");
    const read = (time) =>
      taps.map((tap) => [MaxBetweenness, Hops].map((field) => tap[time].headers.fields!.get(field)));
    expect(read(0)).toEqual([
      [0, undefined],
      [1, undefined],
      [1, 1],
      [1, 2],
    ]);
    expect(read(1)).toEqual([
      [0, undefined],
      [1, undefined],
      [1, 1],
      [0, 0],
    ]);
    expect(taps[1][0].wire.toString("hex")).toContain("fd038808" + "3ff0000000000000");
    expect(net.holders("/a")).toEqual(["r1"]);
  });

  test("when one Data answers two branches, each gets the highest betweenness of its own path", async () => {
    const net = new Network();
    const links = { top: ["hub", "leaf"], hub: ["top", "x", "y"], leaf: ["top"], x: ["hub"], y: ["hub"] };
    for (const [name, others] of Object.entries(links)) {
      const routes = name === "top" ? [] : [{ prefix: "/", via: `udp://${others[0]}` }];
      await net.add(name, { cache: { placement: "eecp" }, neighbors: others.map((to) => `udp://${to}`), routes });
    }
    net.run(3000);
    const [producer, ...taps] = [net.listener("top"), net.tap("top", "hub"), net.tap("top", "leaf")] as const;
    for (const at of ["hub", "leaf"]) net.fetch(net.app(at), "/a");
    producer.send(data("/a"));
    net.run(100);
    // The hub lies between three pairs of its neighbours, and the top between one.
    expect(taps.map((tap) => tap[0].headers.fields!.get(MaxBetweenness))).toEqual([3, 1]);
  });

  test("stores with probability theta * P / Pmax where betweenness is 0", async () => {
    const net = await Network.chain(1, { placement: { name: "eecp", lambda: 1e-6, wc: 1e-15 }, capacity: 1000 });
    const [consumer] = [net.app("r0"), net.producer("r0")];
    for (let time = 0; time < 8; time++) net.fetch(consumer, "/top");
    expect(net.holders("/top")).toEqual(["r0"]);
    for (let item = 0; item < 800; item++) for (let time = 0; time < 2; time++) net.fetch(consumer, `/${item}`);
    expect(net.routers.r0.store.size / 800).toBeCloseTo((0.5 * 2) / 8, 1.3);
  });

  test("credits an Interest with CanBePrefix to the Data that answers it", async () => {
    const net = await Network.chain(1, { placement: { name: "eecp", theta: 1 } });
    const [consumer, producer] = [net.app("r0"), net.producer("r0")];
    const answer = producer.answer!;
    producer.answer = () => answer(interest("/a/v1"));
    for (let time = 0; time < 5; time++) net.fetch(consumer, "/a", Interest.CanBePrefix);
    expect(net.holders("/a/v1")).toEqual(["r0"]);
  });
});

test("replacement `popularity` evicts the least popular, counting requests made before it was stored", async () => {
  const line = await lineOfRouters({ replacement: "popularity", capacity: [2] });
  for (const name of "aaabbcd") line.ask(`/${name}`);
  expect(line.contents("r0")).toEqual(["/a", "/d"]);
  // Three half-lives later, a's three requests weigh less than one new one.
  line.wait(165_000);
  for (const name of "dde") line.ask(`/${name}`);
  expect(line.holders("/a")).toEqual([]);
});
