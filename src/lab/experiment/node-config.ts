import { dirname, resolve } from "node:path";

import { MAX_NAME_LENGTH } from "../../neighbors/hello.js";
import type { HookKind } from "../../schemes/registry.js";
import { isGivenHook, isHookFile } from "../../schemes/resolve.js";
import type { Run, Settings } from "./model.js";

export type RunSetting = Pick<
  Run,
  "topology" | "workload" | "node" | "extensions" | "sections" | "definitions" | "file"
>;

export function isMapping(value: unknown): value is Settings {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** One router's configuration, as a file would give it, but for its links and routes. Hooks' paths are absolute. */
export function nodeConfigOf(run: RunSetting, router: number): Settings {
  const { id, capacity, config: own = {} } = run.topology.routers[router];
  const edge = run.topology.consumers.some((consumer) => consumer.router === router);
  const layers = [
    { name: id.slice(0, MAX_NAME_LENGTH), edge },
    run.node,
    capacity === undefined ? {} : { cache: { capacity } },
    own,
  ];
  return mapHooks(
    layers.reduce(mergeSections),
    (name, kind) => run.definitions?.[kind]?.get(name) ?? (isHookFile(name) ? resolve(dirname(run.file), name) : name),
  );
}

export function mapHookFiles(config: Settings, replace: (file: string) => string): Settings {
  return mapHooks(config, (name) => (isHookFile(name) ? replace(name) : name));
}

/** The files of the user's own hooks in a run, with absolute paths. */
export function hookFilesOf(run: RunSetting): string[] {
  const files = new Set<string>();
  for (const config of [run.node, ...run.topology.routers.map((router) => router.config)]) {
    if (!config) continue;
    mapHooks(config, (name, kind) => {
      if (isHookFile(name) && !run.definitions?.[kind]?.has(name)) files.add(resolve(dirname(run.file), name));
    });
  }
  return [...files];
}

/** A configuration, which need not be valid, with the name of each hook replaced. */
function mapHooks(config: Settings, replace: (name: string, kind: HookKind) => unknown): Settings {
  const hook = (spec: unknown, kind: HookKind): unknown => {
    if (isMapping(spec) && !isGivenHook(spec)) return { ...spec, name: hook(spec.name, kind) };
    return typeof spec === "string" ? replace(spec, kind) : spec;
  };
  const within = (section: unknown, kind: HookKind): unknown =>
    isMapping(section) && kind in section ? { ...section, [kind]: hook(section[kind], kind) } : section;
  const mapped: Settings = { ...config, cache: within(within(config.cache, "placement"), "replacement") };
  if (Array.isArray(config.strategies)) mapped.strategies = config.strategies.map((one) => within(one, "strategy"));
  return mapped;
}

/** Key by key within a section, so that a router can have its own placement and keep the common capacity. */
function mergeSections(under: Settings, over: Settings): Settings {
  const merged = Object.entries(over).map(([key, value]): [string, unknown] => {
    const before = under[key];
    return [key, isMapping(before) && isMapping(value) ? { ...before, ...value } : value];
  });
  return { ...under, ...Object.fromEntries(merged) };
}
