import { expect, test } from "vitest";

import { seededRandom } from "../../../src/base/random.js";
import { DiskIndex } from "../../../src/store/disk/disk-index.js";
import { keyOf } from "../../../src/wire/name.js";

test("agrees with a plain map through adds, removals and the passing of time", () => {
  const random = seededRandom(1);
  const below = (bound) => Math.floor(random() * bound);
  const name = (most) => keyOf(`/${Array.from({ length: below(most + 1) }, () => "abcdef"[below(6)]).join("/")}`);
  const index = new DiskIndex();
  const model = new Map<string, { address: number; freshUntil: number }>();
  for (let now = 0; now < 12_000; now++) {
    const key = name(6);
    if (random() < 0.75) {
      model.set(key, { address: now, freshUntil: now + below(60) });
      index.set(key, now, now, model.get(key)!.freshUntil);
    } else if (model.delete(key)) index.remove(index.get(key));
    if (now % 10 > 0) continue;

    const prefix = name(3);
    const under = [...model].filter(([other]) => other.startsWith(prefix)).map(([, packet]) => packet);
    const fresh = under.filter(({ freshUntil }) => freshUntil > now).map(({ address }) => address);
    const found = index.find(prefix, true, now);
    expect(found ? fresh.includes(index.addressOf(found)) : fresh.length === 0).toBe(true);
    expect(index.find(prefix, true) !== 0).toBe(under.length > 0);
    expect(index.find(prefix, false) !== 0).toBe(model.has(prefix));
    const listed = index.list(prefix, Infinity).map((node) => index.addressOf(node));
    expect(listed.sort().join()).toBe(
      under
        .map(({ address }) => address)
        .sort()
        .join(),
    );
  }
  expect(index.size).toBe(model.size);
  expect(index.nodes).toBeGreaterThan(2048);
  for (const key of model.keys()) index.remove(index.get(key));
  expect(index.nodes).toBe(0);
});
