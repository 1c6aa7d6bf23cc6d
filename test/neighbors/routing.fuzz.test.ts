import fc from "fast-check";
import { expect, test } from "vitest";

import { decodeMessage, encodeMessage, ROUTING_TOPIC } from "../../src/neighbors/routing/message.js";
import { keyOf } from "../../src/wire/name.js";
import { networkOf } from "./routing-support.js";
import { runs } from "../support/fuzz.js";

const options = runs(300);

const messages = (cost: fc.Arbitrary<number>) => {
  const routers = fc.integer({ min: 1, max: 40 }).map((length) => "abcdefgh".repeat(length));
  const prefix = fc
    .array(fc.constantFrom("a", "b", "localhost"), { maxLength: 3 })
    .map((parts) => `/${parts.join("/")}`);
  const update = fc.tuple(prefix.map(keyOf), fc.option(fc.record({ cost, routers }), { nil: undefined }));
  const number = fc.maxSafeNat();
  return fc.record(
    { serial: number, acknowledges: number, refresh: fc.constant(true), updates: fc.array(update, { maxLength: 8 }) },
    { requiredKeys: ["updates"] },
  );
};

test("a message reads back as it was written", () => {
  fc.assert(
    fc.property(messages(fc.double({ min: 0, max: 2 ** 53, noNaN: true })), (message) => {
      expect(decodeMessage(encodeMessage(message))).toEqual(message);
    }),
    options,
  );
});

test("no message, however damaged, stops a router or poisons its routes", async () => {
  const net = await networkOf([["a", "b"]]);
  const { a, b } = net.routers;
  const costs = fc.oneof(fc.nat(), fc.double(), fc.constantFrom(NaN, Infinity, -1, 2 ** 53, 2 ** 64));
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 2 });
  fc.assert(
    fc.property(messages(costs), damage, (message, edits) => {
      const bytes = encodeMessage(message);
      for (const [at, value] of edits) bytes[at % bytes.length] = value;
      a.neighbors.send(a.neighbors.live[0], ROUTING_TOPIC, bytes);
      net.run(10);
      for (const route of message.updates.flatMap(([prefix]) => b.rib.routes(prefix))) {
        expect(route.cost >= 0 && route.cost <= 2 ** 53 && Number.isInteger(route.hops)).toBe(true);
      }
      expect(b.rib.routes(keyOf("/localhost"))).toEqual([]);
    }),
    options,
  );
  expect(b.rib.size).toBeGreaterThan(0);
  expect(net.end("b", "a").counters.drops.get("malformed")).toBeGreaterThan(0);
});
