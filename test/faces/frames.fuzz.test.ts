import fc from "fast-check";
import { expect, test } from "vitest";

import { Outbox } from "../../src/faces/outbox.js";
import { Reassembler } from "../../src/faces/reassembler.js";
import { DatagramFace } from "../../src/faces/datagram-face.js";
import { fragment } from "../../src/wire/fragments.js";
import { encodeFrame } from "../../src/wire/lp.js";
import { damaged, runs } from "../support/fuzz.js";
import { Network } from "../support/network.js";
import { headers, packet } from "../wire/arbitraries.js";

test.each(["nec", "eecp", "dee"])(
  "damaged frames from a neighbour cause no fault under %s, and every table drains",
  async (placement) => {
    const net = new Network();
    const router = await net.add("r", { cache: { placement, capacity: 8 }, limits: { interestLifetimeMs: 1000 } });
    const reassembler = new Reassembler(router.env);
    const face = router.pipelines.faces.add(
      new DatagramFace({ env: router.env, outbox: new Outbox(), reassembler }, { label: "udp", remoteUri: "" }),
    );
    router.neighbors.add(face, 1);
    net.producer("r");

    const frames = fc
      .tuple(packet, headers, fc.integer({ min: 200, max: 900 }), fc.boolean())
      .map(([view, given, mtu, isCut]) => {
        // Most keep only the headers that let a packet through.
        if (mtu % 4 > 0) Object.assign(given, { nack: undefined, nextHopFaceId: undefined, noCache: false });
        return Buffer.concat(isCut ? fragment(view, given, mtu, 0) : [encodeFrame(view, given)]);
      });
    const property = fc.property(fc.oneof(frames, damaged(frames)), (bytes) => {
      face.receiveDatagram(bytes);
      net.run(50);
      expect(router.env.faults.counts.entries()).toEqual([]);
    });
    fc.assert(property, runs(600));
    expect(
      Math.min(face.counters.drops.get("malformed"), router.store.size + router.pipelines.satisfied),
    ).toBeGreaterThan(5);
    net.run(2000);
    expect([router.pipelines.pit.size, reassembler.bytes]).toEqual([0, 0]);
  },
);
