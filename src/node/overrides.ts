import { InputDocument } from "../base/document.js";
import { InputError, type Place } from "../base/errors.js";
import type { KeyPath } from "../base/schema-errors.js";

const LIST_KEYS = ["listen", "neighbors", "routes", "strategies", "regions"];

/** A document with `--set key=value` applied, whose errors point at the flag or the file, whichever is to blame. */
class OverriddenDocument extends InputDocument {
  constructor(
    value: unknown,
    private readonly original: InputDocument,
    private readonly paths: readonly string[][],
  ) {
    super(value, original.file);
  }

  override place(path: KeyPath): Place {
    const overlaps = (set: string[]): boolean =>
      set.every((step, index) => index >= path.length || step === String(path[index]));
    const place = this.original.place(path);
    return this.paths.some(overlaps) ? { file: "--set", key: place.key } : place;
  }
}

/** Each override is `dotted.key=value`, with the value in YAML. */
export function withOverrides(document: InputDocument, overrides: readonly string[]): InputDocument {
  if (overrides.length === 0) return document;
  let { value } = document;
  const paths = overrides.map((override) => {
    const [, key, text] = /^([^=]+)=(.*)$/s.exec(override) ?? [];
    if (key === undefined)
      throw new InputError({ file: "--set" }, `expected key=value, found ${JSON.stringify(override)}`);
    const path = key
      .trim()
      .replace(/\[(\d+)\]/g, ".$1")
      .split(".");
    value = assign(value, path, parseValue(key.trim(), text));
    return path;
  });
  return new OverriddenDocument(value, document, paths);
}

function parseValue(key: string, text: string): unknown {
  // "[::1]:9363" is an address, though YAML would take it for a list.
  const value = /^\[[\da-f:]+\]:\d+$/i.test(text) ? text : InputDocument.parse(text, `--set ${key}`).value;
  return LIST_KEYS.includes(key) && typeof value === "string" ? value.split(",").map((item) => item.trim()) : value;
}

function assign(target: unknown, [step, ...rest]: string[], value: unknown): unknown {
  if (step === undefined) return value;
  if (Array.isArray(target) && /^\d+$/.test(step)) {
    return (target as unknown[]).toSpliced(Number(step), 1, assign(target[Number(step)], rest, value));
  }
  // Setting an option of `placement: nec` makes it `placement: {name: nec, ...}`.
  const mapping = (typeof target === "string" ? { name: target } : { ...(target as object) }) as Record<
    string,
    unknown
  >;
  return { ...mapping, [step]: assign(Object.hasOwn(mapping, step) ? mapping[step] : undefined, rest, value) };
}
