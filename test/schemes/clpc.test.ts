import { describe, expect, test } from "vitest";

import { levelsFrom, levelsSchema } from "../../src/schemes/clpc/levels.js";
import { Row } from "../../src/schemes/clpc/table.js";
import { lineOfRouters } from "../../src/testing/index.js";
import { MeanLevel, RequestCount, RequestLevel } from "../../src/wire/fields.js";
import { HopFields } from "../../src/wire/hop-fields.js";
import { keyOf } from "../../src/wire/name.js";
import { configOf, Network } from "../support/network.js";
import { data, interest } from "../support/packets.js";

const at = (level?) => new HopFields().set(RequestLevel, level);
const sent = (tap) =>
  tap.map(({ headers }) => [RequestLevel, MeanLevel, RequestCount].map((f) => headers.fields?.get(f)));
function ask(net, app, name, level?) {
  app.send(interest(name), { fields: at(level) });
  net.run(100);
}

describe("clpc", () => {
  test("weighs three windows by 0.6, 0.3 and 0.1, and each request by a tenth of its level", () => {
    const row = new Row();
    [[4, 4], [1], [2, 3]].forEach((levels, window) => levels.forEach((level) => row.at(window).add(level)));
    expect([row.count, row.meanLevel]).toEqual([5, 14 / 5]);
    expect(row.weight).toBeCloseTo(0.6 * 0.5 + 0.3 * 0.1 + 0.1 * 0.8);
    expect(row.at(4).weight).toBeCloseTo(0.1 * 0.5);
    expect([row.at(1e9).count, row.meanLevel, row.weight]).toEqual([0, 0, 0]);
  });

  test.each([
    [{}, ["r0"]],
    [{ f: -1 }, ["r0", "r1", "r2", "r3"]],
    [{ f: -1, dd: 2 }, ["r0", "r2"]],
    [{ dd: 5 }, []],
  ])("on an unbranched path, %o leaves copies at %o", async (options, holders) => {
    const line = await lineOfRouters({ routers: 4, placement: { name: "clpc", ...options } });
    expect(line.ask("/a").storedBy).toEqual(holders);
  });

  test.each([
    ["count", [1, 1], ["r0", "r1"]],
    ["mean level", [4], ["r0", "r1"]],
    ["nothing", [1], ["r0"]],
  ])("a router whose %s exceeds the downstream's by enough stores too", async (_, earlier, holders) => {
    const net = await Network.chain(2, { placement: "clpc" });
    const answer = net.producer("r1");
    net.routers.r1.store.admit = false;
    for (const level of earlier) ask(net, net.app("r1"), "/a", level);
    net.routers.r1.store.admit = true;
    ask(net, net.app("r0"), "/a");
    expect([net.holders("/a"), answer.interests.length]).toEqual([holders, earlier.length + 1]);
  });

  test("a router stores if it is the better place for any one of those who wait", async () => {
    const net = await Network.chain(2, { placement: "clpc" });
    const producer = net.listener("r1");
    for (const router of ["r0", "r1"]) ask(net, net.app(router), "/a");
    producer.send(data("/a"));
    net.run(100);
    expect(net.holders("/a")).toEqual(["r0", "r1"]);
  });

  test("the Interest carries the level, capped, and the sender's mean level and count", async () => {
    const net = await Network.chain(2, { placement: { name: "clpc", dd: 9 }, maxRequestLevel: 3 });
    const [consumer, tap] = [net.app("r0"), net.tap("r0", "r1"), net.producer("r1")];
    ask(net, consumer, "/a", 4);
    // What an application claims of its counts is not believed.
    consumer.send(interest("/a"), { fields: new HopFields().set(RequestCount, 99) });
    net.run(100);
    expect(sent(tap)).toEqual([
      [3, 3, 1],
      [undefined, 2, 2],
    ]);
  });

  test("a configured level travels on from a router with no store", async () => {
    const levels = [{ prefix: "/gold", level: 4 }];
    const net = await Network.chain(3, (index) =>
      index === 0 ? { capacity: 0, placement: { name: "clpc", levels } } : { placement: "clpc" },
    );
    const taps = [net.tap("r0", "r1"), net.tap("r1", "r2")];
    net.producer("r2");
    ask(net, net.app("r0"), "/gold/a");
    expect(taps.map(sent)).toEqual([[[4, undefined, undefined]], [[4, 4, 1]]]);
    expect(net.holders("/gold/a")).toEqual(["r1"]);
  });

  test("a level comes from the Interest, else the most specific face rule, else the longest prefix", () => {
    const levelOf = levelsFrom(
      levelsSchema.parse([
        { prefix: "/a", level: 2 },
        { prefix: "/a/b", level: 3 },
        { face: "UDP", level: 1 },
        { face: "udp://192.0.2.1", level: 2 },
        { face: "udp://192.0.2.1:7000", level: 3 },
        { face: "tcp://R2", level: 4 },
      ]),
    );
    const of = (name, label, remoteUri, level?) => levelOf(keyOf(name), { label, remoteUri } as any, at(level));
    expect(["/a/x", "/a/b/x", "/ab"].map((name) => of(name, "unix", "fd://7"))).toEqual([2, 3, undefined]);
    const peers = ["192.0.2.9:7000", "192.0.2.1:7001", "192.0.2.1:7000"];
    expect(peers.map((peer) => of("/a/b", "udp", `udp4://${peer}`))).toEqual([1, 2, 3]);
    expect(of("/a", "tcp://r2:6363", "tcp4://192.0.2.2:6363")).toBe(4);
    expect(of("/a", "tcp://r2:6363", "tcp4://192.0.2.2:6363", 1)).toBe(1);
  });

  test.each([
    [{ level: 2 }, /a face or a prefix/],
    [{ prefix: "video", level: 2 }, /not a name/],
    [{ face: "eth0", level: 2 }, /not a URI/],
    [{ prefix: "/a", level: 5 }, /level/],
  ])("refuses the rule %o", async (rule, message) => {
    await expect(configOf({ cache: { placement: { name: "clpc", levels: [rule] } } })).rejects.toThrow(message);
  });

  test.each(["clpc", "lce"])(
    "under %s, its replacement takes only what is heavier, until that ages",
    async (placement) => {
      const net = await Network.chain(1, { placement, replacement: "clpc", capacity: 1 });
      const [consumer] = [net.app("r0"), net.producer("r0")];
      ask(net, consumer, "/gold", 4);
      for (let time = 0; time < 4; time++) ask(net, consumer, "/plain");
      expect(net.holders("/gold")).toEqual(["r0"]);
      ask(net, consumer, "/plain");
      expect(net.holders("/plain")).toEqual(["r0"]);
      // After a window of 100 requests, its five weigh 0.15; after two, 0.05, which is less than one new request.
      for (let item = 0; item < 190; item++) ask(net, consumer, `/${item}`);
      expect(net.holders("/plain")).toEqual(["r0"]);
      for (let item = 190; item < 200; item++) ask(net, consumer, `/${item}`);
      expect(net.holders("/plain")).toEqual([]);
    },
  );

  test("evicts as many light items as a large one needs", async () => {
    const net = await Network.chain(1, { placement: "clpc", maxBytes: 1000 });
    const [consumer] = [net.app("r0"), net.producer("r0"), net.producer("r0", "/large", { size: 700 })];
    [3, 1, 2, 1, 1].forEach((level, item) => ask(net, consumer, `/${item}`, level));
    ask(net, consumer, "/large", 4);
    expect([...net.routers.r0.store.entries()].map(({ key }) => key)).toEqual(["/0", "/large"].map(keyOf));
  });
});
