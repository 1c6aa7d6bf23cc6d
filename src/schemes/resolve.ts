import { statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";

import { z } from "zod";

import type { InputDocument } from "../base/document.js";
import { messageOf, unknownWord } from "../base/errors.js";
import type { KeyPath } from "../base/schema-errors.js";
import { unreadable } from "../base/text-file.js";
import { NO_OPTIONS } from "../forwarder/scheme.js";
import * as kit from "./kit/index.js";
import { BUILT_IN, type Definitions, type HookKind } from "./registry.js";

/** `nec`, `./mine.js`, or either as the `name` in a mapping of its options. */
export const hookSpecSchema = z.union([z.string(), z.looseObject({ name: z.string() })]);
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
  const { name, ...given } = typeof spec === "string" ? { name: spec } : spec;
  const known: ReadonlyArray<Definitions[Kind]> = BUILT_IN[kind];
  let definition = known.find((one) => one.name === name.toLowerCase());
  try {
    if (isHookFile(name)) definition = await load<Kind>(resolve(dirname(document.file), name));
  } catch (error) {
    throw document.error(path, messageOf(error));
  }
  const names = known.map((one) => one.name);
  if (!definition) throw document.error(path, unknownWord(kind, name, names));
  return { definition, options: document.validate(definition.options ?? NO_OPTIONS, given, path) };
}

/** By file and time of change: a reload picks up an edited file, and leaves alone a scheme whose file is the same. */
const loaded = new Map<string, unknown>();

async function load<Kind extends HookKind>(file: string): Promise<Definitions[Kind]> {
  let url: string;
  try {
    url = `${pathToFileURL(file).href}?changed=${statSync(file).mtimeMs}`;
  } catch (error) {
    throw unreadable(file, error);
  }
  try {
    const exported = ((await import(url)) as { default?: unknown }).default;
    if (!loaded.has(url)) {
      loaded.set(
        url,
        typeof exported === "function" ? await (exported as (tools: typeof kit) => unknown)(kit) : exported,
      );
    }
  } catch (error) {
    const line = error instanceof Error ? /\?changed=[\d.]+(:\d+)/.exec(error.stack ?? "")?.[1] : undefined;
    throw new Error(`${file}${line ?? ""}: ${messageOf(error)}`, { cause: error });
  }
  const definition = loaded.get(url) as Partial<Definitions[Kind]> | undefined;
  if (typeof definition?.name !== "string" || typeof definition.create !== "function") {
    throw new Error(
      `${file}: the default export must be a definition with a name and create(), or a function that returns one`,
    );
  }
  return definition as Definitions[Kind];
}
