import { Component, Data, digestSigning, Interest, Name } from "@ndn/packet";
import { Encoder, NNI } from "@ndn/tlv";
import fc from "fast-check";
import { expect, test } from "vitest";

import { exactNni, nni, only } from "../../src/management/codec.js";
import { controlParameters } from "../../src/management/command.js";
import { InterestView } from "../../src/wire/interest.js";
import { keyOf } from "../../src/wire/name.js";
import { signData } from "../../src/wire/signing.js";
import { MalformedPacket } from "../../src/wire/tlv.js";
import { damaged, runs } from "../support/fuzz.js";
import { managed } from "./managed.js";

const bytesOf = (encoded: string) => Buffer.from(encoded, "latin1");
const integer = fc.oneof(fc.bigInt(0n, 300n), fc.bigInt(0n, 2n ** 64n - 1n));
const name = fc.constantFrom("/", "/p", "/p/q", "/localhost/nfd/strategy/multicast").map(keyOf);
const uri = fc.oneof(fc.string(), fc.constantFrom("udp4://127.0.0.1:7000", "tcp6://[::1]:1"));
const link = { persistency: fc.bigInt(0n, 3n), mtu: integer, markingInterval: integer, congestionThreshold: integer };
const route = {
  name,
  faceId: integer,
  origin: fc.bigInt(0n, 65535n),
  cost: integer,
  flags: integer,
  expirationPeriod: integer,
};

const VERBS = {
  "rib/register": route,
  "rib/unregister": { name, faceId: integer },
  "fib/add-nexthop": { name, faceId: integer, cost: integer },
  "fib/remove-nexthop": { name, faceId: integer },
  "faces/create": { uri, ...link },
  "faces/update": { faceId: integer, flags: integer, mask: integer, ...link },
  "faces/destroy": { faceId: integer },
  "faces/query": { faceId: integer },
  "faces/events": {},
  "cs/config": { capacity: integer, flags: integer, mask: integer },
  "cs/erase": { name, count: integer },
  "strategy-choice/set": { name, strategy: name },
};

test("integers and parameters read back as they were written, and as NDNts writes them", () => {
  fc.assert(
    fc.property(integer, fc.record({ ...route, ...link, uri }, { requiredKeys: [] }), (value, parameters) => {
      expect(bytesOf(nni(105, value))).toEqual(Buffer.from(Encoder.encode([105, NNI(value)])));
      expect(exactNni(only(bytesOf(nni(105, value))))).toBe(value);
      expect(controlParameters.read(only(bytesOf(controlParameters.write(parameters))))).toEqual({ ...parameters });
    }),
    runs(300),
  );
});

test("no request causes a fault, puts NaN in a table, or ends management", async () => {
  const { router, admin, client, settle, clock, outcomes } = await managed({ access: { subnets: ["192.0.2.0/24"] } });
  const peers = [client(), client("udp4://192.0.2.1:6363")];
  const signature = [
    "12345678",
    "n",
    new Component(8, bytesOf("\x16\x03\x1b\x01\x00")),
    new Component(8, bytesOf("\x17\x00")),
  ];
  const command = fc.oneof(
    ...Object.entries(VERBS).map(([verb, fields]) =>
      damaged(fc.record(fields, { requiredKeys: [] }).map((values) => bytesOf(controlParameters.write(values)))).map(
        (value) => (scope) =>
          new Interest(
            new Name(`/${scope}/nfd/${verb}`).append(new Component(8, value), ...signature),
            Interest.CanBePrefix,
          ),
      ),
    ),
    damaged(
      integer.map(
        (period) => signData(new Data("/p/32=PA/54=%01/50=%00", Data.ContentType(5), bytesOf(nni(109, period)))).wire,
      ),
    ).map((value) => (scope) => new Interest(`/${scope}/nfd/rib/announce`, value)),
  );
  await fc.assert(
    fc.asyncProperty(
      command,
      fc.nat(1),
      fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 1 }),
      async (make, from, edits) => {
        const packet = make(from ? "localhop" : "localhost");
        if (packet.appParameters) {
          await digestSigning.sign(packet);
        }
        const wire = Buffer.from(Encoder.encode(packet));
        for (const [at, value] of edits) wire[at % wire.length] = value;
        try {
          peers[from].app.send(InterestView.parse(wire));
        } catch (error) {
          if (!(error instanceof MalformedPacket)) throw error;
        }
        await settle();
        clock.advance(10);
        peers[from].app.got = [];
        expect(router.env.faults.counts.entries()).toEqual([]);
      },
    ),
    runs(1500),
  );
  for (const { nextHops } of router.pipelines.fib.entries())
    for (const { cost } of nextHops) expect(cost).toBeLessThan(Infinity);
  for (const dataset of ["rib/list", "fib/list", "faces/list", "cs/info", "strategy-choice/list"]) {
    expect(await admin.segments(dataset)).not.toHaveLength(0);
  }
  for (const outcome of ["200", "400", "403", "ignored"]) expect(outcomes.get(outcome)).toBeGreaterThan(0);
});
