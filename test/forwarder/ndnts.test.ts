import { consume, produce } from "@ndn/endpoint";
import { Forwarder, FwTracer } from "@ndn/fw";
import { Data, Interest } from "@ndn/packet";
import { expect, onTestFinished, test } from "vitest";

import { SystemClock } from "../../src/base/clock.js";
import { seededRandom } from "../../src/base/random.js";
import { Router } from "../../src/node/router.js";
import { configOf } from "../support/network.js";
import { eventually } from "../support/processes.js";

async function setUp() {
  const router = new Router(await configOf({}), { clock: new SystemClock(), random: seededRandom(1) });
  onTestFinished(() => router.close());
  return { router, fw: router.forwarder };
}

test("is an NDNts Forwarder, on which produce() and consume() gain a cache", async () => {
  const { fw, router } = await setUp();
  expect(fw).toBeInstanceOf(Forwarder.create().constructor);
  const lines: string[] = [];
  FwTracer.enable({ fw, output: { log: (line) => lines.push(line) } });
  let asked = 0;
  const producer = produce("/a", async ({ name }) => new Data(name, Uint8Array.of(++asked)), { fw, describe: "P" });

  for (let time = 0; time < 2; time++) expect([...(await consume("/a/1", { fw })).content]).toEqual([1]);
  expect([asked, router.pipelines.caching.hits]).toEqual([1, 1]);
  expect(lines).toEqual(expect.arrayContaining(["P +Prefix /8=a", "P <I /8=a/8=1", "P >D /8=a/8=1"]));

  producer.close();
  await eventually(() => expect([router.rib.size, router.pipelines.faces.size]).toEqual([0, 0]));
});

test("a consumer is told of no route, of expiry and of its own abort", async () => {
  const { fw, router } = await setUp();
  await expect(consume("/nowhere", { fw })).rejects.toThrow(/rejected/);
  produce("/silent", async () => undefined, { fw });
  await expect(consume(new Interest("/silent/1", Interest.Lifetime(5)), { fw })).rejects.toThrow(/expire/);

  const abort = new AbortController();
  const waiting = consume(new Interest("/silent/2", Interest.Lifetime(600_000)), { fw, signal: abort.signal });
  await eventually(() => expect(router.pipelines.pit.size).toBe(1));
  abort.abort();
  await expect(waiting).rejects.toThrow(/cancel/);
  expect(router.pipelines.pit.size).toBe(0);
});

test("a retransmitting consumer outlasts a Nack, and finds a producer that comes later", async () => {
  const { fw, router } = await setUp();
  const waiting = consume("/late/1", { fw, retx: { limit: 1000, interval: 10, max: 10 } });
  await eventually(() => expect(router.pipelines.unsatisfied).toBeGreaterThan(0));
  produce("/late", async ({ name }) => new Data(name), { fw });
  expect(`${(await waiting).name}`).toBe("/8=late/8=1");
});
