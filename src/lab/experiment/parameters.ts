import { basename, extname } from "node:path";

import { isHookFile } from "../../schemes/resolve.js";
import { MEASURES } from "./measures.js";
import type { Parameters } from "./model.js";
import { isMapping } from "./node-config.js";
import type { Choice } from "./sweep.js";

const SCHEME_PATH = /^cache\.(schemes(\.|$))?(placement|replacement|label)?(\.|$)/;
const COLUMNS = [
  "run",
  "scheme",
  "placement",
  "replacement",
  "seed",
  "seeds",
  "class",
  "router",
  "level",
  "source",
  "isWarmup",
  "percentile",
  "latencyMs",
];

/** The values that one run takes from the experiment's lists, by dotted path. Its scheme and seed are not among them. */
export function parametersOf(choices: readonly Choice[], topologyName: string): Parameters {
  const parameters: Parameters = {};
  const swept = new Set(choices.map(({ path }) => path.join(".")));
  /** What is swept within a mapping is a parameter of its own. */
  const fixedEntries = (value: object, path: string): Array<[string, unknown]> =>
    Object.entries(value).filter(([key]) => !swept.has(`${path}.${key}`));
  /** As in `min=1 max=9`. */
  const brief = (value: unknown, path: string): string => {
    if (typeof value !== "object" || value === null) return String(value);
    const parts = fixedEntries(value, path).map(([key, child]) => {
      const text = brief(child, `${path}.${key}`);
      return Array.isArray(value) ? text : `${key}=${isScalar(child) ? text : `(${text})`}`;
    });
    return Array.isArray(value) ? parts.join("; ") || "none" : parts.join(" ") || "default";
  };
  const add = (path: string, value: unknown): void => {
    if (SCHEME_PATH.test(path)) {
      // A scheme's numeric option makes an axis. Any other choice makes another scheme.
      if (typeof value === "number") parameters[path.replace(".schemes", "")] = isScalar(value) ? value : String(value);
    } else if (path === "cache" && isMapping(value)) {
      for (const [key, child] of fixedEntries(value, path)) add(`cache.${key}`, child);
    } else if (path === "topology") {
      const options = isMapping(value) && !("name" in value) ? fixedEntries(value, path) : [];
      const shown = options.filter(([key, option]) => isScalar(option) && key !== "file" && key !== "generator");
      parameters[path] = topologyName + (shown.length > 0 ? `(${brief(Object.fromEntries(shown), path)})` : "");
    } else if (path !== "seed") {
      const name = isMapping(value) ? value.name : value;
      parameters[path] = isScalar(name) ? name : brief(value, path);
    }
  };
  for (const { path, value } of choices) add(path.join("."), value);
  return parameters;
}

/** By dotted path, the values that are in no list. */
export function fixedValues(value: unknown, path: string[] = []): Parameters {
  if (isScalar(value)) return { [path.join(".")]: value };
  if (Array.isArray(value)) return value.length === 1 && isScalar(value[0]) ? fixedValues(value[0], path) : {};
  const inner = Object.entries(value ?? {}).map(([key, child]) => fixedValues(child, [...path, key]));
  return Object.fromEntries(inner.flatMap((values) => Object.entries(values)));
}

/** Infinity is not, since results are kept as JSON. */
function isScalar(value: unknown): value is string | number | boolean {
  return typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
}

/** As in `nec(spread=false) + fifo`. An option that is one of the `parameters` is left out. */
export function schemeLabel(hooks: Record<string, unknown>, parameters: Parameters): string {
  const labels = Object.entries(hooks).flatMap(([kind, spec]) => {
    if (spec === undefined || spec === false) return [];
    if (spec === true) return [kind];
    const { name = kind, ...given } = isMapping(spec) ? spec : { name: spec };
    const options = Object.entries(given).filter(([key]) => !(`cache.${kind}.${key}` in parameters));
    const title = isHookFile(String(name)) ? basename(String(name), extname(String(name))) : String(name);
    const text = options
      .map(([key, option]) => `${key}=${isScalar(option) ? option : JSON.stringify(option)}`)
      .join(" ");
    return [text ? `${title}(${text})` : title];
  });
  return labels.join(" + ");
}

/** For each path that differs between runs, what results call it: its last step, unless that would be ambiguous. */
export function parameterNames(runs: readonly Parameters[]): Map<string, string> {
  const paths = [...new Set(runs.flatMap((parameters) => Object.keys(parameters)))].filter(
    (path) =>
      path.startsWith("cache.placement.") ||
      path.startsWith("cache.replacement.") ||
      runs.some((run) => run[path] !== runs[0][path]),
  );
  const last = (path: string): string => path.split(".").at(-1)!;
  const taken = [...COLUMNS, ...Object.keys(MEASURES), ...paths.map(last)];
  const isClear = (name: string): boolean => taken.indexOf(name) === taken.lastIndexOf(name);
  return new Map(paths.map((path) => [path, isClear(last(path)) ? last(path) : path]));
}
