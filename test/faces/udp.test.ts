import { createSocket } from "node:dgram";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { constants, networkInterfaces } from "node:os";
import { join } from "node:path";

import { consume, produce } from "@ndn/endpoint";
import { Data } from "@ndn/packet";
import { describe, expect, onTestFinished, test, vi } from "vitest";

import { loadLibc } from "../../src/faces/linux/libc.js";
import { formatUri, parseListenUri, parseNeighborUri, parsePeerUri, parseUri } from "../../src/faces/uri.js";
import { keyOf } from "../../src/wire/name.js";
import { configOf } from "../support/network.js";
import { data, interest } from "../support/packets.js";
import { eventually, freePort, RunningDaemon, scratch } from "../support/processes.js";
import { rawPeer, socketRouter } from "../support/sockets.js";

const libc = loadLibc() as any;
const canBatch = typeof libc !== "string";
const hasIPv6 = Object.values(networkInterfaces()).some((all) => all!.some(({ address }) => address === "::1"));
const HOSTS = ["127.0.0.1", ...(hasIPv6 ? ["[::1]"] : [])];
const wireOf = (view) => view.bytes.subarray(view.start, view.end);

/** A socket that is not connected, as another forwarder has. */
async function openPort(host = "127.0.0.1") {
  const socket = createSocket(host.startsWith("[") ? "udp6" : "udp4");
  const frames: Buffer[] = [];
  socket.on("message", (bytes) => frames.push(bytes)).bind(0, host.replace(/[[\]]/g, ""));
  await once(socket, "listening");
  socket.setRecvBufferSize(2 ** 21);
  const close = () => socket[Symbol.asyncDispose]();
  onTestFinished(close);
  return { frames, close, uri: `udp://${host}:${socket.address().port}` };
}

async function routeTo({ router, sockets }, prefix: string, uri: string, persistency = "persistent", cost = 0) {
  const face = router.pipelines.faces.add(await sockets.connect(parseUri(uri), persistency));
  router.rib.add(keyOf(prefix), { face, cost, origin: 0, flags: 0 });
  return face;
}

describe.each(canBatch ? [true, false] : [false])("with batchedUdp: %s", (batchedUdp) => {
  const start = (host = "127.0.0.1", config = {}) => socketRouter([`udp://${host}:0`], { batchedUdp, ...config });

  test.each(HOSTS)("on %s, a burst of mixed sizes reaches each of several peers whole and in order", async (host) => {
    const { uris, app, sockets } = await start(host);
    expect(sockets.udp).toBe(batchedUdp ? "batched" : "node:dgram");
    // Runs of one size, with a shorter and a longer one between.
    const sizeOf = (index) => [900, 900, 900, 20, 900, 1300, 1300, 8000][index % 8];
    const answers = new Map(
      [0, 1, 2].flatMap((peer) =>
        Array.from({ length: 40 }, (_, at) => data(`/${peer}/${at + 10}`, { size: sizeOf(at) })).map((one) => [
          one.key,
          one,
        ]),
      ),
    );
    app("/").answer = ({ key }) => answers.get(key);
    const peers = await Promise.all([0, 1, 2].map(() => rawPeer(uris[0])));
    for (const { socket } of peers) socket.setRecvBufferSize(2 ** 21);
    for (let at = 0; at < 40; at++) peers.forEach(({ send }, peer) => send(wireOf(interest(`/${peer}/${at + 10}`))));
    await eventually(() => expect(peers.flatMap(({ frames }) => frames)).toHaveLength(120));
    const wanted = Buffer.concat([...answers.values()].map(({ wire }) => wire));
    expect(Buffer.concat(peers.flatMap(({ frames }) => frames)).equals(wanted)).toBe(true);
  });

  test("packets that are kept stay as they came, while more arrive from another router", async () => {
    const [near, far] = [await start(), await start()];
    await routeTo(near, "/", far.uris[0]);
    far.app("/", 1000);
    const consumer = near.app();
    for (let round = 1; round <= 5; round++) {
      for (let at = 0; at < 70; at++) consumer.send(interest(`/${round}/${at + 10}`));
      await eventually(() => expect(consumer.data).toHaveLength(70 * round));
    }
    const expected = (at) => data(`/${1 + Math.floor(at / 70)}/${(at % 70) + 10}`, { size: 1000 }).wire;
    expect(consumer.data.every(({ wire }, at) => wire.equals(expected(at)))).toBe(true);
  });

  test("promises go on after a datagram, as NDNts code in the process needs", async () => {
    const [near, far] = [await start(), await start()];
    await routeTo(near, "/", far.uris[0]);
    produce("/a", async ({ name }) => new Data(name, Uint8Array.of(7)), { fw: far.router.forwarder });
    expect([...(await consume("/a/b", { fw: near.router.forwarder })).content]).toEqual([7]);
  });

  test("empty, cut, doubled and huge datagrams are counted, and cost only themselves", async () => {
    const { uris, app, drops } = await start();
    const [upstream, peer, good] = [app("/"), await rawPeer(uris[0]), wireOf(interest("/a"))];
    const huge = Buffer.concat([Buffer.from("06fd2328", "hex"), Buffer.alloc(9000)]);
    for (const bytes of [Buffer.alloc(0), good.subarray(0, -1), Buffer.concat([good, good]), huge, good])
      peer.send(bytes);
    await eventually(() => expect(upstream.interests).toHaveLength(1));
    expect(drops("udp")).toEqual({ malformed: 3, "too-large": 1 });
  });

  test.each(HOSTS)("on %s, a face goes when its peer's port closes, and no other face is harmed", async (host) => {
    const bench = await start(host);
    const [gone, away, backup] = [await openPort(host), await openPort(host), await openPort(host)];
    const faces = [
      await routeTo(bench, "/a", gone.uri),
      await routeTo(bench, "/b", away.uri, "permanent"),
      await routeTo(bench, "/a", backup.uri, "persistent", 1),
    ];
    const consumer = bench.app();
    consumer.send(interest("/a/before"));
    await eventually(() => expect(gone.frames).toHaveLength(1));
    await Promise.all([gone.close(), away.close()]);
    consumer.send(interest("/a/lost"));
    await eventually(() => expect(faces[0].closed).toBe(true), 10_000);
    // Each error that comes back from the one peer fails the socket's next call, which is for the other.
    for (let at = 0; at < 20; at++)
      for (const prefix of "ba") consumer.send(interest(`/${prefix}/${"x".repeat(at + 1)}`));
    await eventually(() => expect(backup.frames).toHaveLength(20), 10_000);
    expect(faces.map(({ closed }) => closed)).toEqual([true, false, false]);
    expect([...bench.router.env.faults.counts.entries()]).toEqual([]);
  });

  test("a port that another router has is refused", async () => {
    await expect(socketRouter((await start()).uris, { batchedUdp })).rejects.toMatchObject({ code: "EADDRINUSE" });
  });

  test("a face that no listener fits works from a random port, and says so", async () => {
    const bench = await socketRouter([], { batchedUdp });
    const warn = vi.spyOn(bench.router.env.log, "warn");
    onTestFinished(() => warn.mockRestore());
    const [created, configured] = [await openPort(), await openPort()];
    await routeTo(await start(), "/a", created.uri);
    expect(warn).not.toHaveBeenCalled();
    await routeTo(bench, "/a", created.uri);
    bench.router.reconfigure(await configOf({ routes: [{ prefix: "/b", via: configured.uri }] }));
    await eventually(() => expect(warn).toHaveBeenCalledTimes(2), 10_000);
    for (const [, message] of warn.mock.calls) expect(message).toContain("random port");
    bench.app().send(interest("/b/1"));
    await eventually(() => expect(configured.frames).toHaveLength(1));
  });
});

describe.runIf(canBatch)("batched, with a kernel that", () => {
  /** `refuse` gives the error with which a call fails, if it is to. */
  async function burst(refuse: () => number | undefined, config = {}) {
    const bench = await socketRouter(["udp://127.0.0.1:0"], config);
    const peer = await openPort();
    const face = await routeTo(bench, "/", peer.uri);
    const { sendmmsg } = libc;
    onTestFinished(() => void (libc.sendmmsg = sendmmsg));
    libc.sendmmsg = (...values) => {
      const errno = refuse();
      return errno ? (libc.koffi.errno(errno), -1) : sendmmsg(...values);
    };
    const consumer = bench.app();
    const sent = Array.from({ length: 150 }, (_, at) =>
      wireOf(consumer.send(interest(`/${at + 100}/${"x".repeat(500)}`))),
    );
    return { ...bench, peer, face, sent };
  }

  test("takes many datagrams in a call", async () => {
    let calls = 0;
    const { peer } = await burst(() => void calls++);
    await eventually(() => expect(peer.frames).toHaveLength(150));
    expect(calls).toBeLessThan(10);
  });

  test("has no room, datagrams wait in order up to the bound, and the rest are counted", async () => {
    let isFull = true;
    const limits = { queueBytesPerFace: 65_536 };
    const { peer, face, sent, router } = await burst(() => (isFull ? constants.errno.EAGAIN : undefined), { limits });
    face.congestionMarking = false;
    await eventually(() => expect(router.pipelines.pit.size).toBe(150));
    isFull = false;
    const dropped = face.counters.drops.get("queue-full");
    expect(dropped).toBeGreaterThan(0);
    await eventually(() => expect(peer.frames).toHaveLength(150 - dropped));
    expect([peer.frames, face.channel.socket.unsent]).toEqual([sent.slice(0, 150 - dropped), 0]);
  });

  test("has no route, each datagram is counted as lost", async () => {
    const { face } = await burst(() => constants.errno.ENETUNREACH);
    await eventually(() => expect(face.counters.drops.get("link-down")).toBe(150));
  });

  test("will not cut a message up, the datagrams go singly", async () => {
    let calls = 0;
    const { peer, sent } = await burst(() => (calls++ < 3 ? constants.errno.EIO : undefined));
    await eventually(() => expect(peer.frames).toHaveLength(150));
    expect(peer.frames).toEqual(sent);
  });

  test("holds a flood for one socket, another socket is served before the flood is through", async () => {
    const { uris, app } = await socketRouter(["udp://127.0.0.1:0", "udp://127.0.0.1:0"]);
    const [upstream, busy, quiet] = [app("/"), await rawPeer(uris[0]), await rawPeer(uris[1])];
    for (let at = 0; at < 200; at++) busy.send(wireOf(interest(`/${at}`)));
    quiet.send(wireOf(interest("/quiet")));
    await eventually(() => expect(upstream.interests).toHaveLength(201));
    expect(upstream.interests.findIndex(({ key }) => key === keyOf("/quiet"))).toBeLessThanOrEqual(64);
  });
});

test("where koffi does not load, the daemon forwards on node:dgram, and says so", async () => {
  const breaker = join(scratch(), "no-koffi.cjs");
  writeFileSync(breaker, `process.dlopen = () => { throw new Error("no addons here"); };`);
  const port = await freePort();
  const daemon = await RunningDaemon.start({ listen: [`udp://127.0.0.1:${port}`] }, ["--require", breaker]);
  expect(daemon.logs("forwarding")[0].udp).toBe("node:dgram");
  expect(daemon.logs("UDP is not batched, and so is slower")).toHaveLength(1);
  expect(await (await fetch(`http://${daemon.http}/status`)).json()).toMatchObject({ udp: "node:dgram" });
  const peer = await rawPeer(`udp://127.0.0.1:${port}`);
  peer.send(wireOf(interest("/no/route")));
  await eventually(() => expect(peer.frames).toHaveLength(1));
});

test("URIs on an interface have one spelling, and a wrong one is explained", () => {
  const spellings = {
    "udp://multicast/eth0": "udp4://224.0.23.170:56363/eth0",
    "udp6://multicast:7000/eth0.5": "udp6://[ff02::1234]:7000/eth0.5",
    "udp://[FF02:0::1]/eth0": "udp6://[ff02::1]:56363/eth0",
    "ether://multicast/eth0": "ether://[01:00:5e:00:17:aa]/eth0",
    "ETHER://[02:00:00:00:00:AB]/Eth0": "ether://[02:00:00:00:00:ab]/Eth0",
    "udp://r2:6363/": "udp://r2:6363",
  };
  for (const [uri, one] of Object.entries(spellings)) {
    expect([uri, one].map((given) => formatUri(parsePeerUri(given)))).toEqual([one, one]);
  }
  expect(() => parsePeerUri("ether://[02:00:00:00:00:01]")).toThrow("name the interface too");
  expect(() => parsePeerUri("ether://r2/eth0")).toThrow("not an Ethernet address");
  expect(() => parsePeerUri("udp://192.0.2.1/eth0")).toThrow("only a multicast group");
  expect(() => parsePeerUri("dev://eth0")).toThrow("name the peer too");
  expect(() => parseListenUri("dev://a-name-that-is-too-long")).toThrow("not the name of a network interface");
  expect(() => parseListenUri("ether://[02:00:00:00:00:01]/eth0")).toThrow("write dev://eth0");
  expect(() => parseNeighborUri("ether://multicast/eth0")).toThrow("not a multicast group");
});
