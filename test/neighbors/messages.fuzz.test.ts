import { Data } from "@ndn/packet";
import fc from "fast-check";
import { expect, test } from "vitest";

import { seal, unseal } from "../../src/neighbors/envelope.js";
import { encodeHello } from "../../src/neighbors/hello.js";
import { encodePages } from "../../src/schemes/dee/report-page.js";
import { LinkHeaders } from "../../src/wire/lp.js";
import { keyOf } from "../../src/wire/name.js";
import { contentOf, signData } from "../../src/wire/signing.js";
import { damaged, runs } from "../support/fuzz.js";
import { Network } from "../support/network.js";

test("damaged envelopes, hellos and DEE reports, well signed, cause no fault and poison nothing", async () => {
  const net = await Network.chain(2, { placement: "dee", capacity: 4 });
  const [consumer] = [net.app("r0"), net.producer("r1")];
  const { r1 } = net.routers;
  const [peer] = r1.neighbors.live;
  const hello = encodeHello({ ...peer.hello!, echo: 1, listenPort: 1 });
  const [report] = encodePages(1, [
    [keyOf("/a"), 3],
    [keyOf("/b/c"), 2 ** 40],
  ]);
  const envelope = (topic, payload) =>
    seal(
      {
        topic,
        payload,
        sender: peer.id,
        serial: peer.lastSerial + 1,
        challenge: peer.response,
        response: peer.challenge,
      },
      undefined,
    );
  const sample = envelope("hello", hello);
  expect(unseal(sample).payload).toEqual(hello);

  const messages = fc.oneof(
    damaged(fc.constant(hello)).map((payload) => () => envelope("hello", payload)),
    damaged(fc.constant(report)).map((payload) => () => envelope("dee-report", payload)),
    damaged(fc.constant(contentOf(sample))).map((content) => () => signData(new Data(sample.decode().name, content))),
  );
  const property = fc.property(messages, (message) => {
    r1.pipelines.receive(peer.face, message(), new LinkHeaders());
    net.run(1);
    expect(r1.env.faults.counts.entries()).toEqual([]);
    expect(
      [r1.neighbors.edgeDegree, r1.neighbors.betweenness, peer.delayMs ?? 0, peer.capacity].every(Number.isFinite),
    ).toBe(true);
  });
  fc.assert(property, runs(1500));
  expect(peer.face.counters.drops.get("malformed")).toBeGreaterThan(100);

  net.run(15_000);
  expect([r1.neighbors.live.length, r1.neighbors.edgeDegree]).toEqual([1, 1]);
  expect(net.fetch(consumer, "/a")).toBeDefined();
});
