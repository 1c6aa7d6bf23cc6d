import { dirname, resolve } from "node:path";

import { z } from "zod";

import type { InputDocument } from "../base/document.js";
import { messageOf, unknownWord } from "../base/errors.js";
import { placeOf } from "../base/faults.js";
import type { KeyPath } from "../base/schema-errors.js";
import { NO_OPTIONS } from "../forwarder/scheme.js";
import * as kit from "./kit/index.js";
import { checkDefinition } from "./own/check.js";
import { currentUrlOf } from "./own/files.js";
import { BUILT_IN, type Definitions, type HookKind } from "./registry.js";

/** A definition, or a function that makes one from Cairn's tools: what a hook's file exports. */
export type GivenHook = { create: unknown } | ((tools: typeof kit) => unknown);

export function isGivenHook(value: unknown): value is GivenHook {
  return typeof value === "function" || typeof (value as { create?: unknown } | null)?.create === "function";
}

/** No file can hold a definition, so what is not one gets the error that a file's reader needs. */
const givenSchema = z.custom<GivenHook>().check(({ value, issues }) => {
  if (!isGivenHook(value)) issues.push({ code: "invalid_type", expected: "string", input: value });
});

/** `nec`, `./mine.js` or a definition, or any of these as the `name` in a mapping of its options. */
export const hookSpecSchema = z.union([
  z.string(),
  givenSchema,
  z.looseObject({ name: z.union([z.string(), givenSchema]) }),
]);
export type HookSpec = z.output<typeof hookSpecSchema>;

/** A hook that has been found, with its options checked. */
export interface Hook<Kind extends HookKind> {
  definition: Definitions[Kind];
  options: unknown;
}

export function isBuiltIn({ definition }: Hook<HookKind>): boolean {
  return Object.values<readonly unknown[]>(BUILT_IN).some((all) => all.includes(definition));
}

export function isHookFile(name: string): boolean {
  return name.includes("/") || /\.[cm]?[jt]s$/.test(name);
}

/** Finds the hook that `spec` names. `spec` stands at `path` in `document`, beside which a hook's file is looked for. */
export async function resolveHook<Kind extends HookKind>(
  kind: Kind,
  spec: HookSpec,
  document: InputDocument,
  path: KeyPath,
): Promise<Hook<Kind>> {
  const { name, ...given } = typeof spec === "string" || isGivenHook(spec) ? { name: spec } : spec;
  let definition: Definitions[Kind];
  try {
    definition = await find(kind, name, dirname(document.file));
  } catch (error) {
    throw document.error(path, messageOf(error));
  }
  return { definition, options: document.validate(definition.options ?? NO_OPTIONS, given, path) };
}

async function find<Kind extends HookKind>(
  kind: Kind,
  name: string | GivenHook,
  folder: string,
): Promise<Definitions[Kind]> {
  if (typeof name !== "string") return checkDefinition(kind, await unwrap(name));
  if (isHookFile(name)) return load(kind, resolve(folder, name));
  const known: ReadonlyArray<Definitions[Kind]> = BUILT_IN[kind];
  const definition = known.find((one) => one.name === name.toLowerCase());
  const names = known.map((one) => one.name);
  if (!definition) throw new Error(unknownWord(kind, name, names));
  return definition;
}

/** A function is called once, so that a reload can tell a scheme that has not changed. */
const made = new WeakMap<object, unknown>();

export async function unwrap(exported: unknown): Promise<unknown> {
  if (typeof exported !== "function") return exported;
  if (!made.has(exported)) made.set(exported, await (exported as (tools: typeof kit) => unknown)(kit));
  return made.get(exported);
}

async function load<Kind extends HookKind>(kind: Kind, file: string): Promise<Definitions[Kind]> {
  const url = currentUrlOf(file);
  try {
    return checkDefinition(kind, await unwrap(((await import(url)) as { default?: unknown }).default));
  } catch (error) {
    throw new Error(`${placeOf(error, file)}: ${messageOf(error)}`, { cause: error });
  }
}
