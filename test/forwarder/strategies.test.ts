import { Interest } from "@ndn/packet";
import { describe, expect, test } from "vitest";

import { InterestView } from "../../src/wire/interest.js";
import { NackReason } from "../../src/wire/lp.js";
import { keyOf } from "../../src/wire/name.js";
import { type Link, networkOf } from "../neighbors/routing-support.js";
import { configOf, Network } from "../support/network.js";
import { interest } from "../support/packets.js";

const choose = (strategy) => ({ strategies: [{ prefix: "/p", strategy }], cache: { capacity: 0 } });

/** One router, with a producer of /p behind each delay. The first is the cheapest. */
async function routerWith(strategy, delays: number[]) {
  const net = new Network();
  await net.add("r", choose(strategy));
  const producers = delays.map((delayMs, cost) => net.producer("r", "/p", { delayMs, cost } as object));
  return { net, producers, ask: asker(net, "r", () => producers.map(({ interests }) => interests.length)) };
}

/** Asks ten times a second, and returns by how much each count has risen. */
function asker(net: Network, at: string, counts: () => number[]) {
  const consumer = net.app(at);
  let serial = 0;
  return (seconds: number) => {
    const before = counts();
    for (let n = 0; n < 10 * seconds; n++) net.fetch(consumer, `/p/${serial++}`);
    return counts().map((count, index) => count - before[index]);
  };
}

describe("asf", () => {
  test("moves to the quicker of two paths, and back when it slows", async () => {
    const links = ["ab", "bd", "ac", "cd"].map(([a, b]): Link => [a, b]);
    const net = await networkOf(links, { a: choose("asf") });
    net.producer("d", "/p");
    net.run(100);
    const ask = asker(net, "a", () => ["b", "c"].map((via) => net.end("a", via).counters.out.interests));
    net.end("a", "b").delayMs = 30;
    ask(6);
    expect(ask(5)).toEqual([0, 50]);
    net.end("a", "c").delayMs = 80;
    ask(1);
    expect(ask(5)).toEqual([50, 0]);
    expect(net.end("d", "c").counters.drops.get("loop") + net.end("d", "b").counters.drops.get("loop")).toBe(0);
  });

  test("measures a probe that loses the race, and so knows the second best", async () => {
    const { producers, ask } = await routerWith({ name: "asf", probingInterval: 1000 }, [1, 40, 10]);
    ask(10);
    const [best, ...probed] = ask(10);
    expect([best, probed[0] + probed[1]]).toEqual([100, 10]);
    producers[0].face.peer.close();
    expect(ask(1)[2]).toBe(10);
  });

  test.each([
    [1, 2],
    [3, 6],
  ])("with maxTimeouts %i leaves a silent next hop after %i Interests", async (maxTimeouts, lost) => {
    const { producers, ask } = await routerWith({ name: "asf", maxTimeouts }, [1, 10]);
    ask(6);
    producers[0].answer = undefined;
    expect(ask(2)).toEqual([lost, 20 - lost]);
  });

  test("leaves a next hop at its first Nack, and returns when a probe is answered", async () => {
    const { producers, ask } = await routerWith("asf", [1, 10]);
    ask(6);
    const { answer } = producers[0];
    producers[0].answer = (asked) => void producers[0].send(asked, { nack: NackReason.NoRoute });
    expect(ask(2)).toEqual([1, 19]);
    producers[0].answer = answer;
    ask(60);
    expect(ask(1)).toEqual([10, 0]);
  });

  test("gives a retransmission to the next best", async () => {
    const { net, producers } = await routerWith("asf", [500, 500]);
    const consumer = net.app("r");
    for (const waitMs of [5, 20, 600]) {
      consumer.send(interest("/p/x"));
      net.run(waitMs);
    }
    expect(producers.map(({ interests }) => interests.length)).toEqual([1, 1]);
  });
});

test("random spreads Interests evenly, whatever the costs", async () => {
  const { ask } = await routerWith("random", [1, 1, 1]);
  const counts = ask(90);
  expect(counts[0] + counts[1] + counts[2]).toBe(900);
  for (const count of counts) expect(Math.abs(count - 300)).toBeLessThan(50);
});

test.each(["asf", "random"])("%s Nacks an Interest that has no route", async (strategy) => {
  const { net } = await routerWith(strategy, []);
  const consumer = net.app("r");
  net.fetch(consumer, "/p/x");
  expect(consumer.nacks).toEqual([NackReason.NoRoute]);
});

test.each(["best-route", "multicast", "asf"])("%s holds back retransmissions as its options say", async (name) => {
  const options = { retxSuppressionInitial: 100, retxSuppressionMultiplier: 3, retxSuppressionMax: 500 };
  const { net } = await routerWith({ name, ...options }, []);
  const [consumer, producer] = [net.app("r"), net.listener("r", "/p")];
  const start = net.clock.now();
  const sentAt: number[] = [];
  producer.answer = () => void sentAt.push(net.clock.now() - start);
  for (let n = 0; n < 150; n++) {
    consumer.send(interest("/p/x", Interest.Lifetime(4000)));
    net.run(10);
  }
  expect(sentAt).toEqual([0, 100, 400, 900, 1400]);
});

test("options that contradict each other are refused", async () => {
  await expect(configOf(choose({ name: "asf", retxSuppressionInitial: 300 }))).rejects.toThrow(/retxSuppressionMax/);
});

test("a choice is found whatever its first component", async () => {
  const prefixes = ["/...", "/a", "/300=a", `/${"x".repeat(300)}`];
  const router = await new Network().add("r", { strategies: prefixes.map((prefix) => ({ prefix, strategy: "asf" })) });
  const { strategies } = router.pipelines.dispatcher;
  for (const prefix of prefixes) expect(strategies.lookup(keyOf(`${prefix}/x`))).not.toBe(strategies.lookup(""));
});

test.each([[[]], [[Interest.Nonce(5)]]])("an Interest is given a nonce, or another in its place", (nonce) => {
  const made = (...more) => InterestView.from(new Interest("/p", Interest.MustBeFresh, Interest.Lifetime(9), ...more));
  const bytes = made(...nonce).bytes.subarray(made(...nonce).start, made(...nonce).end);
  const without = Buffer.from(bytes.toString("hex").replace(/0a04\w{8}/, ""), "hex").fill(bytes[1] - 6, 1, 2);
  const changed = InterestView.parse(nonce.length > 0 ? bytes : without).withNonce(77);
  expect([changed.nonce, changed.size, changed.lifetime, changed.decode().nonce]).toEqual([77, bytes.length, 9, 77]);
});
