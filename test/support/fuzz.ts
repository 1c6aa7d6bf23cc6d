import fc from "fast-check";

/** Seeded, and quick unless `npm run fuzz` asks for more. */
export const runs = (quick: number) => ({ seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? quick) });

/** Values that break what is careless about lengths, floats or 64-bit integers. */
const EXTREMES = ["ff", "fd", "00", "ffffffffffffffffff", "7ff8000000000000", "7ff0000000000000", "feffffffff"].map(
  (hex) => Buffer.from(hex, "hex"),
);

/** Valid bytes with a few overwritten, inserted or cut. */
export function damaged(valid: fc.Arbitrary<Uint8Array>) {
  const edit = fc.record({
    at: fc.nat(),
    cut: fc.option(fc.nat(4), { nil: undefined }),
    bytes: fc.oneof(fc.uint8Array({ maxLength: 3 }), fc.constantFrom(...EXTREMES)),
  });
  return fc.tuple(valid, fc.array(edit, { maxLength: 3 })).map(([wire, edits]) =>
    edits.reduce((bytes: Buffer, { at, cut, bytes: insert }) => {
      const start = at % (bytes.length + 1);
      return Buffer.concat([bytes.subarray(0, start), insert, bytes.subarray(start + (cut ?? insert.length))]);
    }, Buffer.from(wire)),
  );
}
