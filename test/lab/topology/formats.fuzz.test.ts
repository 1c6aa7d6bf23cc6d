import fc from "fast-check";
import { expect, test } from "vitest";

import { InputError } from "../../../src/base/errors.js";
import { parseTopology } from "../../../src/lab/topology/load.js";
import { mutated } from "../mutations.js";
import { SAMPLES } from "./samples.js";
import { WRITERS } from "./writers.js";
import { runs } from "../../support/fuzz.js";

const settings = runs(150);

test.each(Object.entries(SAMPLES))("a damaged %s file is refused, or gives a sound network", (_, sample) => {
  const property = fc.property(mutated(sample), (text) => {
    let topology;
    try {
      topology = parseTopology(text, "f");
    } catch (error) {
      if (error instanceof InputError) return;
      throw error;
    }
    const { routers, links, consumers, producers } = topology;
    for (const { a, b, delayMs, cost, loss } of links) {
      expect(a !== b && a in routers && b in routers).toBe(true);
      expect([delayMs, cost, loss].every((value) => value >= 0 && value <= 2 ** 32)).toBe(true);
    }
    expect(routers.every(({ x = 0, y = 0 }) => Number.isFinite(x) && Number.isFinite(y))).toBe(true);
    expect(consumers.length > 0 && producers.length > 0).toBe(true);
  });
  fc.assert(property, settings);
});

const WORDS = [
  "007",
  "7",
  "1.10",
  "1.1",
  "1e3",
  "0x1F",
  "true",
  "node",
  "graph",
  "link",
  "__proto__",
  "Zürich",
  "a+b",
  "r-1",
];
const TEXTS = [...WORDS, "New York", "a,b", "a;b", "x:y", 'say "hi"', "R&D", "<1>", "#1", "[0]", "a -- b", "{x}"];

test.each(Object.entries(WRITERS))("networks written as %s are read back", (_, { anyId, noDelays, write }) => {
  const pair = fc.tuple(fc.nat(7), fc.nat(7));
  const property = fc.property(
    fc.shuffledSubarray(anyId ? TEXTS : WORDS, { minLength: 2, maxLength: 8 }),
    fc.uniqueArray(pair, { selector: String }),
    fc.integer({ min: 2, max: 500 }),
    (ids, more, firstMs) => {
      // A path through all the routers keeps their order in the formats that list only links.
      const ends = [...ids.slice(1).map((_, n) => [n, n + 1]), ...more.filter(([a, b]) => a + 1 < b && b < ids.length)];
      const links = ends.map(([a, b], n) => ({ a: ids[a], b: ids[b], ms: noDelays ? 2 : firstMs + n / 4 }));
      const { routers, links: read } = parseTopology(write(ids, links), "f");
      expect(routers.map(({ id }) => id)).toEqual(ids);
      expect(new Set(read.map(({ a, b, delayMs }) => ({ a: ids[a], b: ids[b], ms: delayMs })))).toEqual(new Set(links));
    },
  );
  fc.assert(property, runs(50));
});

test("very long lines and gaps cause no hang", () => {
  for (const sample of Object.values(SAMPLES)) {
    for (const filler of [" ", "\n", "1", "<", "["]) {
      const at = sample.lastIndexOf("10");
      try {
        parseTopology(
          `${sample.slice(0, at)}${filler.repeat(filler === "[" ? 1000 : 300_000)}x${sample.slice(at)}`,
          "f",
        );
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }
  }
});
