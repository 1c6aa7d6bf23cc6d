import { parseUri } from "../../faces/uri.js";
import { isHookFile } from "../../schemes/resolve.js";
import type { Settings } from "../experiment/model.js";
import { isMapping } from "../experiment/node-config.js";
import type { Topology } from "../topology/model.js";

/** For each link, the URI by which its router `a` reaches `b`, and that by which `b` reaches `a`. */
export type LinkUris = Array<[string, string]>;

export interface Addresses {
  listen: string[];
  http: string;
}

/** The routers' whole configurations. Listeners, neighbours and routes that the user gave a router stay. */
export function linkedConfigs(
  { run, names, configs }: { run: { topology: Topology }; names: string[]; configs: Settings[] },
  uris: LinkUris,
  addressesOf: (router: number) => Addresses,
): Settings[] {
  const neighbors = configs.map(() => new Map<string, { uri: string }>());
  for (const [n, { a, b, cost, delayMs }] of run.topology.links.entries()) {
    const link = { cost, ...(delayMs > 0 && { delayMs }) };
    neighbors[a].set(names[b], { uri: uris[n][0], ...link });
    neighbors[b].set(names[a], { uri: uris[n][1], ...link });
  }
  return configs.map((config, n) => {
    const listOf = <T>(key: string): T[] => (config[key] ?? []) as T[];
    const { listen, http } = addressesOf(n);
    // A static route names a neighbour as udp://NAME, wherever that neighbour turns out to be.
    const routes = listOf<{ via: string }>("routes").map((route) => {
      const via = parseUri(route.via);
      return { ...route, via: (via.scheme === "udp" && neighbors[n].get(via.host)?.uri) || route.via };
    });
    return {
      ...config,
      listen: [...listen, ...listOf<string>("listen")],
      http,
      neighbors: [...neighbors[n].values(), ...listOf<unknown>("neighbors")],
      ...(routes.length > 0 && { routes }),
    };
  });
}

/** A configuration with the path of each of the user's files replaced. */
export function mapFiles(config: Settings, replace: (file: string, kind: "hook" | "certificate") => string): Settings {
  const hook = (spec: unknown): unknown => {
    if (isMapping(spec)) return { ...spec, name: hook(spec.name) };
    return typeof spec === "string" && isHookFile(spec) ? replace(spec, "hook") : spec;
  };
  const cache = config.cache as Settings;
  const access = config.access as { keys?: string[] } | undefined;
  const strategies = (config.strategies as Settings[] | undefined)?.map((one) => ({
    ...one,
    strategy: hook(one.strategy),
  }));
  return {
    ...config,
    cache: { ...cache, placement: hook(cache.placement), replacement: hook(cache.replacement) },
    strategies,
    access: access && { ...access, keys: access.keys?.map((file) => replace(file, "certificate")) },
  };
}
