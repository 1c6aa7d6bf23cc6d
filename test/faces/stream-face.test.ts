import { describe, expect, test, vi } from "vitest";

import * as sendQueue from "../../src/faces/linux/send-queue.js";
import { encodeFrame, LinkHeaders } from "../../src/wire/lp.js";
import { data, interest } from "../support/packets.js";
import { eventually } from "../support/processes.js";
import { rawPeer, socketRouter } from "../support/sockets.js";

const bare = (packet) => encodeFrame(packet, new LinkHeaders());
const hex = (text) => Buffer.from(text, "hex");

async function connected() {
  const bench = await socketRouter(["tcp://127.0.0.1:0"]);
  const peer = await rawPeer(bench.uris[0]);
  const face: any = await eventually(() => {
    const found = [...bench.router.pipelines.faces.values()].find(({ label }) => label === "tcp");
    expect(found).toBeDefined();
    return found;
  });
  return { ...bench, peer, face };
}

describe("the start of a stream", () => {
  // Each is whole frames, so that a reader which skipped them would come to the packet that follows.
  test.each([
    ["an HTTP request", Buffer.from("POST / HTTP/1.1\r\n".padEnd(81))],
    ["an HTTP method that reads as an LpPacket", Buffer.from("d#P! / HTTP/1.1\r\n".padEnd(37))],
    ["text that reads as an idle LpPacket", Buffer.from('d"b /'.padEnd(36, "a") + "  HTTP/1.1\r\n".padEnd(34))],
    [
      "HTTP that reads as a header before a packet",
      Buffer.concat([Buffer.from("d,a! / HTTP/1.1\r\n".padEnd(37)), hex("500705050703080141")]),
    ],
    ["a TLS record", hex("1603010000")],
    ["STUN whose length reads as an Interest", hex("0508000104f42112a442")],
    ["STUN whose length reads as an idle LpPacket", hex("6400000163")],
  ])("ends it, if it is %s", async (_what, preamble) => {
    const { peer, face, drops } = await connected();
    peer.send(Buffer.concat([preamble, bare(interest("/a"))]));
    await eventually(() => expect(face.closed || face.counters.in.interests > 0).toBe(true));
    expect([face.counters.in.interests, drops("tcp")]).toEqual([0, { malformed: 1 }]);
  });

  test("ends it without waiting for the rest of a foreign frame", async () => {
    const { peer, face } = await connected();
    peer.send(Buffer.from("GET"));
    await eventually(() => expect(face.closed).toBe(true));
  });

  test("may be an idle packet or have an unknown header, and after one Interest a bad frame is only dropped", async () => {
    const { peer, face } = await connected();
    peer.send(
      Buffer.concat([
        hex("6400"),
        hex("640c5f0101500705050703080141"),
        bare(interest("/a")),
        hex("0500c800"),
        bare(interest("/b")),
      ]),
    );
    await eventually(() => expect(peer.frames).toHaveLength(2));
    expect([face.closed, face.counters.drops.get("malformed")]).toEqual([false, 3]);
  });
});

describe.runIf(process.platform === "linux")("the kernel's queue", () => {
  test("brings congestion marks while Node holds nothing, until the peer has caught up", async () => {
    const { peer, face, sockets } = await connected();
    const send = (size) => {
      const headers = new LinkHeaders();
      face.send(data("/a", { size }), headers);
      return headers.congestionMark;
    };
    peer.socket.pause();
    for (let count = 0; count < 75; count++) send(8000);
    await eventually(() => expect(send(1)).toBe(1), 10_000);
    expect(sockets.context.outbox.backlog).toBe(0);

    peer.socket.resume();
    await eventually(() => expect(face.kernelBacklog()).toBeLessThan(65_536));
    face.markingIntervalMs = 0;
    expect([send(1), send(1)]).toEqual([0, 0]);
  });

  test("is not read for each packet", async () => {
    const { face } = await connected();
    const read = vi.spyOn(sendQueue, "sendQueueBytes");
    const packet = data("/a", { size: 1000 });
    for (let count = 0; count < 200; count++) {
      face.send(packet, new LinkHeaders());
      await new Promise(setImmediate);
    }
    expect(read.mock.calls.length).toBeGreaterThan(0);
    expect(read.mock.calls.length).toBeLessThan(10);
    read.mockRestore();
  });
});

test("many faces that send at once share a few blocks, and each peer gets its own packets in order", async () => {
  const { router, sockets, uris } = await socketRouter(["tcp://127.0.0.1:0"]);
  const peers = await Promise.all(Array.from({ length: 150 }, () => rawPeer(uris[0])));
  const faceOf = ({ socket }) =>
    [...router.pipelines.faces.values()].find(({ remoteUri }) => remoteUri.endsWith(`:${socket.localPort}`));
  await eventually(() => expect(peers.every(faceOf)).toBe(true));
  const takeBlock = vi.spyOn(sockets.context.outbox, "takeBlock");
  const packet = (at, round) => data(`/${at}/${round}`);

  const rounds = [0, 1, 2, 3];
  for (const round of rounds) {
    for (const [at, peer] of peers.entries()) faceOf(peer).send(packet(at, round), new LinkHeaders());
    if (round % 2 === 1) await new Promise(setImmediate);
  }

  await eventually(() => expect(peers.map(({ frames }) => frames.length)).toEqual(peers.map(() => 4)));
  for (const [at, { frames }] of peers.entries())
    expect(frames).toEqual(rounds.map((round) => bare(packet(at, round))));
  expect(new Set(takeBlock.mock.results.map(({ value }) => value)).size).toBe(65);
  expect(Object.fromEntries(router.env.limitHits.entries())).toEqual({ gatheringFaces: 4 * (150 - 64) });
});
