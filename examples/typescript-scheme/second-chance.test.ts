import assert from "node:assert/strict";
import { test } from "node:test";

import { lineOfRouters } from "ndn-cairn/testing";

import secondChance from "./second-chance.js";

test("an item is stored on its second pass, and then comes one router nearer with each request", async () => {
  const line = await lineOfRouters({ routers: 3, placement: secondChance });
  assert.deepEqual(line.ask("/a").decisions, { r0: "too-new", r1: "too-new", r2: "too-new" });
  assert.deepEqual(line.ask("/a").decisions, { r0: "copy-placed", r1: "copy-placed", r2: "stored" });

  const { answeredBy, storedBy } = line.ask("/a");
  assert.deepEqual([answeredBy, storedBy], ["r2", ["r1"]]);
  assert.deepEqual(line.counter("second_chance_copies"), { core: 2 });
});

test("passes sets how long an item waits", async () => {
  const line = await lineOfRouters({ routers: 1, placement: { name: secondChance, passes: 1 } });
  assert.deepEqual(line.ask("/a").storedBy, ["r0"]);
});
