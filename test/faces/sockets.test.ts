import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join } from "node:path";

import { consume } from "@ndn/endpoint";
import { TcpTransport } from "@ndn/node-transport";
import { describe, expect, test } from "vitest";

import { Hops } from "../../src/wire/fields.js";
import { fragment } from "../../src/wire/fragments.js";
import { LinkHeaders } from "../../src/wire/lp.js";
import { configOf } from "../support/network.js";
import { data, interest } from "../support/packets.js";
import { Child, eventually, freePort, scratch } from "../support/processes.js";
import { rawPeer, socketRouter } from "../support/sockets.js";

const hasIPv6 = Object.values(networkInterfaces())
  .flat()
  .some((one) => one?.address === "::1");
const HOSTS = ["127.0.0.1", ...(hasIPv6 ? ["[::1]"] : [])];
const unixUri = () => `unix://${join(scratch(), "a.sock")}`;
const wireOf = (view) => view.bytes.subarray(view.start, view.end);

test.each(["unix", ...HOSTS.flatMap((host) => [`tcp://${host}:0`, `udp://${host}:0`])])(
  "a peer on %s gets Data byte for byte, with no hop fields",
  async (uri) => {
    const { uris, app, router } = await socketRouter([uri === "unix" ? unixUri() : uri], {
      cache: { placement: "nec" },
    });
    app("/", 3000);
    const peer = await rawPeer(uris[0]);
    for (const count of [1, 2]) {
      peer.send(wireOf(interest("/a")));
      await eventually(() => expect(peer.frames).toHaveLength(count));
    }
    expect(peer.frames.every((frame) => frame.equals(data("/a", { size: 3000 }).wire))).toBe(true);
    expect([...router.pipelines.faces.values()].at(-1)!.local).toBe(!uri.startsWith("udp"));
  },
);

test("NDNts's own transports work on the forwarder", async () => {
  const [near, far] = [await socketRouter([]), await socketRouter(["tcp://127.0.0.1:0"])];
  far.app("/", 10);
  const fw = near.router.forwarder;
  await TcpTransport.createFace({ fw }, { host: "127.0.0.1", port: (far.sockets.listening[0] as any).port });
  expect((await consume("/a", { fw })).content).toHaveLength(10);
  expect(near.router.store.size).toBe(1);
});

describe("streams", () => {
  test("frames are found wherever the reads cut them, and a bad one costs only itself", async () => {
    const { uris, app, drops, router } = await socketRouter([unixUri()]);
    const [upstream, peer] = [app("/"), await rawPeer(uris[0])];
    const names = Array.from({ length: 40 }, (_, index) => `/${index}/${"x".repeat(index * 200)}`);
    const stream = Buffer.concat(names.flatMap((name) => [wireOf(interest(name)), Buffer.from("05020700", "hex")]));
    await eventually(() => expect(router.pipelines.faces.size).toBe(2));
    const { socket } = [...router.pipelines.faces.values()].at(-1) as any;
    for (let at = 0, size = 1; at < stream.length; at += size, size = (size * 7) % 11_003)
      socket.emit("data", stream.subarray(at, at + size));
    await eventually(() => expect(upstream.interests).toHaveLength(40));
    expect([drops("unix"), peer.socket.destroyed]).toEqual([{ malformed: 40 }, false]);
  });

  test("a frame above 8,800 bytes ends the connection before it is read", async () => {
    const { uris, router } = await socketRouter(["tcp://127.0.0.1:0"]);
    const peer = await rawPeer(uris[0]);
    peer.send(Buffer.from("06ffffffffffffffffff", "hex"));
    await once(peer.socket, "close");
    expect([router.env.limitHits.get("frameSize"), router.pipelines.faces.size]).toEqual([1, 0]);
  });

  test("a peer that does not read is marked, then dropped at the bound, and served again when it reads", async () => {
    const { uris, app, router, sockets, drops } = await socketRouter([unixUri()], {
      limits: { queueBytesPerFace: 500_000 },
    });
    app("/", 8000);
    const peer = await rawPeer(uris[0]);
    peer.socket.pause();
    await eventually(() => expect(router.pipelines.faces.size).toBe(2));
    Object.assign([...router.pipelines.faces.values()].at(-1)!, { markingIntervalMs: 0 });
    peer.send(Buffer.concat(Array.from({ length: 500 }, (_, index) => wireOf(interest(`/${index}`)))));
    await eventually(() => expect(router.pipelines.satisfied).toBe(500));
    expect(sockets.context.outbox.backlog).toBeLessThan(500_000 + 128 * 1024);
    expect(drops("unix")["queue-full"]).toBe(router.env.limitHits.get("queueBytesPerFace"));

    peer.socket.resume();
    await eventually(() =>
      expect([peer.frames.length + drops("unix")["queue-full"], sockets.context.outbox.backlog]).toEqual([500, 0]),
    );
    expect(peer.frames.some((frame) => frame.subarray(4, 9).toString("hex") === "fd03400101")).toBe(true);
    expect(peer.frames.every((frame, index) => frame.includes(data(`/${index}`, { size: 8000 }).wire))).toBe(true);
  });

  test("connections beyond the face limit are closed at once", async () => {
    const { uris, router } = await socketRouter([unixUri()], { limits: { faces: 4 } });
    const peers = await Promise.all(Array.from({ length: 6 }, () => rawPeer(uris[0])));
    await eventually(() => expect(peers.filter(({ socket }) => socket.destroyed)).toHaveLength(2));
    expect([router.pipelines.faces.size, router.env.limitHits.get("faces")]).toEqual([4, 2]);
  });

  test("a stale socket file is replaced; a live one, or any other file, is left alone", async () => {
    const path = join(scratch(), "a.sock");
    const owner = new Child([
      "-e",
      `require("net").createServer().listen(process.argv[1], () => console.log("up"))`,
      path,
    ]);
    await eventually(() => expect(owner.stdout).toContain("up"));
    await expect(socketRouter([`unix://${path}`])).rejects.toThrow("another forwarder is listening there");
    await owner.stop("SIGKILL");
    await rawPeer((await socketRouter([`unix://${path}`])).uris[0]);
    writeFileSync(`${path}.txt`, "mine");
    await expect(socketRouter([`unix://${path}.txt`])).rejects.toThrow("not a socket");
  });
});

describe("fragments", () => {
  test("that never complete stay within the budget, and drain", async () => {
    const { uris, app, sockets, router } = await socketRouter([unixUri()], { limits: { reassemblyBytes: 65_536 } });
    const [upstream, peer] = [app("/"), await rawPeer(uris[0])];
    const pieces = (sequence) => fragment(interest(`/${"x".repeat(3000)}`), new LinkHeaders(), 1100, sequence);
    peer.send(
      Buffer.concat([...Array.from({ length: 300 }, (_, index) => pieces(10 * index)[0]), ...pieces(5000).reverse()]),
    );
    await eventually(() => expect(upstream.interests).toHaveLength(1));
    expect(sockets.context.reassembler.bytes).toBeLessThanOrEqual(65_536);
    expect(router.env.limitHits.get("reassemblyBytes")).toBeGreaterThan(0);
    await eventually(() => expect(sockets.context.reassembler.bytes).toBe(0));
  });
});

describe.each([true, false])("with batchedUdp: %s, neighbours", (batchedUdp) => {
  async function pair(scheme: string, host: string, link: object = {}, config: object = {}) {
    const start = () =>
      socketRouter([`${scheme}://${host}:0`], { batchedUdp, cache: { placement: "none" }, ...config });
    const [a, b] = [await start(), await start()];
    a.router.reconfigure(
      await configOf({
        ...config,
        neighbors: [{ uri: b.uris[0], ...link }],
        routes: [{ prefix: "/", via: b.uris[0] }],
      }),
    );
    await b.befriend({ uri: a.uris[0], ...link });
    await eventually(() => expect([a, b].map(({ router }) => router.neighbors.live.length)).toEqual([1, 1]));
    return { a, b };
  }

  test.each(
    HOSTS.flatMap((host) => [
      ["udp", host],
      ["tcp", host],
    ]),
  )("over %s on %s exchange hop fields, and packets larger than the MTU", async (scheme, host) => {
    const { a, b } = await pair(scheme, host, { mtu: 600 });
    b.app("/", 8000);
    a.router.store.admit = false;
    const consumer = a.app();
    consumer.send(interest("/a"));
    await eventually(() => expect(consumer.data).toHaveLength(1));
    expect([
      consumer.data[0].wire.equals(data("/a", { size: 8000 }).wire),
      consumer.got[0].headers.fields!.get(Hops),
    ]).toEqual([true, 2]);
    expect(a.router.neighbors.live[0].face.local).toBe(false);
  });

  test.each([true, false])("with batch: %s, a burst shares datagrams or does not", async (batch) => {
    const { a, b } = await pair("udp", "127.0.0.1", { mtu: 1000 }, { neighborProtocol: { batch, helloMs: 60_000 } });
    const sizes: number[] = [];
    const face = b.router.neighbors.live[0].face as any;
    const receive = face.receiveDatagram.bind(face);
    face.receiveDatagram = (bytes, start, end) => {
      if (bytes[start] === 5) sizes.push(end - start);
      receive(bytes, start, end);
    };
    const [upstream, consumer] = [b.app("/"), a.app()];
    for (let index = 100; index < 200; index++) consumer.send(interest(`/${index}`));
    await eventually(() => expect(upstream.interests).toHaveLength(100));
    expect(Math.max(...sizes)).toBeLessThanOrEqual(1000);
    expect(sizes.length < 10).toBe(batch);
  });

  test("an emulated delay shows in the measured one", async () => {
    const { a } = await pair("udp", "127.0.0.1", { delayMs: 20 });
    await eventually(() => expect(a.router.neighbors.live[0].delayMs).toBeGreaterThan(18));
  });

  test.each(["udp", "tcp"])(
    "over %s find a host that starts later, and again when it returns with a new address",
    async (scheme) => {
      let address: string | undefined = undefined;
      const resolver = async () => (address ? [address] : Promise.reject(new Error("no such host")));
      const port = await freePort();
      const config = { batchedUdp, neighborProtocol: { helloMs: 200 } };
      const a = await socketRouter(
        [`${scheme}://127.0.0.1:0`],
        { ...config, neighbors: [`${scheme}://b:${port}`] },
        resolver,
      );
      for (const [name, host] of [
        ["first", "127.0.0.1"],
        ["second", scheme === "udp" && process.platform === "linux" ? "127.0.0.2" : "127.0.0.1"],
      ]) {
        const b = await socketRouter([`${scheme}://${host}:${port}`], { ...config, name, neighbors: a.uris });
        address = host;
        await eventually(() => expect(a.router.neighbors.live.map((neighbor) => neighbor.name)).toEqual([name]));
        await b.close();
      }
    },
  );
});
