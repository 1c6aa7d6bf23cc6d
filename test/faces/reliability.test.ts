import { describe, expect, test } from "vitest";

import { seededRandom } from "../../src/base/random.js";
import { VirtualClock } from "../../src/base/virtual-clock.js";
import { MemoryFace } from "../../src/faces/memory-face.js";
import { loadExperiment } from "../../src/lab/experiment/load.js";
import { simulateRun } from "../../src/lab/sim/run.js";
import { LinkHeaders, LpFrame } from "../../src/wire/lp.js";
import { uriOf } from "../../src/wire/name.js";
import { TlvReader } from "../../src/wire/tlv.js";
import { connectedDaemon } from "../management/daemon.js";
import { App, configOf, Network } from "../support/network.js";
import { data, interest } from "../support/packets.js";
import { eventually } from "../support/processes.js";
import { rawPeer, socketRouter } from "../support/sockets.js";

function link(delayMs = 10) {
  const clock = new VirtualClock();
  const ends = MemoryFace.pair(clock, delayMs, { label: "link", remoteUri: "" });
  for (const end of ends) end.setReliable(true);
  const [near, far] = ends.map((end) => new App(end));
  /** When `near` sent each frame. */
  const sentAt: number[] = [];
  const lose = (...frames: number[]) => void (near.face.loses = () => frames.includes(sentAt.push(clock.now()) - 1));
  lose();
  return { clock, near, far, sentAt, lose };
}

const names = (app) => app.interests.map(({ key }) => uriOf(key));
const dropsOf = ({ counters }) => Object.fromEntries(counters.drops.entries());

describe("a reliable link", () => {
  test("sends nothing twice when nothing is lost, and then falls silent", () => {
    const { clock, near, far, sentAt } = link();
    for (const name of ["/a", "/b"]) near.send(interest(name));
    clock.advance(5000);
    expect([names(far), sentAt, clock.step()]).toEqual([["/a", "/b"], [0, 0], false]);
  });

  test("puts an Ack on an answer", () => {
    const { clock, near, far } = link();
    let frames = 0;
    far.face.loses = () => frames++ < 0;
    far.answer = () => data("/a");
    near.send(interest("/a"));
    clock.advance(5000);
    expect([near.data.length, frames, near.face.counters.resent]).toEqual([1, 1, 0]);
  });

  test.each([
    [3, 25],
    [2, 200],
  ])("with %i frames after a lost one, sends it again at %i ms, headers and all", (later, at) => {
    const { clock, near, far, sentAt, lose } = link();
    lose(0);
    near.send(interest("/lost"), { pitToken: "t" });
    for (let index = 0; index < later; index++) near.send(interest(`/${index}`));
    clock.advance(5000);
    expect([sentAt.slice(later + 1), names(far).at(-1), far.got.at(-1)!.headers.pitToken]).toEqual([
      [at],
      "/lost",
      "t",
    ]);
  });

  test("gives up after three repeats, which the far end hands on once", () => {
    const { clock, near, far, sentAt } = link();
    far.face.loses = () => true;
    near.send(interest("/a"));
    clock.advance(60_000);
    expect([sentAt, names(far)]).toEqual([[0, 1000, 2000, 3000], ["/a"]]);
    expect([dropsOf(near.face), dropsOf(far.face)]).toEqual([{ unacknowledged: 1 }, { duplicate: 3 }]);
  });

  test("learns a round trip that is longer than its first timeout", () => {
    const { clock, near } = link(700);
    for (let index = 0; index < 20; index++, clock.advance(6000)) near.send(interest(`/${index}`));
    expect(near.face.counters.resent).toBe(3);
  });

  test("does not take a restarted peer's frames for repeats", () => {
    const { clock, near, far } = link();
    for (const name of ["/before", "/after"]) {
      for (const isOn of [false, true]) near.face.setReliable(isOn);
      near.send(interest(name));
      clock.advance(50);
    }
    expect(names(far)).toEqual(["/before", "/after"]);
  });

  test("keeps 8,192 frames at most, and none once it is closed", () => {
    const { clock, near } = link();
    near.face.loses = () => true;
    const packet = interest("/a");
    for (let index = 0; index < 9000; index++) near.send(packet);
    clock.advance(1500);
    near.face.close();
    expect([near.face.counters.resent, clock.step()]).toEqual([8192, false]);
  });
});

test("a neighbour's option follows a reload, and hellos are not sent again", async () => {
  const net = await Network.chain(2, {});
  const settings = (reliability) => configOf({ neighbors: [{ uri: "udp://r1", reliability }] });
  const end = net.end("r0", "r1");
  net.routers.r0.reconfigure(await settings(true));
  net.run(10_000);
  expect([end.closed, end.isReliable, end.counters.resent]).toEqual([false, true, 0]);
  net.routers.r0.reconfigure(await settings(undefined));
  expect(end.isReliable).toBe(false);
});

test("with 5% loss on each of three links, consumers retransmit at least ten times less", async () => {
  const retransmissions = async (topology) => {
    const { runs } = await loadExperiment({
      topology: { routers: [..."abcd"], consumers: ["a"], producers: ["d"], loss: 0.05, ...topology },
      workload: { contents: 100_000, alpha: 0, rate: 100, warmup: 0, requests: 3000 },
      cache: { placement: "none" },
    });
    return (await simulateRun(runs[0])).retransmissions;
  };
  const links = ["ab", "bc", "cd"].map(([a, b]) => ({ a, b }));
  const without = await retransmissions({ links });
  const onAll = await retransmissions({ links, reliability: true });
  const onTwo = await retransmissions({
    links: links.with(1, { ...links[1], reliability: false } as any),
    reliability: true,
  });
  expect(without).toBeGreaterThan(800);
  expect(onAll).toBeLessThan(without / 10);
  expect(onTwo).toBeGreaterThan(without / 5);
  expect(onTwo).toBeLessThan(without / 2);
});

describe("over sockets", () => {
  test.each(["udp", "tcp"])("nfdc turns it on for a %s face, whose Acks are as NFD reads them", async (scheme) => {
    const { daemon, command, faces } = await connectedDaemon({ listen: [`${scheme}://127.0.0.1:0`] });
    const { port } = daemon.sockets.listening.find((address) => address.scheme === scheme) as any;
    const peer = await rawPeer(`${scheme}://127.0.0.1:${port}`);
    peer.send(Buffer.from("6400", "hex"));
    const face = await eventually(() => [...faces.values()].find(({ label }) => label === scheme) ?? expect.fail());
    expect((await command("faces/update", { faceId: face.id, flags: 2, mask: 2 })).body.flags).toBe(6n);

    // Sequence, TxSequence, and a Data that nobody asked for.
    const packet = "060c" + "0703080141" + "16031b01c8" + "1700";
    peer.send(Buffer.from("6426" + "5108fffffffffffffffe" + "fd034808ffffffffffffffff" + "500e" + packet, "hex"));
    await eventually(() => expect(peer.frames).toHaveLength(1));
    expect([peer.frames[0].toString("hex"), dropsOf(face)]).toEqual([
      "640cfd034408ffffffffffffffff",
      { unsolicited: 1 },
    ]);
    expect((await command("faces/update", { faceId: face.id, flags: 0, mask: 2 })).body.flags).toBe(4n);
  });

  test("lost fragments are sent again, and no frame passes the MTU", async () => {
    const [a, b] = [await socketRouter(["udp://127.0.0.1:0"]), await socketRouter(["udp://127.0.0.1:0"])];
    await a.befriend({ uri: b.uris[0], mtu: 300, reliability: true });
    await b.befriend({ uri: a.uris[0], mtu: 300, reliability: true });
    await eventually(() => expect([a, b].map(({ router }) => router.neighbors.live.length)).toEqual([1, 1]));
    const [sender, receiver] = [a, b].map(({ router }) => router.neighbors.live[0].face as any);

    const random = seededRandom(1);
    const seen = new Set<bigint>();
    let [lost, largest] = [0, 0];
    const receiveFrame = receiver.receiveFrame.bind(receiver);
    receiver.receiveFrame = (frame: TlvReader) => {
      const { sequence, txSequence } = frame.type === 100 ? new LpFrame(frame.children()) : ({} as LpFrame);
      largest = Math.max(largest, frame.end - frame.start);
      if (txSequence !== undefined && seen.size < seen.add(sequence!).size && random() < 0.2) lost++;
      else receiveFrame(frame);
    };
    const got: Buffer[] = [];
    const { receiver: pipelines } = receiver;
    receiver.receiver = {
      receive: (face, packet, headers) =>
        packet.scope === "global" ? got.push(Buffer.from(packet.wire)) : pipelines.receive(face, packet, headers),
    };

    const packets = [1, 150, 200, 250, 8000].map((size) => data(`/${size}`, { size }));
    for (const packet of packets) sender.send(packet, Object.assign(new LinkHeaders(), { pitToken: "token" }));
    await eventually(() => expect(got).toHaveLength(packets.length));
    expect(got.sort((x, y) => x.length - y.length)).toEqual(packets.map(({ wire }) => wire));
    expect([lost > 3, sender.counters.resent >= lost, largest <= 300]).toEqual([true, true, true]);
  });
});
