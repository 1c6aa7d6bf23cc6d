import { expect, test } from "vitest";

import { Environment } from "../../src/base/environment.js";
import { seededRandom } from "../../src/base/random.js";
import { VirtualClock } from "../../src/base/virtual-clock.js";
import type { Emulation } from "../../src/faces/emulator.js";
import { LinkFace } from "../../src/faces/link-face.js";
import { DataPacketView } from "../../src/wire/data.js";
import { LinkHeaders } from "../../src/wire/lp.js";
import { keyOf } from "../../src/wire/name.js";
import { data } from "../support/packets.js";
import { eventually } from "../support/processes.js";
import { socketRouter } from "../support/sockets.js";

/** A face whose socket notes when each frame was written. At 1 Mbit/s a frame takes 8 ms. */
function emulated(settings: Emulation) {
  const clock = new VirtualClock();
  const written: Array<{ at: number; isMarked: boolean }> = [];
  class Recorder extends LinkFace {
    protected get backlog() {
      return 0;
    }

    protected write(_: unknown, { congestionMark }: LinkHeaders) {
      return written.push({ at: clock.now(), isMarked: congestionMark > 0 }) > 0;
    }
  }
  const face = new Recorder({ env: new Environment(clock, seededRandom(1)) } as any, { label: "", remoteUri: "" });
  face.emulate(settings);
  const send = (count: number, name = "/a") => {
    const packet = new DataPacketView(Buffer.alloc(1000), 0, 1000, keyOf(name), 0, false);
    for (let n = 0; n < count; n++) face.send(packet, new LinkHeaders());
  };
  return { clock, face, send, written, times: () => written.map(({ at }) => at) };
}

test("frames leave at the rate, and the last to come are dropped, but for a neighbour's messages", () => {
  const { clock, face, send, times } = emulated({ bandwidthMbps: 1, queuePackets: 2, delayMs: 5 });
  send(5);
  send(1, "/localhop/cairn/neighbor/hello");
  clock.advance(1000);
  expect([times(), face.counters.drops.entries()]).toEqual([[13, 21, 29, 37], [["queue-full", 2]]]);
});

test("a queue is marked only when it has stood for 100 ms, and then ever more often", () => {
  const { clock, send, written } = emulated({ bandwidthMbps: 1, queuePackets: 20 });
  send(15);
  for (let n = 0; n < 60; n++, clock.advance(8)) send(1);
  clock.advance(1000);
  expect(written.flatMap(({ isMarked }, n) => (isMarked ? 8 * (n - 15) : []))).toEqual([
    104, 176, 240, 296, 344, 392, 432, 472,
  ]);
});

test.each([
  [{ bandwidthMbps: 0.001 }, { bandwidthMbps: 1 }, [18, 26, 34]],
  [{ bandwidthMbps: 0.001 }, {}, [10, 10, 10]],
  [{ delayMs: 60_000 }, { delayMs: 1 }, [11, 11, 11]],
  [{ delayMs: 20 }, { delayMs: 30 }, [20, 20, 40]],
])("a change from %j to %j takes effect at once, and loses nothing", (before, after, expected) => {
  const { clock, face, send, times } = emulated(before);
  send(2);
  clock.advance(10);
  face.emulate(after);
  send(1);
  clock.advance(100_000);
  expect(times()).toEqual(expected);
});

test("it loses its share", () => {
  const { send, written } = emulated({ loss: 0.25 });
  send(4000);
  expect(written.length / 4000).toBeCloseTo(0.75, 1);
});

test("a reload changes a neighbour's link, which stays up", async () => {
  const [a, b] = [await socketRouter(["udp://127.0.0.1:0"]), await socketRouter(["udp://127.0.0.1:0"])];
  await a.befriend(b.uris[0]);
  await b.befriend(a.uris[0]);
  await eventually(() => expect(a.router.neighbors.live).toHaveLength(1));
  const [{ face }] = a.router.neighbors.live;
  await a.befriend({ uri: b.uris[0], bandwidthMbps: 0.001, queuePackets: 3 });
  for (let n = 0; n < 10; n++) face.send(data(`/${n}`), new LinkHeaders());
  expect([face.up, a.router.neighbors.live[0].face === face]).toEqual([true, true]);
  expect(a.drops(face.label)["queue-full"]).toBeGreaterThanOrEqual(6);
});
