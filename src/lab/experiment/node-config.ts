import { dirname, resolve } from "node:path";

import { MAX_NAME_LENGTH } from "../../neighbors/hello.js";
import { isHookFile } from "../../schemes/resolve.js";
import type { Run, Settings } from "./model.js";

export type RunSetting = Pick<Run, "topology" | "workload" | "node" | "extensions" | "sections" | "file">;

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
  return mapHookFiles(layers.reduce(mergeSections), (file) => resolve(dirname(run.file), file));
}

/** A configuration, which need not be valid, with the path of each hook's file replaced. */
export function mapHookFiles(config: Settings, replace: (file: string) => string): Settings {
  const within = (section: unknown, keys: string[], change: (value: unknown) => unknown): unknown =>
    isMapping(section)
      ? Object.fromEntries(Object.entries(section).map(([key, old]) => [key, keys.includes(key) ? change(old) : old]))
      : section;
  const hook = (spec: unknown): unknown =>
    typeof spec === "string" && isHookFile(spec) ? replace(spec) : within(spec, ["name"], hook);
  const mapped: Settings = { ...config, cache: within(config.cache, ["placement", "replacement"], hook) };
  if (Array.isArray(config.strategies))
    mapped.strategies = config.strategies.map((entry) => within(entry, ["strategy"], hook));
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
