// The rules of a link that many hosts share. test/system/links.test.ts has the real sockets.
import { Interest } from "@ndn/packet";
import { expect, onTestFinished, test } from "vitest";

import { DatagramChannel } from "../../src/faces/datagram-channel.js";
import { DatagramFace } from "../../src/faces/datagram-face.js";
import { fragment } from "../../src/wire/fragments.js";
import { encodeFrame, LinkHeaders, NackReason } from "../../src/wire/lp.js";
import { keyOf } from "../../src/wire/name.js";
import { data, interest } from "../support/packets.js";
import { eventually } from "../support/processes.js";
import { socketRouter } from "../support/sockets.js";

const frameOf = (packet, headers = {}) => encodeFrame(packet, Object.assign(new LinkHeaders(), headers));

/** A router with a face to an Ethernet group. */
async function member() {
  const bench = await socketRouter([]);
  const { context } = bench.sockets;
  const sent: number[] = [];
  const socket: any = { descriptor: -1, unsent: 0, block: Buffer.alloc(8800), reserve: () => 0, close() {} };
  socket.destination = () => ({ send: (size) => sent.push(size) });
  const group = { host: "01:00:5e:00:17:aa", port: 0 };
  const channel = new DatagramChannel(context, socket, { uri: "dev://eth0", isEthernet: true, group });
  onTestFinished(() => channel.close());
  const face = bench.router.pipelines.faces.add(new DatagramFace(context, { label: "group", remoteUri: "" }));
  face.connect(channel, group);
  const hear = (from: number, bytes: Buffer) =>
    channel.receive({ host: `02:00:00:00:00:0${from}`, port: 0 }, bytes, 0, bytes.length);
  return { ...bench, face, sent, hear };
}

test("an Interest with no route gets no Nack, and one that another member passes on is a loop", async () => {
  const { app, hear, sent, drops } = await member();
  app("/a");
  hear(1, frameOf(interest("/b")));
  for (const from of [1, 2]) hear(from, frameOf(interest("/a", Interest.Nonce(7))));
  expect([sent, drops("group")]).toEqual([[], { "no-route": 1, loop: 1 }]);
});

test("one member's Nack does not keep another's Data away", async () => {
  const { app, hear, sent, face, router } = await member();
  router.rib.add(keyOf("/"), { face, cost: 0, origin: 0, flags: 0 });
  const consumer = app();
  const asked = consumer.send(interest("/a"));
  await eventually(() => expect(sent).toHaveLength(1));
  hear(1, frameOf(asked, { nack: NackReason.NoRoute }));
  hear(2, frameOf(data("/a")));
  await eventually(() => expect(consumer.got).toHaveLength(1));
  expect(consumer.data).toHaveLength(1);
});

test("members' fragments with the same numbers are kept apart, and Ethernet's padding is ignored", async () => {
  const { app, hear, drops } = await member();
  const upstream = app("/");
  const names = ["x", "y"].map((letter) => `/${letter.repeat(250)}`);
  const pieces = names.map((name) => fragment(interest(name), new LinkHeaders(), 100, 0));
  for (const at of pieces[0].keys())
    for (const from of [0, 1]) hear(from, Buffer.concat([pieces[from][at], Buffer.alloc(9)]));
  expect(drops("group")).toEqual({});
  await eventually(() => expect(upstream.interests.map(({ key }) => key)).toEqual(names.map((name) => keyOf(name))));
});
