import { describe, expect, test } from "vitest";

import { Network } from "../support/network.js";

const events = (router) => Object.fromEntries(router.schemeMetrics.counters.get("mpc_events").tally.entries());

describe("mpc", () => {
  test("the edge stores a full miss, and offers it at each tenth request; only a neighbour that lacks it gets a copy", async () => {
    const net = await Network.chain(3, { placement: "mpc" });
    const [consumer] = [net.app("r0"), net.producer("r2")];
    for (let time = 0; time < 9; time++) net.fetch(consumer, "/a");
    expect(net.holders("/a")).toEqual(["r0"]);
    net.fetch(consumer, "/a");
    expect(net.holders("/a")).toEqual(["r0", "r1"]);
    for (let time = 0; time < 19; time++) net.fetch(consumer, "/a");
    expect(events(net.routers.r0)).toEqual({ offered: 2, "copy-sent": 1 });
  });

  test("an item that another store answers comes nearer only by an offer", async () => {
    const net = await Network.chain(3, { placement: { name: "mpc", threshold: 3 } });
    net.producer("r2");
    net.fetch(net.app("r2"), "/a");
    const consumer = net.app("r0");
    const nearest = Array.from({ length: 4 }, () => (net.fetch(consumer, "/a"), net.holders("/a")[0]));
    expect(nearest).toEqual(["r2", "r1", "r0", "r0"]);
  });

  test("offers are rate-limited", async () => {
    const net = await Network.chain(2, { placement: { name: "mpc", threshold: 1, offersPerSecond: 1 } });
    const [consumer] = [net.app("r0"), net.producer("r1")];
    for (let time = 0; time < 5; time++) net.fetch(consumer, "/a");
    expect(events(net.routers.r0)).toMatchObject({ offered: 1, "rate-limit": 3 });
  });
});

test("apc: a full store takes only what is more popular than its least, and popularity ages", async () => {
  const net = await Network.chain(1, { placement: "apc", capacity: 1 });
  const [consumer] = [net.app("r0"), net.producer("r0")];
  for (const name of "aaabb") net.fetch(consumer, `/${name}`);
  expect(net.holders("/a")).toEqual(["r0"]);
  net.run(120_000);
  net.fetch(consumer, "/c");
  expect(net.holders("/c"), "one request alone proves nothing").toEqual([]);
  net.fetch(consumer, "/c");
  expect(net.holders("/c")).toEqual(["r0"]);
});
