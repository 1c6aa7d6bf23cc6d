import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect } from "node:net";

import { onTestFinished } from "vitest";

import { SystemClock } from "../../src/base/clock.js";
import { seededRandom } from "../../src/base/random.js";
import { MemoryFace } from "../../src/faces/memory-face.js";
import { Sockets } from "../../src/faces/sockets.js";
import { formatUri, parseUri } from "../../src/faces/uri.js";
import { Router } from "../../src/node/router.js";
import { keyOf, nameOf } from "../../src/wire/name.js";
import { TlvReader } from "../../src/wire/tlv.js";
import { App, configOf } from "./network.js";
import { data } from "./packets.js";

let routers = 0;

/** A router on real sockets, inside the test's process. */
export async function socketRouter(listen: string[], config: object = {}, resolver?) {
  const clock = new SystemClock();
  const router = new Router(await configOf(config), { clock, random: seededRandom(routers++) });
  const sockets = new Sockets(router.env, router.pipelines.faces, resolver, router.config);
  const close = () => (router.close(), sockets.close());
  onTestFinished(close);
  for (const uri of listen) await sockets.listen(parseUri(uri));
  router.connect(sockets);

  const app = (prefix?: string, size?: number) => {
    const [inner, outer] = MemoryFace.pair(clock, 0, { label: "app", remoteUri: "app://", local: true });
    const application = new App(outer);
    router.pipelines.faces.add(inner);
    if (prefix) router.rib.add(keyOf(prefix), { face: inner, cost: 0, origin: 0, flags: 0 });
    if (size) application.answer = ({ key }) => data(nameOf(key), { size });
    return application;
  };
  return {
    router,
    sockets,
    close,
    app,
    uris: sockets.listening.map(formatUri),
    /** Becomes the neighbour of these. */
    befriend: async (...neighbors) => router.reconfigure(await configOf({ ...config, neighbors })),
    drops: (label: string) => Object.fromEntries(router.pipelines.faces.totals().get(label)?.drops.entries() ?? []),
  };
}

/** A bare socket to a router, which gathers the frames that it gets. */
export async function rawPeer(uri: string) {
  const address = parseUri(uri) as any;
  const frames: Buffer[] = [];
  if (address.scheme === "udp") {
    const socket = createSocket(address.family === 6 ? "udp6" : "udp4").on("message", (bytes) => frames.push(bytes));
    onTestFinished(() => void socket.close());
    socket.connect(address.port, address.host);
    await once(socket, "connect");
    return { frames, socket: socket as any, send: (bytes: Uint8Array) => socket.send(bytes) };
  }
  const socket = connect(
    address.scheme === "unix" ? { path: address.path } : { host: address.host, port: address.port },
  );
  onTestFinished(() => void socket.destroy());
  let held = Buffer.alloc(0);
  socket.on("error", () => undefined);
  socket.on("data", (chunk) => {
    held = Buffer.concat([held, chunk]);
    const frame = new TlvReader(held, 0, held.length);
    while (frame.readHeader() && frame.end <= held.length) frames.push(held.subarray(frame.start, frame.end));
    held = held.subarray(frame.start);
  });
  await once(socket, "connect");
  return { frames, socket: socket as any, send: (bytes: Uint8Array) => void socket.write(bytes) };
}
