import fc from "fast-check";
import { expect, test } from "vitest";

import { copyOf, encodeCopy, encodeName } from "../../src/schemes/kit/copy-message.js";
import { encodeCard, encodeInventory } from "../../src/schemes/kit/map-messages.js";
import { encodeLoad } from "../../src/schemes/nccr/loads.js";
import { encodeSummary } from "../../src/schemes/nearest-replica/summary.js";
import { keyOf } from "../../src/wire/name.js";
import { encodeFloat } from "../../src/wire/records.js";
import { damaged, runs } from "../support/fuzz.js";
import { Network } from "../support/network.js";

test.each(["mpc", "gain"])(
  "no damaged message of %s or nccr makes a hook throw or poisons a table",
  async (placement) => {
    const net = await Network.chain(2, { placement, replacement: "nccr", capacity: 3 });
    const [consumer] = [net.app("r1"), net.producer("r1", "/", { freshness: 1000 })];
    const { r0, r1 } = net.routers;
    net.fetch(consumer, "/a");
    const copy = encodeCopy({ ...copyOf(r1.store, r1.store.get(keyOf("/a"))!), popularity: 2, savingMs: 5 });
    const load = encodeLoad({ ratio: 1, freePackets: 1, freeBytes: 1000, leastPopularity: 1, periodMs: 1000 });
    const name = encodeName(keyOf("/a"));
    const valid = {
      "nccr-load": load,
      "nccr-copy": copy,
      "nccr-declined": name,
      "mpc-offer": name,
      "mpc-accept": name,
      "mpc-copy": copy,
      "gain-price": encodeFloat(1),
      "gain-copy": copy,
      "gain-declined": name,
    };
    const messages = Object.entries(valid).map(([topic, bytes]) =>
      fc.tuple(fc.constant(topic), damaged(fc.constant(bytes))),
    );
    let asked = 0;

    fc.assert(
      fc.property(fc.oneof(...messages), ([topic, payload]) => {
        expect(r0.neighbors.send(r0.neighbors.live[0], topic, payload)).toBe(true);
        net.run(2);
        expect(net.fetch(consumer, `/${asked++ % 7}`)).toBeDefined();
        for (const entry of r1.store.entries()) expect(r1.store.freshFor(entry)).toBeLessThanOrEqual(2 ** 64);
        for (const { read } of r1.schemeMetrics.gauges.values()) expect(Number.isFinite(read())).toBe(true);
        expect([r0, r1].flatMap(({ env }) => env.faults.counts.entries())).toEqual([]);
      }),
      runs(400),
    );
    expect(net.end("r1", "r0").counters.drops.get("malformed")).toBeGreaterThan(0);
  },
);

test("no damaged map or summary makes a hook throw or costs a request", async () => {
  const net = await Network.chain(2, { placement: "hash", nearestReplica: true, capacity: 3 });
  const [consumer] = [net.app("r1"), net.producer("r1", "/")];
  const { r0, r1 } = net.routers;
  const [id, serial] = [r0.neighbors.id, 2 ** 52];
  const links = new Map([r1.neighbors.id, "stranger"].map((other) => [other, 1]));
  const card = encodeCard({ id, serial, nameHash: 1, capacity: 3, links });
  const inventory = encodeInventory({ version: 1, seen: 1, wantsReply: true, serials: links });
  const valid = {
    "hash-map": inventory,
    "hash-map-cards": card,
    "replica-map": inventory,
    "replica-map-cards": card,
    "replica-summary": encodeSummary({ origin: id, serial, round: 1, items: Buffer.alloc(10, 7) }),
  };
  const messages = Object.entries(valid).map(([topic, bytes]) =>
    fc.tuple(fc.constant(topic), damaged(fc.constant(bytes))),
  );
  let asked = 0;

  fc.assert(
    fc.property(fc.oneof(...messages), ([topic, payload]) => {
      expect(r0.neighbors.send(r0.neighbors.live[0], topic, payload)).toBe(true);
      net.run(30);
      expect(net.fetch(consumer, `/${asked++ % 7}`)).toBeDefined();
      expect([r0, r1].flatMap(({ env }) => env.faults.counts.entries())).toEqual([]);
    }),
    runs(400),
  );
  expect(net.end("r1", "r0").counters.drops.get("malformed")).toBeGreaterThan(0);
});
