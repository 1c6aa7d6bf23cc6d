import type { z } from "zod";

import type { KeyPath } from "./schema-errors.js";
import { textSchema } from "./schema.js";

type Schema = z.core.$ZodType;

const definitionOf = (schema: Schema): z.core.$ZodTypes["_zod"]["def"] => (schema as z.core.$ZodTypes)._zod.def;

/** The forms that a value may take under `schema`, with unions, defaults and pipes seen through. */
function formsOf(schema: Schema): Schema[] {
  const def = definitionOf(schema);
  if (def.type === "union") return def.options === textSchema.options ? [def.options[0]] : def.options.flatMap(formsOf);
  if (def.type !== "pipe") return "innerType" in def ? formsOf(def.innerType) : [schema];
  // An address or a prefix is parsed further, and a bare number is no way to write one.
  if (definitionOf(def.in).type === "string") return [schema];
  return formsOf(definitionOf(def.in).type === "transform" ? def.out : def.in);
}

/** The forms that the value at `step` may take, within a value of one of `forms`. */
function formsAt(forms: Schema[], step: PropertyKey): Schema[] {
  return forms.flatMap((form) => {
    const def = definitionOf(form);
    if (def.type === "object" && Object.hasOwn(def.shape, step)) return formsOf(def.shape[step as string]);
    if (def.type === "array") return formsOf(def.element);
    if (def.type === "tuple") return def.items[step as number] ? formsOf(def.items[step as number]) : [];
    return def.type === "record" ? formsOf(def.valueType) : [];
  });
}

/** The keys that `schema` allows in the mapping at `path`. */
export function keysAt(schema: Schema, path: KeyPath): string[] {
  const forms = path.reduce(formsAt, formsOf(schema));
  return forms.map(definitionOf).flatMap((def) => (def.type === "object" ? Object.keys(def.shape) : []));
}

/** `value`, with each number or truth value that stands where `schema` wants text replaced by what was typed. */
export function restoreText(schema: Schema, value: unknown, typedAt: (path: KeyPath) => string | undefined): unknown {
  const restore = (forms: Schema[], value: unknown, path: KeyPath): unknown => {
    if (forms.length === 0 || value === null) return value;
    if (typeof value === "number" || typeof value === "boolean") {
      const types = forms.map((form) => definitionOf(form).type);
      const wantsText = types.includes("string") && types.every((type) => /^(string|enum|object|array)$/.test(type));
      return (wantsText ? typedAt(path) : undefined) ?? value;
    }
    if (typeof value !== "object") return value;
    const parent = value as Record<PropertyKey, unknown>;
    let copy: typeof parent | undefined;
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      const child =
        typeof parent[key] === "string" ? parent[key] : restore(formsAt(forms, key), parent[key], [...path, key]);
      if (Object.is(child, parent[key])) continue;
      copy ??= (Array.isArray(value) ? [...(value as unknown[])] : { ...value }) as typeof parent;
      copy[key] = child;
    }
    return copy ?? value;
  };
  return restore(formsOf(schema), value, []);
}
