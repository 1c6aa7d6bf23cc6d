import { hostname } from "node:os";
import { dirname, resolve } from "node:path";

import type { z } from "zod";

import { InputDocument } from "../base/document.js";
import { messageOf } from "../base/errors.js";
import { readText } from "../base/text-file.js";
import { type AccessOptions, resolveAccess } from "../management/options.js";
import { type Hook, resolveHook } from "../schemes/resolve.js";
import type { NameKey } from "../wire/name.js";
import { configSchema } from "./config-schema.js";
import { withOverrides } from "./overrides.js";
import { resolveRouting, type RoutingConfig } from "./readvertising.js";

type Checked = z.output<typeof configSchema>;

/** A configuration that has been checked, with its defaults filled in and its hooks loaded. */
export interface Config extends Omit<Checked, "name" | "cache" | "strategies" | "access"> {
  name: string;
  access: AccessOptions;
  routing: RoutingConfig;
  cache: Omit<Checked["cache"], "placement" | "replacement"> & {
    placement: Hook<"placement">;
    replacement: Hook<"replacement">;
  };
  strategies: Array<{ prefix: NameKey; strategy: Hook<"strategy"> }>;
}

/** Reads a file, if there is one, and applies each `key=value` to it. Throws InputError. */
export async function loadConfig(file?: string, overrides: readonly string[] = []): Promise<Config> {
  const document = file === undefined ? new InputDocument({}, "defaults") : InputDocument.read(file);
  return resolveConfig(withOverrides(document, overrides));
}

export async function resolveConfig(document: InputDocument): Promise<Config> {
  const checked = document.validate(configSchema, withoutEmptyKeys(document.value));
  const { cache, neighborProtocol } = checked;
  if (cache.disk) cache.disk.path = resolve(dirname(document.file), cache.disk.path);
  if (checked.routes.length > checked.limits.routes)
    throw document.error(["routes"], "are more than limits.routes allows");

  const placement = await resolveHook("placement", cache.placement, document, ["cache", "placement"]);
  const replacementSpec = cache.replacement ?? placement.definition.replacement ?? "lru";
  const replacement = await resolveHook("replacement", replacementSpec, document, ["cache", "replacement"]);
  const strategies: Config["strategies"] = [];
  for (const [index, { prefix, strategy }] of checked.strategies.entries()) {
    strategies.push({
      prefix,
      strategy: await resolveHook("strategy", strategy, document, ["strategies", index, "strategy"]),
    });
  }
  return {
    ...checked,
    name: checked.name ?? hostname(),
    neighborProtocol: { ...neighborProtocol, key: sharedKey(neighborProtocol, document) },
    cache: { ...cache, placement, replacement },
    strategies,
    access: resolveAccess(checked.access, document),
    routing: resolveRouting(checked.routing, document),
  };
}

/** A section whose lines are all commented out reads as null, and means the defaults. */
function withoutEmptyKeys(value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).filter(([, section]) => section !== null));
}

function sharedKey({ key, keyFile }: Checked["neighborProtocol"], document: InputDocument): string | undefined {
  if (keyFile === undefined) return key;
  const path = ["neighborProtocol", "keyFile"];
  if (key !== undefined) throw document.error(path, "cannot stand beside key");
  let read: string;
  try {
    read = readText(resolve(dirname(document.file), keyFile)).trim();
  } catch (error) {
    throw document.error(path, messageOf(error));
  }
  return document.validate(configSchema.shape.neighborProtocol.unwrap().shape.key, read, path);
}
