import { describe, expect, test } from "vitest";

import { Environment } from "../../src/base/environment.js";
import { randomBelow, seededRandom } from "../../src/base/random.js";
import { VirtualClock } from "../../src/base/virtual-clock.js";
import { ContentStore } from "../../src/store/content-store.js";
import { Arc } from "../../src/store/replacement/arc.js";
import { FrequencySketch } from "../../src/store/replacement/frequency-sketch.js";
import { WTinyLfu } from "../../src/store/replacement/w-tinylfu.js";
import { keyOf, uriOf } from "../../src/wire/name.js";
import { data } from "../support/packets.js";

function setUp(capacity: number, policy: any, maxBytes?: number) {
  const store = new ContentStore(new Environment(new VirtualClock(), seededRandom(1)), capacity, maxBytes);
  store.setReplacement(policy);
  /** Each letter is a request, stored on a miss. Returns what is held then. */
  const play = (letters: string) => {
    for (const letter of letters) {
      const entry = store.get(keyOf(`/${letter}`));
      if (entry) store.use(entry);
      else store.insert(data(`/${letter}`));
    }
    const held = store.entries().map(({ key }) => uriOf(key).slice(1));
    return held.sort().join("");
  };
  return { store, play };
}

test.each([Arc, WTinyLfu])("%o finds a victim whatever is erased, resized or too large", (Policy) => {
  const [{ store }, random] = [setUp(8, new Policy(), 3000), seededRandom(1)];
  for (let step = 0; step < 800; step++) {
    const packet = data(`/${randomBelow(random, 30)}`, { size: random() < 0.2 ? 1500 : 10 });
    expect(store.insert(packet)).toBe(true);
    if (random() < 0.1) store.erase(store.get(packet.key)!);
    if (random() < 0.02) store.resize(1 + randomBelow(random, 12));
  }
});

describe("arc", () => {
  test("keeps what was used again through a scan", () => {
    expect(setUp(4, new Arc()).play("aabbcdefgh")).toBe("abgh");
  });

  test("gives room to the half whose evicted names come back", () => {
    const { play } = setUp(4, new Arc());
    expect(play("aabbcde")).toBe("abde");
    expect(play("cd")).toBe("bcde");
    expect(play("a")).toBe("abcd");
  });
});

describe("w-tinylfu", () => {
  test("a newcomer gets the window, and more only once it is the more frequent", () => {
    const { play } = setUp(6, new WTinyLfu());
    expect(play("abcdef" + "ghijk")).toBe("abcdek");
    expect(play("gx")).toBe("bcdegx");
  });

  test("old counts fade", () => {
    const { play } = setUp(2, new WTinyLfu());
    play("ab" + "a".repeat(1000));
    expect(play("xyz".repeat(40))).not.toContain("a");
  });

  test("its sketch keeps counts as it grows, halves them, and saturates", () => {
    const sketch = new FrequencySketch();
    for (let time = 0; time < 300; time++) sketch.add(time < 7 ? "rare" : "common");
    sketch.fit(1000);
    const counts = () => ["never", "rare", "common"].map((key) => sketch.count(key));
    expect(counts()).toEqual([0, 7, 255]);
    sketch.halve();
    expect(counts()).toEqual([0, 3, 127]);
  });
});
