import { parseUri } from "../../../faces/uri.js";
import type { Settings } from "../../experiment/model.js";
import { mapHookFiles } from "../../experiment/node-config.js";
import type { Topology } from "../../topology/model.js";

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
  for (const [n, { a, b, cost, delayMs, reliability, bandwidthMbps, queuePackets }] of run.topology.links.entries()) {
    const capacity = bandwidthMbps ? { bandwidthMbps, queuePackets } : {};
    const link = { cost, ...(delayMs > 0 && { delayMs }), ...capacity, ...(reliability && { reliability }) };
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
  const access = config.access as { keys?: string[] } | undefined;
  return {
    ...mapHookFiles(config, (file) => replace(file, "hook")),
    access: access && { ...access, keys: access.keys?.map((file) => replace(file, "certificate")) },
  };
}
