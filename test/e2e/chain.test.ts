import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { seededRandom } from "../../src/base/random.js";
import { each, startChain } from "../support/chain.js";
import { Child, eventually, scratch } from "../support/processes.js";

const random = seededRandom(1);
const FILE = Buffer.from(Uint8Array.from({ length: 4_000_000 }, () => 256 * random()));
const SEGMENTS = FILE.length / 8000;
const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b);

/** Six daemons over UDP, with an NDNts producer and consumer in processes of their own. */
async function setUp(cache: object) {
  const routers = await startChain(6, { cache });
  const file = join(scratch(), "file");
  writeFileSync(file, FILE);
  new Child([join(import.meta.dirname, "apps/producer.mjs"), file], routers[5].env);
  const consumer = new Child([join(import.meta.dirname, "apps/consumer.mjs")], routers[0].env);
  await eventually(async () => expect(await each(routers, "cairn_routing_prefixes")).toEqual(new Array(6).fill(2)));

  const fetch = async (line: string) => {
    consumer.stdout = "";
    consumer.process.stdin!.write(`${line}\n`);
    await eventually(() => expect(consumer.stdout, consumer.stderr).toMatch(/\n$/), 100_000);
    return consumer.stdout.trim();
  };
  const expectFileIntact = async () =>
    expect(await fetch("file")).toBe(createHash("sha256").update(FILE).digest("hex"));
  return { routers, fetch, expectFileIntact, entries: () => each(routers, "cairn_cs_entries") };
}

test("nec: the first copy is beside the producer, and at the edge within five more requests", async () => {
  const { routers, fetch, expectFileIntact, entries } = await setUp({ placement: "nec" });
  await fetch("/app/item/1");
  expect(await entries()).toEqual([0, 0, 0, 0, 0, 1]);
  for (let request = 0; request < 5; request++) await fetch("/app/item/1");
  expect((await entries())[0]).toBe(1);
  expect(await routers[5].metric("cairn_cs_misses_total")).toBe(1);
  await expectFileIntact();
});

test("eecp: no one-timer is stored, but a popular item is", async () => {
  const { routers, fetch, expectFileIntact, entries } = await setUp({ placement: "eecp" });
  for (let item = 0; item < 20; item++) await fetch(`/app/item/${item}`);
  expect(await entries()).toEqual([0, 0, 0, 0, 0, 0]);
  expect(await each(routers, "cairn_placement_decisions_total", { outcome: "too-rare" })).toEqual(
    new Array(6).fill(20),
  );
  for (let request = 0; request < 10; request++) await fetch("/app/item/popular");
  expect(sum(await entries())).toBeGreaterThan(0);
  expect(sum(await each(routers, "cairn_cs_hits_total"))).toBeGreaterThan(0);
  await expectFileIntact();
});

test("dee: the path keeps one copy of each item", async () => {
  const { routers, fetch, expectFileIntact, entries } = await setUp({ placement: "dee", capacity: 200 });
  for (let request = 0; request < 3; request++) await fetch("/app/item/1");
  expect(await entries()).toEqual([1, 0, 0, 0, 0, 0]);
  await expectFileIntact();
  // The file is larger than two stores, so it spreads over the path.
  // Interests under way together can all bid for the same last room, so some items end with no copy.
  const held = await entries();
  expect(held.filter((count) => count > 0).length).toBeGreaterThanOrEqual(3);
  expect(sum(held)).toBeLessThanOrEqual(SEGMENTS + 1);
  expect(sum(held)).toBeGreaterThan(SEGMENTS / 2);
  expect(sum(await each(routers, "cairn_faults_total"))).toBe(0);
});
