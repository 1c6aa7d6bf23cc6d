import { describe, expect, test } from "vitest";

import { lineOfRouters } from "../../src/testing/index.js";

describe("mpc", () => {
  test("the edge stores a full miss, and offers it at each tenth request; only a neighbour that lacks it gets a copy", async () => {
    const line = await lineOfRouters({ placement: "mpc" });
    const copies = Array.from({ length: 10 }, () => line.ask("/a").storedBy.join());
    expect(copies).toEqual(["r0", ...new Array(8).fill(""), "r1"]);
    for (let time = 0; time < 19; time++) line.ask("/a");
    expect(line.counter("mpc_events")).toEqual({ offered: 2, "copy-sent": 1, "copy-stored": 1 });
  });

  test("an item that another store answers comes nearer only by an offer", async () => {
    const line = await lineOfRouters({ placement: { name: "mpc", threshold: 3 } });
    line.ask("/a", { at: "r2" });
    const nearest = Array.from({ length: 4 }, () => (line.ask("/a"), line.holders("/a")[0]));
    expect(nearest).toEqual(["r2", "r1", "r0", "r0"]);
  });

  test("a neighbour with no store gets no offer", async () => {
    const line = await lineOfRouters({ placement: { name: "mpc", threshold: 1 }, capacity: [10, 0] });
    expect([1, 2].map(() => line.ask("/a").answeredBy)).toEqual(["producer", "r0"]);
    expect(line.counter("mpc_events")).toEqual({});
  });

  test("offers are rate-limited", async () => {
    const line = await lineOfRouters({ routers: 2, placement: { name: "mpc", threshold: 1, offersPerSecond: 1 } });
    for (let time = 0; time < 5; time++) line.ask("/a");
    expect(line.counter("mpc_events")).toMatchObject({ offered: 1, "rate-limit": 3 });
  });
});

test("apc: a full store takes only what is more popular than its least, and popularity ages", async () => {
  const line = await lineOfRouters({ placement: "apc", capacity: [1] });
  for (const name of "aaabb") line.ask(`/${name}`);
  expect(line.contents("r0")).toEqual(["/a"]);
  line.wait(120_000);
  expect(line.ask("/c").storedBy, "one request alone proves nothing").toEqual([]);
  expect(line.ask("/c")).toMatchObject({ storedBy: ["r0"], evicted: { r0: ["/a"] } });
});
