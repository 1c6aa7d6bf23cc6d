import { describe, expect, test } from "vitest";

import { VirtualClock } from "../../src/base/virtual-clock.js";
import { MemoryFace } from "../../src/faces/memory-face.js";
import { loadExperiment } from "../../src/lab/experiment/load.js";
import { simulateRun } from "../../src/lab/sim/run.js";
import { uriOf } from "../../src/wire/name.js";
import { App } from "../support/network.js";
import { data, interest } from "../support/packets.js";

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
