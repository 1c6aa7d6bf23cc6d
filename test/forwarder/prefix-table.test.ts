import { expect, test } from "vitest";

import { seededRandom } from "../../src/base/random.js";
import { PrefixTable } from "../../src/forwarder/prefix-table.js";
import { keyOf } from "../../src/wire/name.js";

test.each([2, 6])("matches are the longest prefix as the table changes, with %d words", (words) => {
  const random = seededRandom(words);
  const pick = (count: number) => Math.floor(random() * count);
  const name = (most: number) => keyOf(`/${Array.from({ length: pick(most + 1) }, () => pick(words)).join("/")}`);
  const [table, held] = [new PrefixTable<number>(), new Map<string, number>()];
  for (let step = 0; step < 1500; step++) {
    const prefix = name(3);
    if (random() < 0.5) [table, held].forEach((one) => one.set(prefix, step));
    else [table, held].forEach((one) => one.delete(prefix));
    for (const key of [name(4), name(4), prefix, prefix]) {
      const [longest] = [...held.keys()].filter((one) => key.startsWith(one)).sort((a, b) => b.length - a.length);
      expect(table.match(key)).toBe(held.get(longest));
    }
  }
});
