import { InputDocument, SECRET_KEYS } from "../base/document.js";
import { InputError, type Place } from "../base/errors.js";
import type { KeyPath } from "../base/schema-errors.js";

const LIST_KEYS = ["listen", "neighbors", "routes", "strategies", "regions"];

/** One `key=value`. */
interface Override {
  path: string[];
  given: InputDocument;
}

/** A document with `--set key=value` applied, whose errors point at the flag or the file, whichever is to blame. */
class OverriddenDocument extends InputDocument {
  constructor(
    value: unknown,
    private readonly original: InputDocument,
    private readonly overrides: readonly Override[],
  ) {
    super(value, original.file);
  }

  override place(path: KeyPath): Place {
    const place = this.original.place(path);
    const last = this.overrides.findLast((override) =>
      override.path.every((step, index) => index >= path.length || step === String(path[index])),
    );
    if (!last) return place;
    return { file: "--set", key: place.key, typed: last.given.place(path.slice(last.path.length)).typed };
  }
}

/** Each override is `dotted.key=value`, with the value in YAML. */
export function withOverrides(document: InputDocument, overrides: readonly string[]): InputDocument {
  if (overrides.length === 0) return document;
  const parsed = overrides.map(parseOverride);
  const value = parsed.reduce((value, { path, given }) => assign(value, path, given.value), document.value);
  return new OverriddenDocument(value, document, parsed);
}

function parseOverride(override: string): Override {
  const [, written, text] = /^([^=]+)=(.*)$/s.exec(override) ?? [];
  if (written === undefined) {
    throw new InputError({ file: "--set" }, `expected key=value, found ${JSON.stringify(override)}`);
  }
  const key = written.trim();
  const path = key.replace(/\[(\d+)\]/g, ".$1").split(".");
  const file = `--set ${key}`;
  const given = isPlainText(text, path) ? new InputDocument(text, file) : InputDocument.parse(text, file);
  if (!LIST_KEYS.includes(key) || typeof given.value !== "string") return { path, given };
  const items = given.value.split(",").map((item) => item.trim());
  return { path, given: new InputDocument(items, file) };
}

/** Whether YAML would make of `text` something that nobody means on a command line. */
function isPlainText(text: string, path: string[]): boolean {
  if (/^(["']).*\1$/s.test(text)) return false;
  if (SECRET_KEYS.includes(path.at(-1)!)) return text !== "" && text !== String(Number(text));
  const isAddress = /^\[[\da-f:]+\]:\d+$/i.test(text);
  return isAddress || /^([#&*|>%@`]|![^!])/.test(text) || /^[^[{"'\n]*\s#[^\n]*$/.test(text);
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
