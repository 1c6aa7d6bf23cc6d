import { expect, test } from "vitest";

import { definePlacement } from "../../src/index.js";
import { lineOfRouters } from "../../src/testing/index.js";

test("a request shows who answered, who stored it and why, and what had to go", async () => {
  const line = await lineOfRouters({ placement: "lcd", capacity: [1, 0, 1], delayMs: 80 });
  expect(line.ask("/a")).toEqual({
    answeredBy: "producer",
    latencyMs: 320,
    storedBy: ["r2"],
    decisions: { r0: "copy-placed", r1: "no-store", r2: "stored" },
    evicted: {},
  });
  expect(line.ask("/a")).toMatchObject({ answeredBy: "r2", storedBy: ["r0"] });
  expect(line.ask("/b", { at: "r2" })).toMatchObject({ latencyMs: 0, evicted: { r2: ["/a"] } });
  expect([line.holders("/a"), line.contents("r2")]).toEqual([["r0"], ["/b"]]);
});

test("a request that is refused has no answer", async () => {
  const create = ({ intercept }) => (intercept(() => "refuse"), { onData() {} });
  const line = await lineOfRouters({ placement: { name: "no", create } });
  expect(line.ask("/a")).toMatchObject({ answeredBy: undefined, decisions: {} });
});

test("a list among a scheme's options is no sweep, and a request may have a level", async () => {
  const levels = [1, 2].map((level) => ({ prefix: `/${level}`, level }));
  const line = await lineOfRouters({ routers: 1, placement: { name: "clpc", levels } });
  line.ask("/2/a");
  line.ask("/b", { level: 4 });
  expect(line.counter("clpc_requests")).toEqual({ "level-2": 1, "level-4": 1 });
});

test("a hook's exception fails the call in which it happened, and its log can be read", async () => {
  const placement = definePlacement({
    name: "broken",
    create({ log, clock }) {
      clock.after(5000, () => log.info({ n: 1 }, "tick"));
      return { onData: () => (undefined as any).size };
    },
  });
  const line = await lineOfRouters({ routers: 2, placement });
  expect(() => line.ask("/a")).toThrow(TypeError);
  line.wait(2000);
  expect(line.log.at(-1)).toMatchObject({ router: "r1", timeMs: 5000, message: "tick", details: { n: 1 } });
});

test("a slip in a test is named", async () => {
  await expect(lineOfRouters({ placment: "lcd" } as any)).rejects.toThrow('did you mean "placement"');
  await expect(lineOfRouters({ routers: 2, capacity: [1] })).rejects.toThrow("1 numbers, for 2 routers");
  const line = await lineOfRouters({ placement: "mpc" });
  expect(() => line.counter("mpc_event")).toThrow('did you mean "mpc_events"');
  expect(() => line.ask("/a", { at: "r3" })).toThrow('unknown router "r3"');
});
