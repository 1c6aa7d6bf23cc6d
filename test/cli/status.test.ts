import { expect, test } from "vitest";

import { describeStatus } from "../../src/cli/status/describe.js";
import { statusOf } from "../../src/node/status.js";
import { Network } from "../support/network.js";

async function statusWith(status: () => unknown) {
  const net = new Network();
  const router = await net.add("r");
  Object.assign(router.pipelines.caching, { misses: 7, staleMisses: 2 });
  const { scheme } = router.pipelines.caching;
  router.pipelines.caching.install({ ...scheme, placement: { onData() {}, status } as any });
  return { text: describeStatus(statusOf(router)), faults: router.env.faults.counts.get("placement") };
}

test("shows what a scheme holds and answers itself, in place of an empty store and no hits", async () => {
  const { text } = await statusWith(() => ({ held: { "coded packets": 1200 }, answered: { "decoded answers": 5 } }));
  expect(text).toMatch(/store +1,200 coded packets\nlookups +hits 0, misses 7; 5 decoded answers\nstale +2 of/);
  expect(text).toContain("edge-degree unknown");
});

test("a scheme that throws costs only its own figures", async () => {
  const { text, faults } = await statusWith(() => JSON.parse("{"));
  expect([faults, /0 of 65,536 packets[^]*0.0% hit/.test(text)]).toEqual([1, true]);
});
