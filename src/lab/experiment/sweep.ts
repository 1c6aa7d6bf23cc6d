import { InputDocument } from "../../base/document.js";
import type { Place } from "../../base/errors.js";
import type { KeyPath } from "../../base/schema-errors.js";

export const MAX_RUNS = 100_000;

/** One element taken from a list that makes a sweep. */
export interface Choice {
  /** Where the list stands in the chosen value. */
  path: KeyPath;
  index: number;
  value: unknown;
}

export interface Variant {
  value: unknown;
  /** The outermost first. */
  choices: Choice[];
}

/**
 * Every combination of the lists in `value`. `isList` tells the places where a list is the value itself; anywhere
 * else, a list of lists sweeps over the inner ones.
 */
export function variantsOf(document: InputDocument, isList: (path: KeyPath) => boolean): Variant[] {
  const expand = (value: unknown, path: KeyPath, written: KeyPath, wasChosen: boolean): Variant[] => {
    const limit = (count: number): void => {
      if (count > MAX_RUNS) throw document.error(written, `the sweep has more than ${MAX_RUNS} runs`);
    };
    if (Array.isArray(value)) {
      const sweeps = !wasChosen && (!isList(path) || (value.length > 0 && value.every(Array.isArray)));
      if (sweeps && value.length === 0) throw document.error(written, "is an empty list, so there is nothing to run");
      if (sweeps) {
        let count = 0;
        return value.flatMap((element: unknown, index) => {
          const inner = expand(element, path, [...written, index], true);
          limit((count += inner.length));
          return inner.map(({ value, choices }) => ({ value, choices: [{ path, index, value: element }, ...choices] }));
        });
      }
    }
    if (typeof value !== "object" || value === null) return [{ value, choices: [] }];

    const entries = Object.entries(value).map(([name, child]: [string, unknown]) => {
      const key = Array.isArray(value) ? Number(name) : name;
      return { key, variants: expand(child, [...path, key], [...written, key], false) };
    });
    const swept = entries.filter(({ variants }) => variants[0].choices.length > 0);
    limit(swept.reduce((count, { variants }) => count * variants.length, 1));
    return swept.reduce<Variant[]>(
      (sofar, { key, variants }) =>
        sofar.flatMap((base) =>
          variants.map((variant) => ({
            value: Array.isArray(base.value)
              ? base.value.with(key as number, variant.value)
              : { ...(base.value as object), [key]: variant.value },
            choices: [...base.choices, ...variant.choices],
          })),
        ),
      [{ value, choices: [] }],
    );
  };
  return expand(document.value, [], [], true);
}

/** One variant as a document of its own, whose errors point at the list element that they come from. */
export class VariantDocument extends InputDocument {
  constructor(
    private readonly source: InputDocument,
    private readonly variant: Variant,
  ) {
    super(variant.value, source.file);
  }

  override place(path: KeyPath): Place {
    const written = path.flatMap((step, depth) => {
      const choice = this.variant.choices.find(
        (choice) => choice.path.length === depth + 1 && choice.path.every((key, at) => key === path[at]),
      );
      return choice ? [step, choice.index] : [step];
    });
    return this.source.place(written);
  }
}
