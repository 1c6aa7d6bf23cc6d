import { once } from "node:events";
import { connect } from "node:net";

import { Interest } from "@ndn/packet";
import { expect, onTestFinished, test, vi } from "vitest";
import { WebSocket } from "ws";

import { isAllowedOrigin, readOrigin } from "../../src/faces/websocket-origins.js";
import { encodeFrame, LinkHeaders } from "../../src/wire/lp.js";
import { connectedDaemon } from "../management/daemon.js";
import { data, interest } from "../support/packets.js";
import { eventually } from "../support/processes.js";

const bare = (packet) => encodeFrame(packet, new LinkHeaders());

async function withListener(settings = {}) {
  const bench = await connectedDaemon({ listen: ["ws://127.0.0.1:0"], ...settings });
  const { port } = bench.daemon.sockets.listening.find(({ scheme }) => scheme === "ws") as any;
  const open = async (origin?: string, options = {}) => {
    const socket = new WebSocket(`ws://127.0.0.1:${port}`, { origin, ...options });
    const frames: Buffer[] = [];
    socket.on("message", (frame: Buffer) => frames.push(frame));
    await once(socket, "open");
    onTestFinished(() => socket.terminate());
    return { socket, frames, face: [...bench.faces.values()].at(-1)! };
  };
  return { ...bench, port, open };
}

test.each([
  [undefined, [], true],
  ["http://localhost:5173", ["loopback"], true],
  ["https://app.localhost", ["loopback"], true],
  ["http://127.0.0.2", ["loopback"], true],
  ["http://[::1]:8080", ["loopback"], true],
  ["http://localhost.example.org", ["loopback"], false],
  ["http://127.0.0.1.example.org", ["loopback"], false],
  ["null", ["loopback"], false],
  ["loopback", ["loopback"], false],
  ["null", ["null"], true],
  ["http://localhost", ["https://example.org"], false],
  ["https://example.org", ["HTTPS://Example.org:443/"], true],
  ["https://example.org:8443", ["https://example.org"], false],
  ["https://example.org", ["*"], true],
])("origin %s under %j: %s", (origin, list, isAllowed) => {
  expect(isAllowedOrigin(origin, list.map(readOrigin))).toBe(isAllowed);
});

test("a page from elsewhere is turned away, and so is plain HTTP", async () => {
  const { open, port, faces } = await withListener();
  await expect(open("https://example.org")).rejects.toThrow(/403/);
  expect((await fetch(`http://127.0.0.1:${port}`)).status).toBe(426);
  expect(faces.size).toBe(4);
  expect((await open("http://localhost:3000")).face).toMatchObject({
    label: "ws",
    local: false,
    localUri: `ws://127.0.0.1:${port}`,
  });
});

test("packets cross both ways, one to a message, and routes go with the connection", async () => {
  const { open, command, consumer, daemon } = await withListener();
  const [producer, page] = [await open(), await open()];
  await command("rib/register", { name: "/p", faceId: producer.face.id });
  const content = data("/p/1", { size: 8600 });
  producer.socket.on("message", () => producer.socket.send(content.wire));
  expect((await consumer.ask(new Interest("/p/1", Interest.Lifetime(60_000)))).wire).toEqual(content.wire);
  page.socket.send(bare(interest("/p/1")));
  await eventually(() => expect(page.frames).toEqual([content.wire]));
  producer.socket.close();
  await eventually(() => expect(daemon.router.rib.size).toBe(0));
});

test("a bad message is dropped and counted, and one that is too long ends the face", async () => {
  const { open } = await withListener();
  const { socket, face, frames } = await open();
  const packet = bare(interest("/p"));
  for (const message of ["text", Buffer.alloc(0), packet.subarray(0, -1), Buffer.concat([packet, packet]), packet])
    socket.send(message);
  await eventually(() => expect(frames).toHaveLength(1));
  expect(face.counters.drops.get("malformed")).toBe(4);
  socket.send(Buffer.alloc(8801));
  await once(socket, "close");
  expect([face.closed, face.counters.drops.get("too-large")]).toEqual([true, 1]);
});

test("the queue to a page that does not read is bounded", async () => {
  const { open, daemon } = await withListener({ limits: { queueBytesPerFace: 100_000 } });
  const { socket, face } = await open();
  socket.pause();
  const content = data("/p", { size: 8000 });
  for (let sent = 0; sent < 10_000 && face.counters.drops.get("queue-full") === 0; sent++)
    face.send(content, new LinkHeaders());
  const { outbox } = daemon.sockets.context;
  expect(face.counters.drops.get("queue-full")).toBe(1);
  expect(outbox.backlog).toBeLessThan(110_000);
  face.close();
  expect(outbox.backlog).toBe(0);
});

test("connections that never shake hands keep no page out", async () => {
  const { open, port, daemon } = await withListener();
  for (let index = 0; index < 260; index++) {
    const idle = connect(port, "127.0.0.1").on("error", () => undefined);
    onTestFinished(() => void idle.destroy());
  }
  await eventually(() => expect(daemon.router.env.limitHits.get("webSocketHandshakes")).toBe(4));
  expect((await open()).face.label).toBe("ws");
});

test("pages are pinged every 10 s, and one that does not answer loses its face", async () => {
  const { open, daemon } = await withListener();
  const { clock } = daemon.router.env;
  const after = clock.after.bind(clock);
  const due: Array<() => void> = [];
  vi.spyOn(clock, "after").mockImplementation((ms, callback) =>
    ms === 10_000
      ? (due.push(callback), { cancel: () => due.splice(due.indexOf(callback) >>> 0, 1) })
      : after(ms, callback),
  );
  const [alive, gone] = [await open(), await open(undefined, { autoPong: false })];
  for (let round = 0; round < 2; round++) {
    for (const callback of due.splice(0)) callback();
    await once(alive.socket, "ping");
    // Its own ping follows its pong, so the answer shows that the router has read both.
    alive.socket.ping();
    await once(alive.socket, "pong");
    expect([alive.face.closed, gone.face.closed]).toEqual([false, round === 1]);
  }
});

test.runIf(process.platform === "linux")("what the kernel holds for a page counts as congestion", async () => {
  const { socket, face } = await (await withListener()).open();
  socket.pause();
  for (let count = 0; count < 75; count++) face.send(data("/p", { size: 8000 }), new LinkHeaders());
  await eventually(() => {
    const headers = new LinkHeaders();
    face.send(data("/p"), headers);
    expect(headers.congestionMark).toBe(1);
  }, 10_000);
});
