import fc from "fast-check";

const AWKWARD = ["NaN", "Infinity", ".inf", ".nan", "1e999", "-1", "18446744073709551615", "__proto__", "null", "\n"];

/** `sample`, with a few of its words or marks replaced, and perhaps cut short. */
export function mutated(sample: string) {
  const tokens = sample.match(/[\w.]+|[^]/g)!;
  const replacement = fc.oneof(
    fc.constantFrom(...AWKWARD, "", ...'[]{}"<>#:,'),
    fc.constantFrom(...tokens),
    fc.string(),
  );
  const edits = fc.array(fc.tuple(fc.nat(tokens.length - 1), replacement), { minLength: 1, maxLength: 3 });
  return fc.tuple(edits, fc.nat(tokens.length * 8)).map(([changes, length]) =>
    changes
      .reduce((result, [at, text]) => result.with(at, text), tokens)
      .slice(0, length)
      .join(""),
  );
}
