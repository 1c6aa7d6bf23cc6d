import fc from "fast-check";
import { describe, expect, test } from "vitest";

import { randomBelow, randomBytes, seededRandom } from "../../../src/base/random.js";
import { inverse, multiply } from "../../../src/schemes/nccm/coding/field.js";
import { Generation, numberedCoefficients } from "../../../src/schemes/nccm/coding/generation.js";
import { combine } from "../../../src/schemes/nccm/coding/kernel.js";
import { Span } from "../../../src/schemes/nccm/coding/span.js";

const runs = { seed: 7, numRuns: Number(process.env.FUZZ_RUNS ?? 150) };
const hex = (bytes) => bytes && Buffer.from(bytes).toString("hex");

/** Shift and add, with no table. */
function slowMultiply(a, b) {
  let product = 0;
  for (; b > 0; b >>= 1, a = a & 0x80 ? (a << 1) ^ 0x11d : a << 1) if (b & 1) product ^= a;
  return product;
}

/** Plain Gaussian elimination, which shares nothing with Span. */
function slowRank(vectors) {
  let rows = vectors.map((vector) => [...vector]);
  let rank = 0;
  for (let column = 0; column < (vectors[0]?.length ?? 0); column++) {
    const pivot = rows.find((row) => row[column] !== 0);
    if (!pivot) continue;
    rank++;
    rows = rows.map((row) => row.map((x, i) => slowMultiply(x, pivot[column]) ^ slowMultiply(pivot[i], row[column])));
  }
  return rank;
}

describe("the field", () => {
  test("every product and inverse agrees with shift and add", () => {
    const bytes = [...Array(256).keys()];
    for (const a of bytes) {
      expect(bytes.map((b) => multiply(a, b))).toEqual(bytes.map((b) => slowMultiply(a, b)));
      if (a > 0) expect(slowMultiply(a, inverse(a))).toBe(1);
    }
  });
});

describe("the SIMD kernel", () => {
  test("gives all 65536 products", () => {
    const bytes = Uint8Array.from(Array(256).keys());
    const weights = [...bytes].map((factor) => Uint8Array.of(factor));
    combine([bytes], weights, 256).forEach((sum, factor) => {
      expect(hex(sum)).toBe(hex(bytes.map((byte) => slowMultiply(byte, factor))));
    });
  });

  test("agrees with the reference on ragged rows of any length", () => {
    const rows = fc.array(fc.uint8Array({ maxLength: 300, size: "max" }), { maxLength: 12 });
    const property = fc.property(rows, fc.uint8Array({ minLength: 12, maxLength: 12 }), (rows, weight) => {
      const expected = new Uint8Array(Math.max(0, ...rows.map(({ length }) => length)));
      rows.forEach((row, i) => row.forEach((byte, j) => (expected[j] ^= slowMultiply(byte, weight[i]))));
      expect(hex(combine(rows, [weight], expected.length)[0])).toBe(hex(expected));
    });
    fc.assert(property, runs);
  });
});

describe("a generation", () => {
  test("decodes from any full-rank set of recoded packets, shuffled, with losses and duplicates", () => {
    let decoded = 0;
    const sizes = [fc.integer({ min: 1, max: 32 }), fc.integer({ min: 1, max: 200 })];
    const property = fc.property(fc.nat(), ...sizes, fc.nat(3), (seed, size, length, relays) => {
      const random = seededRandom(seed);
      const symbols = Array.from({ length: size }, () => randomBytes(random, length));
      let node = Generation.of(symbols);
      for (let hop = 0; hop <= relays; hop++) {
        const arrived = Array.from({ length: Math.ceil(1.5 * size) + 1 }, () => node.recode(random))
          .flatMap((packet) => Array([0, 1, 1, 2][randomBelow(random, 4)]).fill(packet))
          .map((packet) => ({ packet, order: random() }))
          .sort((a, b) => a.order - b.order);
        node = new Generation(size, length);
        for (const { packet } of arrived) node.add(packet);
        expect(node.rank).toBe(slowRank(arrived.map(({ packet }) => packet.coefficients)));
      }
      const result = node.decode();
      expect(result.every(Boolean)).toBe(node.complete);
      result.forEach((symbol, i) => symbol && expect(hex(symbol)).toBe(hex(symbols[i])));
      if (node.complete) decoded++;
    });
    fc.assert(property, runs);
    expect(decoded).toBeGreaterThan(runs.numRuns / 3);
  });

  test("gives up each symbol as soon as it is determined", () => {
    const source = Generation.of([Buffer.from("aa"), Buffer.from("bb"), Buffer.from("c")]);
    const sink = new Generation(3, 2);
    const after = (...coefficients) => {
      sink.add(source.encode(Uint8Array.from(coefficients)));
      return sink.decode().map((symbol) => symbol && Buffer.from(symbol).toString());
    };
    expect(after(3, 7, 9)).toEqual([undefined, undefined, undefined]);
    expect(after(3, 8, 9)).toEqual([undefined, "bb", undefined]);
    expect(after(1, 1, 1)).toEqual(["aa", "bb", "c\0"]);
  });

  test("sends one receiver nothing dependent while it has more to tell", () => {
    const random = seededRandom(2);
    const source = Generation.of([Buffer.of(1), Buffer.of(2)]);
    for (let trial = 0; trial < 3000; trial++) {
      const sent = new Span(2);
      expect(slowRank([0, 1].map(() => source.recode(random, sent).coefficients))).toBe(2);
    }
  });

  test("refuses a combination of another shape", () => {
    const generation = new Generation(2, 4);
    expect(() => generation.add({ coefficients: Buffer.of(1), payload: Buffer.alloc(4) })).toThrow(RangeError);
    expect(() => generation.add({ coefficients: Buffer.of(1, 1), payload: Buffer.alloc(5) })).toThrow(RangeError);
  });

  test("any of the first 256 numbered vectors are independent", () => {
    const property = fc.property(fc.uniqueArray(fc.nat(255), { minLength: 1, maxLength: 32, size: "max" }), (rows) => {
      expect(slowRank(rows.map((row) => numberedCoefficients(row, rows.length)))).toBe(rows.length);
    });
    fc.assert(property, runs);
  });
});
