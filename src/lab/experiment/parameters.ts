import { basename, extname } from "node:path";

import { MEASURES } from "../results/measures.js";
import type { Parameters } from "./model.js";
import { isMapping } from "./node-config.js";
import type { Choice } from "./sweep.js";

const SCHEME_PATH = /^cache\.(schemes(\.|$))?(placement|replacement|label)?(\.|$)/;
const COLUMNS = ["run", "scheme", "placement", "replacement", "seed", "seeds", "class", "router", "level"];

/** The values that one run takes from the experiment's lists, by dotted path. Its scheme and seed are not among them. */
export function parametersOf(choices: readonly Choice[], topologyName: string): Parameters {
  const parameters: Parameters = {};
  const add = (path: string, value: unknown): void => {
    // A scheme's numeric option makes an axis. Any other choice makes another scheme.
    if (SCHEME_PATH.test(path)) return;
    if (!isMapping(value)) parameters[path] = isScalar(value) ? value : brief(value);
    else for (const [key, child] of Object.entries(value)) if (!Array.isArray(child)) add(`${path}.${key}`, child);
  };
  for (const { path: steps, index, value } of choices) {
    const path = steps.join(".");
    if (path === "seed") continue;
    if (SCHEME_PATH.test(path) && typeof value === "number") parameters[path.replace(".schemes", "")] = value;
    else if (path === "topology") parameters[path] = topologyLabel(value, topologyName);
    else if (path !== "cache" && typeof value === "object")
      parameters[path] = nameOf(value) ?? (brief(value) || `#${index + 1}`);
    else add(path, value);
  }
  return parameters;
}

function isScalar(value: unknown): value is string | number | boolean {
  return ["string", "number", "boolean"].includes(typeof value);
}

function nameOf(value: unknown): string | undefined {
  return isMapping(value) && isScalar(value.name) ? String(value.name) : undefined;
}

function topologyLabel(value: unknown, name: string): string {
  if (!isMapping(value) || "name" in value) return name;
  const options = Object.entries(value).filter(
    ([key, option]) => isScalar(option) && key !== "file" && key !== "generator",
  );
  return options.length > 0 ? `${name}(${brief(Object.fromEntries(options))})` : name;
}

/** As in `min=1 max=9`. Lists that are swept within a mapping are left out, since they are parameters of their own. */
function brief(value: unknown): string {
  if (Array.isArray(value)) return value.length === 0 ? "none" : value.map(brief).join("; ");
  if (!isMapping(value)) return String(value);
  const entries = Object.entries(value).filter(
    ([, child]) => !Array.isArray(child) || !child.every((item) => typeof item === "number"),
  );
  return entries.map(([key, child]) => `${key}=${isScalar(child) ? child : `(${brief(child)})`}`).join(" ");
}

/** As in `nec(spread=false) + fifo`. An option that is one of the `parameters` is left out. */
export function schemeLabel(hooks: { placement: unknown; replacement: unknown }, parameters: Parameters): string {
  const labels = Object.entries(hooks).flatMap(([kind, spec]) => {
    if (spec === undefined) return [];
    const { name, ...given } = isMapping(spec) ? spec : { name: spec };
    const options = Object.entries(given).filter(([key]) => !(`cache.${kind}.${key}` in parameters));
    const title = basename(String(name), extname(String(name)));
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
