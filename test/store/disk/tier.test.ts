import { ImplicitDigest, Interest, Name } from "@ndn/packet";
import { describe, expect, test } from "vitest";

import { seededRandom } from "../../../src/base/random.js";
import { csModule } from "../../../src/management/modules/cs.js";
import { controlParameters } from "../../../src/management/command.js";
import { tlv } from "../../../src/management/codec.js";
import { Router } from "../../../src/node/router.js";
import { statusOf } from "../../../src/node/status.js";
import { VirtualDisk } from "../../../src/store/disk/virtual-disk.js";
import { listStore } from "../../../src/store/listing.js";
import { keyOf, uriOf } from "../../../src/wire/name.js";
import { configOf, Network } from "../../support/network.js";
import { data, interest } from "../../support/packets.js";

/** One router whose disk outlives it. */
async function setUp({ readDelayMs = 5, maxBytes = 2 ** 22, freshness = 0, ...cache }: any = {}) {
  const net = new Network();
  const disk = new VirtualDisk(net.clock, readDelayMs);
  const config = await configOf({ cache: { capacity: 2, ...cache, disk: { path: "unused", maxBytes } } });
  const rig = {
    net,
    disk: disk as any,
    router: undefined as unknown as Router,
    app: undefined as any,
    producer: undefined as any,
    start(loadMs = 1) {
      rig.router?.close();
      rig.router = net.routers.r = new Router(config, { clock: net.clock, random: seededRandom(1), disk });
      rig.app = net.app("r");
      rig.producer = net.producer("r", "/", { freshness });
      if (loadMs) net.run(loadMs);
    },
    fill: (prefix, count, size = 100) => {
      for (let n = 0; n < count; n++) rig.router.store.insert(data(`${prefix}/${n}`, { freshness, size }));
    },
    /** Whether the store answers. */
    hits(name, ...args) {
      const before = rig.router.pipelines.caching.hits;
      net.fetch(rig.app, name, ...args);
      return rig.router.pipelines.caching.hits > before;
    },
    async erase(name, count?) {
      const rest = [tlv(8, controlParameters.write({ name: keyOf(name), count }))];
      const answer = csModule(rig.router.env, rig.router.pipelines.caching).commands!.erase({ rest } as any);
      net.run(100);
      return (await answer).body!;
    },
    async list(prefix) {
      const packets: any[] = [];
      let cursor;
      do {
        let page;
        void listStore(rig.router.store, net.clock, keyOf(prefix), cursor).then((done) => (page = done));
        while (!page) await Promise.resolve(net.run(0));
        expect(page.packets.length).toBeLessThan(1500);
        packets.push(...page.packets);
        cursor = page.next;
      } while (cursor);
      return packets.map(({ key, ...rest }) => ({ name: uriOf(key), ...rest }));
    },
  };
  rig.start();
  return rig;
}

const withDigest = (name, digest) => new Name(name).append(ImplicitDigest, Buffer.from(digest, "latin1"));

describe("lookups", () => {
  test("a disk hit takes the read delay, delays nothing else, and brings the packet into memory", async () => {
    const { net, app, producer, router, fill } = await setUp();
    fill("/a", 10);
    for (const name of ["/a/0", "/a/9", "/new"]) app.send(interest(name));
    net.run(4.9);
    expect(app.data.map(({ key }) => uriOf(key))).toEqual(["/a/9", "/new"]);
    net.run(0.2);
    expect(app.data[2].wire).toEqual(data("/a/0").wire);
    expect(producer.interests).toHaveLength(1);
    expect(router.store.get(keyOf("/a/0"))).toBeDefined();
    expect(statusOf(router).cache).toMatchObject({ entries: 2, hits: 2, misses: 1, disk: { entries: 11, hits: 1 } });
  });

  test("CanBePrefix, digests and freshness keep their rules, also after a restart", async () => {
    const rig = await setUp({ freshness: 10_000 });
    rig.fill("/old/deep", 5);
    rig.net.run(9000);
    rig.fill("/new/deep", 5);
    rig.net.run(2000);
    rig.start();
    rig.producer.answer = undefined;
    const { CanBePrefix, MustBeFresh } = Interest;
    const digest = data("/new/deep/1", { freshness: 10_000 }).digest();
    expect(rig.hits("/old/deep/0", MustBeFresh)).toBe(false);
    expect(rig.hits("/old", CanBePrefix, MustBeFresh)).toBe(false);
    expect(rig.router.pipelines.caching.staleMisses).toBe(2);
    expect(rig.hits("/old")).toBe(false);
    expect(rig.hits("/ol", CanBePrefix)).toBe(false);
    expect(rig.hits(withDigest("/new/deep/2", digest))).toBe(false);
    expect(rig.hits(withDigest("/new/deep/1", digest))).toBe(true);
    expect(rig.hits("/old", CanBePrefix)).toBe(true);
    expect(rig.hits("/new/deep/3", MustBeFresh)).toBe(true);
    expect(rig.router.store.freshFor(rig.router.store.get(keyOf("/new/deep/3"))!)).toBeLessThan(8000);
    rig.start();
    expect(rig.hits("/new", CanBePrefix, MustBeFresh)).toBe(true);
  });

  test("nothing is fresh after the host's clock has been set back", async () => {
    const rig = await setUp({ freshness: 10_000 });
    rig.fill("/a", 2);
    rig.net.clock.wallTime = () => rig.net.clock.now() - 3_600_000;
    rig.start();
    expect([rig.hits("/a/0", Interest.MustBeFresh), rig.hits("/a/1")]).toEqual([false, true]);
  });

  test("an Interest that the disk keeps waiting goes upstream, and is answered once", async () => {
    const { net, app, producer, router, fill } = await setUp({ readDelayMs: 2000 });
    fill("/a", 10);
    app.send(interest("/a/0"));
    net.run(501);
    expect([app.data.length, producer.interests.length]).toEqual([1, 1]);
    net.run(3000);
    expect([app.data.length, router.env.limitHits.get("diskWait")]).toEqual([1, 1]);
  });

  test("a damaged record is counted once, and fetched again", async () => {
    const rig = await setUp();
    rig.fill("/a", 10);
    rig.disk.readPacket = (_, done) => rig.net.clock.after(1, () => done("damaged"));
    expect(rig.net.fetch(rig.app, "/a/0").wire).toEqual(data("/a/0").wire);
    expect([rig.producer.interests.length, rig.router.store.disk!.damaged]).toEqual([1, 1]);
  });

  test("a record under another name is not served", async () => {
    const rig = await setUp();
    rig.fill("/a", 10);
    rig.disk.readPacket = (_, done) => rig.net.clock.after(1, () => done(data("/other").wire));
    expect(rig.hits("/a/0")).toBe(false);
  });
});

describe("what is stored", () => {
  test("the placement decides", async () => {
    const rig = await setUp({ placement: { name: "prob", p: 0 } });
    rig.hits("/a");
    expect(rig.router.store.disk!.size).toBe(0);
  });

  test("what memory refuses is kept on the disk, and served from there", async () => {
    const rig = await setUp();
    rig.router.store.setReplacement({ onInsert() {}, onErase() {}, victim: () => undefined });
    rig.fill("/a", 5);
    expect([rig.hits("/a/4"), rig.hits("/a/4"), rig.router.store.get(keyOf("/a/4"))]).toEqual([true, true, undefined]);
    expect(await rig.list("/a/4")).toMatchObject([{ tier: "disk", hits: 2 }]);
  });

  test("a full disk drops the oldest packets, but not those in use", async () => {
    const rig = await setUp({ maxBytes: 2 ** 18, capacity: 50 });
    rig.fill("/hot", 1);
    rig.fill("/warm", 1);
    for (let round = 0; round < 40; round++) {
      rig.fill(`/${round}`, 20, 1000);
      expect(rig.hits("/hot/0")).toBe(true);
      if (round % 4 === 0) expect(rig.hits("/warm/0")).toBe(true);
      expect(rig.router.store.disk!.bytes).toBeLessThan(2 ** 18);
    }
    rig.start();
    expect(["/hot/0", "/32/0", "/0/0"].map((name) => rig.hits(name))).toEqual([true, true, false]);
  });

  test("deep names cannot grow the index without bound", async () => {
    const rig = await setUp();
    for (let n = 0; n < 300; n++) rig.fill(`/${n}${"/x".repeat(500)}`, 1);
    expect(rig.router.store.disk!.indexBytes).toBeLessThan(2.5e6);
    expect(rig.router.env.limitHits.get("diskIndex")).toBeGreaterThan(0);
  });

  test("with the disk behind, new Data stays in memory, and no older version is served after it", async () => {
    const rig = await setUp();
    rig.fill("/a", 1, 100);
    rig.disk.backlogBytes = 2 ** 27;
    rig.fill("/a", 5, 200);
    expect([rig.router.store.disk!.skipped, rig.hits("/a/4"), rig.hits("/a/0")]).toEqual([5, true, false]);
  });
});

describe("cs erase", () => {
  test("counts each packet once, and lasts through a restart", async () => {
    const rig = await setUp();
    rig.fill("/b", 3);
    rig.fill("/a", 300);
    rig.fill("/a", 300);
    expect(await rig.erase("/a", 3n)).toMatchObject({ count: 3n, capacity: undefined });
    expect(await rig.erase("/a")).toMatchObject({ count: 256n, capacity: 256n });
    expect(await rig.erase("/a")).toMatchObject({ count: 41n, capacity: undefined });
    expect((await rig.erase(withDigest("/b/0", data("/b/1").digest()))).count).toBe(0n);
    expect((await rig.erase(withDigest("/b/1", data("/b/1").digest()))).count).toBe(1n);
    rig.start();
    expect((await rig.list("/")).map(({ name }) => name)).toEqual(["/b/0", "/b/2"]);
  });

  test("reaches a read that is under way, and a disk that is still loading", async () => {
    const rig = await setUp();
    rig.fill("/a", 5);
    rig.fill("/b", 5);
    rig.app.send(interest("/a/0"));
    rig.net.run(1);
    await rig.erase("/a");
    expect(rig.producer.interests).toHaveLength(1);
    rig.start(0);
    await rig.erase("/b");
    expect(rig.hits("/b/0")).toBe(false);
  });
});

describe("listing", () => {
  test("has each packet once, from both tiers", async () => {
    const rig = await setUp({ capacity: 1500, freshness: 5000 });
    rig.fill("/few", 3);
    rig.fill("/many", 4000);
    const all = await rig.list("/");
    expect([all.length, new Set(all.map(({ name }) => name)).size]).toEqual([4003, 4003]);
    expect(all.filter(({ tier }) => tier === "memory")).toHaveLength(1500);
    expect(await rig.list("/many")).toHaveLength(4000);
    expect(await rig.list("/few")).toHaveLength(3);
    expect(await rig.list("/none")).toEqual([]);
  });

  test("keeps a packet's age and hits as it moves between the tiers", async () => {
    const rig = await setUp({ freshness: 5000 });
    rig.fill("/a", 5);
    rig.hits("/a/0");
    rig.hits("/a/0");
    const packet = { name: "/a/0", size: data("/a/0", { freshness: 5000 }).size, ageMs: 200, freshMs: 4800, hits: 2 };
    expect(await rig.list("/a/0")).toEqual([{ ...packet, tier: "memory" }]);
    rig.fill("/b", 5);
    expect(await rig.list("/a/0")).toEqual([{ ...packet, tier: "disk" }]);
  });
});

test("a miss counts as stale only if MustBeFresh alone made it one", async () => {
  const net = await Network.chain(1, {});
  const app = net.app("r0");
  net.producer("r0", "/", { freshness: 150 });
  const stale = (name, ...args) => (net.fetch(app, name, ...args), statusOf(net.routers.r0).cache.staleMisses);
  expect([stale("/a/1", Interest.MustBeFresh), stale("/a/1", Interest.MustBeFresh), stale("/a/1")]).toEqual([0, 0, 0]);
  expect(stale("/a", Interest.MustBeFresh, Interest.CanBePrefix)).toBe(1);
  expect(stale("/a/1", Interest.MustBeFresh)).toBe(2);
});
