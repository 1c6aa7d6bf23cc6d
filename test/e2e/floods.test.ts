import { once } from "node:events";
import { connect } from "node:net";

import { expect, test } from "vitest";

import { fragment } from "../../src/wire/fragments.js";
import { LinkHeaders } from "../../src/wire/lp.js";
import { data, interest } from "../support/packets.js";
import { eventually, RunningDaemon } from "../support/processes.js";
import { rawPeer, socketRouter } from "../support/sockets.js";

const wireOf = (view) => view.bytes.subarray(view.start, view.end);

/** `count` Interests under `prefix`, made from one by writing a number into its name. */
function manyInterests(prefix: string, from: number, count: number) {
  const one = wireOf(interest(`${prefix}/########`.replaceAll("#", "%23")));
  const at = one.indexOf("########");
  const all = Buffer.alloc(one.length * count, one);
  for (let index = 0; index < count; index++) all.write(String(from + index).padStart(8, "0"), index * one.length + at);
  return all;
}

/**
 * Runs `abuse` against a daemon with default limits and a small heap. All the while a consumer fetches one new Data
 * after another, with no retry: each must come, with the right bytes.
 */
async function withstand(abuse: (daemon: RunningDaemon) => Promise<void>) {
  const upstream = await socketRouter(["tcp://127.0.0.1:0"], { cache: { capacity: 0 } });
  upstream.app("/real", 8000);
  const routes = [{ prefix: "/real", via: upstream.uris[0] }];
  const strategies = [{ prefix: "/void", strategy: "multicast" }]; // with no route, it waits in silence
  const daemon = await RunningDaemon.start(
    { listen: ["udp://127.0.0.1:0"], routes, strategies, cache: { capacity: 100 } },
    ["--max-old-space-size=128"],
  );
  await eventually(() => expect(upstream.router.pipelines.faces.size).toBe(2));
  const consumer = await rawPeer(`unix://${daemon.socket}`);
  let fetched = 0;
  const fetch = async (name = `/real/good/${fetched++}`) => {
    consumer.send(wireOf(interest(name)));
    await eventually(() => expect(consumer.frames).toHaveLength(1));
    expect(consumer.frames.pop()!.equals(data(name, { size: 8000 }).wire)).toBe(true);
  };
  await fetch();
  const faces = await daemon.metric("cairn_faces");

  let isOver = false;
  const abusing = abuse(daemon).finally(() => (isOver = true));
  await Promise.all([
    abusing,
    (async () => {
      while (!isOver) await fetch();
    })(),
  ]);
  await fetch();
  await eventually(async () =>
    expect([await daemon.metric("cairn_pit_entries"), await daemon.metric("cairn_faces")]).toEqual([0, faces]),
  );
  expect([await daemon.metric("cairn_faults_total"), daemon.process.exitCode]).toEqual([0, null]);
}

const hitsOf = (daemon, limit) =>
  eventually(async () => expect(await daemon.metric("cairn_limit_hits_total", { limit })).toBeGreaterThan(0));

test("a flood of Interests that nobody answers", () =>
  withstand(async (daemon) => {
    const flooder = connect(daemon.socket).resume();
    for (
      let sent = 0;
      (await daemon.metric("cairn_limit_hits_total", { limit: "pitEntriesPerFace" })) === 0;
      sent += 100_000
    ) {
      expect(sent).toBeLessThan(3_000_000);
      await new Promise((written) => flooder.write(manyInterests("/void", sent, 100_000), written));
    }
    expect(await daemon.metric("cairn_pit_entries")).toBeLessThanOrEqual(65_536 + 1);
    // The entries expire by themselves, with the face still open.
    await eventually(async () => expect(await daemon.metric("cairn_pit_entries")).toBeLessThanOrEqual(1));
    flooder.destroy();
  }));

test("a peer that asks for 160 MB and never reads", () =>
  withstand(async (daemon) => {
    const deaf = connect(daemon.socket).pause();
    deaf.write(wireOf(interest("/real/big")));
    await eventually(async () =>
      expect(await daemon.metric("cairn_packets_total", { face: "unix", direction: "out" })).toBeGreaterThan(2),
    );
    for (let round = 0; round < 20; round++) {
      await new Promise((written) =>
        deaf.write(Buffer.concat(Array.from({ length: 1000 }, () => wireOf(interest("/real/big")))), written),
      );
    }
    await hitsOf(daemon, "queueBytesPerFace");
    deaf.destroy();
  }));

test("endless fragments that never complete", () =>
  withstand(async (daemon) => {
    const big = interest(`/${"x".repeat(8000)}`);
    const senders = Array.from({ length: 16 }, () => connect(daemon.socket));
    for (let round = 0; round < 8; round++) {
      const firsts = Buffer.concat(
        Array.from({ length: 300 }, (_, index) => fragment(big, new LinkHeaders(), 6000, 1000 * round + 2 * index)[0]),
      );
      await Promise.all(senders.map((sender) => new Promise((written) => sender.write(firsts, written))));
    }
    await eventually(async () =>
      expect(await daemon.metric("cairn_drops_total", { reason: "reassembly" })).toBe(16 * 8 * 300),
    );
    expect(await daemon.metric("cairn_limit_hits_total")).toBeGreaterThan(0);
    for (const sender of senders) sender.destroy();
  }));

test("10,000 connects and disconnects, each leaving an Interest and half a packet", () =>
  withstand(async (daemon) => {
    const visit = async (index: number) => {
      const socket = connect(daemon.socket).resume();
      socket.end(manyInterests("/void", 2 * index, 2).subarray(0, -5));
      await once(socket, "close");
    };
    for (let done = 0; done < 10_000; done += 50)
      await Promise.all(Array.from({ length: 50 }, (_, index) => visit(done + index)));
    await eventually(async () =>
      expect(await daemon.metric("cairn_interests_unsatisfied_total")).toBeGreaterThan(9900),
    );
  }));
