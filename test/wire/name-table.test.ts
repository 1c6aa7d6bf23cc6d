import { expect, test } from "vitest";

import { randomBelow, seededRandom } from "../../src/base/random.js";
import { NameTable, tableHash } from "../../src/wire/name-table.js";

test("a NameTable agrees with a Map as it grows, churns and shrinks", () => {
  const random = seededRandom(1);
  const [table, model] = [new NameTable<any>(), new Map()];
  const buckets: number[] = [];
  let disagreements = 0;
  for (const share of [0.9, 0.5, 0, 0.5]) {
    for (let step = 0; step < 40_000; step++) {
      const key = `name ${randomBelow(random, 5000)}`;
      const item = model.get(key);
      if (table.get(key) !== item || table.getPrefix(`${key}/more`, key.length) !== item) disagreements++;
      const isWanted = random() < share;
      if (isWanted && !item) table.add(model.set(key, { key, hash: tableHash(key) }).get(key));
      if (!isWanted && model.delete(key)) table.remove(item);
    }
    expect([disagreements, table.size]).toEqual([0, model.size]);
    buckets.push((table as any).buckets.length);
  }
  expect(buckets[2]).toBeLessThan(buckets[0] / 10);
});
