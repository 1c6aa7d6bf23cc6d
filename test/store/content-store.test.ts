import { Interest, Name } from "@ndn/packet";
import fc from "fast-check";
import { describe, expect, test } from "vitest";

import { Environment } from "../../src/base/environment.js";
import { seededRandom } from "../../src/base/random.js";
import { VirtualClock } from "../../src/base/virtual-clock.js";
import { ContentStore } from "../../src/store/content-store.js";
import { Fifo } from "../../src/store/replacement/fifo.js";
import { Lfu } from "../../src/store/replacement/lfu.js";
import { Lru } from "../../src/store/replacement/lru.js";
import { RandomReplacement } from "../../src/store/replacement/random.js";
import { S3Fifo } from "../../src/store/replacement/s3fifo.js";
import { Sieve } from "../../src/store/replacement/sieve.js";
import { keyOf, uriOf } from "../../src/wire/name.js";
import { data, interest } from "../support/packets.js";

function setUp(capacity: number, policy: any = new Lru(), maxBytes?: number) {
  const clock = new VirtualClock();
  const env = new Environment(clock, seededRandom(1));
  const store = new ContentStore(env, capacity, maxBytes);
  store.setReplacement(policy);
  const held = () =>
    [...store.entries()]
      .map(({ key }) => uriOf(key).slice(1))
      .sort()
      .join("");
  /** Each letter is a request, stored on a miss. */
  const play = (letters: string) => {
    for (const letter of letters) {
      const entry = store.get(keyOf(`/${letter}`));
      if (entry) store.use(entry);
      else store.insert(data(`/${letter}`));
    }
    return held();
  };
  return { clock, env, store, play };
}

const POLICIES = {
  lru: () => new Lru(),
  fifo: () => new Fifo(),
  lfu: () => new Lfu(),
  sieve: () => new Sieve(),
  s3fifo: () => new S3Fifo(),
  random: () => new RandomReplacement(seededRandom(1)),
};

test.each(Object.entries(POLICIES))("under %s, any history leaves lookups, bytes and limits right", (_name, policy) => {
  const deep = "/d".repeat(33);
  const name = fc
    .tuple(fc.constantFrom("", "", deep), fc.array(fc.constantFrom("/a", "/b"), { minLength: 1, maxLength: 3 }))
    .map(([head, tail]) => head + tail.join(""));
  const step = fc.record({
    action: fc.constantFrom("insert", "insert", "insert", "find", "find", "erase", "wait", "resize"),
    name,
    size: fc.constantFrom(10, 20, 700),
    freshness: fc.constantFrom(0, 5, 1000),
    capacity: fc.nat(12),
  });
  const property = fc.property(fc.array(step, { minLength: 40, maxLength: 120 }), (steps) => {
    const { clock, env, store } = setUp(8, policy(), 3000);
    const model = new Map<string, { wire: Buffer; freshUntil: number }>();
    store.erased.add(({ key }) => model.delete(key));
    for (const { action, name, size, freshness, capacity } of steps) {
      const packet = data(name, { size, freshness });
      if (action === "insert" && store.insert(packet))
        model.set(packet.key, { wire: packet.wire, freshUntil: clock.now() + freshness });
      if (action === "erase") for (const entry of store.list(packet.key, 2)) store.erase(entry);
      if (action === "wait") clock.advance(6);
      if (action === "resize") store.resize(capacity);
      if (action !== "find") continue;
      const under = [...model.keys()].filter((key) => key.startsWith(packet.key));
      expect(
        store
          .list(packet.key, 99)
          .map(({ key }) => key)
          .sort(),
      ).toEqual(under.toSorted());
      const fresh = under.filter((key) => model.get(key)!.freshUntil > clock.now());
      for (const [matches, ...flags] of [
        [under, Interest.CanBePrefix],
        [fresh, Interest.CanBePrefix, Interest.MustBeFresh],
      ] as any) {
        const found = store.find(interest(name, ...flags), clock.now());
        expect(found ? matches.includes(found.key) : matches.length === 0).toBe(true);
        if (found) store.use(found);
      }
    }
    expect(store.size).toBe(model.size);
    expect(store.size).toBeLessThanOrEqual(store.capacity);
    expect(store.bytes).toBe([...model.values()].reduce((sum, { wire }) => sum + wire.length, 0));
    expect(store.bytes).toBeLessThanOrEqual(3000);
    for (const [key, { wire }] of model) expect(store.read(store.get(key)!).wire.equals(wire)).toBe(true);
    expect(env.faults.counts.entries()).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
});

test("an implicit digest finds that very packet and no other", async () => {
  const { store } = setUp(2);
  const [held, other] = [data("/a"), data("/a", { size: 5 })];
  store.insert(held);
  const found = async (packet) =>
    store.find(interest(await packet.decode().computeFullName(), Interest.CanBePrefix), 0) !== undefined;
  expect([await found(held), await found(other)]).toEqual([true, false]);
});

test("a search for fresh Data looks at each stale packet once, not once for each search", () => {
  const { store, clock } = setUp(1000);
  for (let index = 0; index < 1000; index++) store.insert(data(new Name("/a").append(`${index}`), { freshness: 5 }));
  clock.advance(10);
  let looks = 0;
  for (const entry of store.entries()) Object.defineProperty(entry, "freshUntil", { get: () => (looks++, 5) });
  for (let time = 0; time < 50; time++)
    expect(store.find(interest("/a", Interest.CanBePrefix, Interest.MustBeFresh), 10)).toBeUndefined();
  expect(looks).toBe(1000);
});

test("byte-seconds add up what was held for how long", () => {
  const { store, clock } = setUp(1);
  const [a, b] = [data("/a", { size: 100 }), data("/b", { size: 900 })];
  clock.advance(500);
  store.insert(a);
  clock.advance(2000);
  store.insert(b);
  clock.advance(1000);
  expect(store.byteSeconds).toBeCloseTo(2 * a.size + b.size);
});

describe("replacement", () => {
  test.each([
    ["lru", "abcad", "acd"],
    ["fifo", "abcad", "bcd"],
    ["lfu", "aabbcde", "abe"],
    ["lfu", "abcd", "bcd"],
    ["sieve", "abcade", "ade"],
    // The hand stays where it was, so d goes before a, which LRU would evict first.
    ["sieve", "abcadef", "aef"],
  ])("%s after %s holds %s", (name, requests, expected) => {
    expect(setUp(3, POLICIES[name]()).play(requests)).toBe(expected);
  });

  test("s3fifo keeps what was used twice through a scan, and lets a ghost straight into the main queue", () => {
    const { play } = setUp(4, new S3Fifo());
    expect(play("aaabcdefgh")).toBe("afgh");
    expect(play("eijklmn")).toBe("aemn");
  });

  test("random evicts each entry about equally often", () => {
    const random = seededRandom(2);
    const counts = new Map();
    for (let run = 0; run < 600; run++) {
      const held = setUp(3, new RandomReplacement(random)).play("abcd");
      counts.set(held, (counts.get(held) ?? 0) + 1);
    }
    expect([...counts.keys()].sort()).toEqual(["abd", "acd", "bcd"]);
    expect(Math.min(...counts.values())).toBeGreaterThan(160);
  });

  test("a policy may refuse the newcomer", () => {
    expect(setUp(2, { onInsert() {}, onErase() {}, victim: () => undefined }).play("abc")).toBe("ab");
  });

  test.each([
    ["throws", () => JSON.parse("{")],
    ["names a stranger", () => ({ key: "x", size: 1 })],
  ])("a policy that %s costs the newcomer, and the store can still shrink", (_what, victim) => {
    const { play, store, env } = setUp(2, { onInsert() {}, onErase() {}, victim });
    expect(play("abc")).toBe("ab");
    store.resize(1);
    expect([play(""), env.faults.counts.get("replacement")]).toEqual(["b", 2]);
  });
});
