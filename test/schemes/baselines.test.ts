import { expect, test } from "vitest";

import { lineOfRouters } from "../../src/testing/index.js";
import { Network } from "../support/network.js";
import { data } from "../support/packets.js";

const capacity = [10, 10, 0, 10, 10];

test.each([
  ["none", ["", ""]],
  ["lce", ["r0 r1 r3 r4"]],
  ["lcd", ["r4", "r3 r4", "r1 r3 r4", "r0 r1 r3 r4"]],
  ["edge", ["r0", "r0"]],
  ["dbf", ["", "r0 r1 r3 r4"]],
  // Ego betweenness is 1 inside a chain and 0 at its ends; of equals, the one nearest the consumer.
  ["cl4m", ["r1", "r0 r1"]],
])("%s leaves copies at %j", async (placement, expected) => {
  const line = await lineOfRouters({ placement, capacity });
  expect(expected.map(() => (line.ask("/a"), line.holders("/a").join(" ")))).toEqual(expected);
});

test("cl4m prefers configured betweenness", async () => {
  const net = await Network.chain(5, (index) => ({ placement: "cl4m", capacity: capacity[index] }));
  Object.values(net.routers).forEach((router, at) =>
    router.reconfigure({ ...router.config, betweenness: [2, 1, 9, 5, 3][at] }),
  );
  const [consumer] = [net.app("r0"), net.producer("r4")];
  expect([1, 2].map(() => (net.fetch(consumer, "/a"), net.holders("/a").join(" ")))).toEqual(["r3", "r0 r3"]);
});

test("dbf forgets a name after a window", async () => {
  const line = await lineOfRouters({ routers: 1, placement: { name: "dbf", windowRequests: 20 } });
  for (const name of ["/a", ...new Array(20).fill("/other"), "/a"]) line.ask(name);
  expect(line.contents("r0")).toEqual(["/other"]);
});

// Three equal stores below a producer: x = 1, 2, 3 of c = 3, and N = 3, 3, 2 stores' worth.
test.each([
  ["prob", [0.7, 0.7, 0.7]],
  ["probcache", [0.3 * (1 / 3), 0.3 * (2 / 3), 0.2]],
  ["probcache+", [0.3 * (1 / 3) ** 3, 0.3 * (2 / 3) ** 3, 0.2]],
])("%s stores with the probabilities of its formula", async (placement, expected) => {
  const net = await Network.chain(3, { placement, capacity: 5000 }, { neighborProtocol: { helloMs: 100_000 } });
  const [consumer] = [net.app("r0"), net.producer("r2", "/", { size: 1 })];
  for (let item = 0; item < 2000; item++) net.fetch(consumer, `/${item}`);
  ["r2", "r1", "r0"].forEach((at, index) =>
    expect(Math.abs(net.routers[at].store.size / 2000 - expected[index])).toBeLessThan(0.025),
  );
});

test("probcache counts a store that answers as part of the path", async () => {
  const net = await Network.chain(3, { placement: { name: "probcache", timeWindow: 3 }, capacity: 500 });
  const consumer = net.app("r0");
  for (let item = 0; item < 400; item++) {
    net.routers.r2.store.insert(data(`/${item}`));
    net.fetch(consumer, `/${item}`);
  }
  // At r1, x = 1 of c = 3, and N = 3 stores' worth.
  expect(Math.abs(net.routers.r1.store.size / 400 - 1 / 3)).toBeLessThan(0.06);
});
