import fc from "fast-check";
import { expect, test } from "vitest";

import { InputError } from "../../../src/base/errors.js";
import { parseTopology } from "../../../src/lab/topology/load.js";
import { mutated } from "../mutations.js";
import { SAMPLES } from "./samples.js";
import { runs } from "../../support/fuzz.js";

const settings = runs(300);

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
