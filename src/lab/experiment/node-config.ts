import { dirname, resolve } from "node:path";

import { MAX_NAME_LENGTH } from "../../neighbors/hello.js";
import { isHookFile } from "../../schemes/resolve.js";
import { EXTENSIONS } from "../extensions.js";
import type { Run, Settings } from "./model.js";

export type RunSetting = Pick<Run, "topology" | "workload" | "node" | "extensions" | "file">;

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
  const config = layers.reduce(mergeSections);

  const anchor = (spec: unknown): unknown => {
    if (isMapping(spec)) return { ...spec, name: anchor(spec.name) };
    return typeof spec === "string" && isHookFile(spec) ? resolve(dirname(run.file), spec) : spec;
  };
  const anchorKeys = (section: unknown, ...keys: string[]): unknown =>
    isMapping(section)
      ? {
          ...section,
          ...Object.fromEntries(keys.filter((key) => key in section).map((key) => [key, anchor(section[key])])),
        }
      : section;
  config.cache = anchorKeys(config.cache, "placement", "replacement");
  if (Array.isArray(config.strategies))
    config.strategies = config.strategies.map((entry) => anchorKeys(entry, "strategy"));
  return EXTENSIONS.reduce((sofar, extension) => extension.configure?.(sofar, run, router) ?? sofar, config);
}

/** Key by key within a section, so that a router can have its own placement and keep the common capacity. */
function mergeSections(under: Settings, over: Settings): Settings {
  const merged = Object.entries(over).map(([key, value]): [string, unknown] => {
    const before = under[key];
    return [key, isMapping(before) && isMapping(value) ? { ...before, ...value } : value];
  });
  return { ...under, ...Object.fromEntries(merged) };
}
