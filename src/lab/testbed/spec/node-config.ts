import { parseUri } from "../../../faces/uri.js";
import type { Settings } from "../../experiment/model.js";
import { mapHookFiles } from "../../experiment/node-config.js";
import type { Topology } from "../../topology/model.js";
import { touchesNfd } from "./nfd.js";

/** For each link, the URI by which its router `a` reaches `b`, and that by which `b` reaches `a`. */
export type LinkUris = Array<[string, string]>;

export interface Addresses {
  listen: string[];
  http: string;
}

/** The routers' whole configurations. Listeners, neighbours and routes that the user gave a router stay. */
export function linkedConfigs(
  spec: { run: { topology: Topology }; names: string[]; configs: Settings[] },
  uris: LinkUris,
  addressesOf: (router: number) => Addresses,
): Settings[] {
  const { run, names, configs } = spec;
  const peers = configs.map(() => new Map<string, string>());
  const neighbors = configs.map((): Settings[] => []);
  for (const [n, link] of run.topology.links.entries()) {
    const { a, b, cost, delayMs, loss, reliability, bandwidthMbps, queuePackets } = link;
    const capacity = bandwidthMbps ? { bandwidthMbps, queuePackets } : {};
    const emulation = { ...(delayMs > 0 && { delayMs }), ...(loss > 0 && { loss }), ...capacity };
    for (const [side, here] of [a, b].entries()) {
      const uri = uris[n][side];
      peers[here].set(names[here === a ? b : a], uri);
      // NFD is no neighbour: only routes lead to it.
      if (!touchesNfd(spec, link))
        neighbors[here].push({ uri, cost, ...emulation, ...(reliability && { reliability }) });
    }
  }
  return configs.map((config, n) => {
    const listOf = <T>(key: string): T[] => (config[key] ?? []) as T[];
    const { listen, http } = addressesOf(n);
    // A static route names a neighbour as udp://NAME, wherever that neighbour turns out to be.
    const routes = listOf<{ via: string }>("routes").map((route) => {
      const via = parseUri(route.via);
      return { ...route, via: (via.scheme === "udp" && peers[n].get(via.host)) || route.via };
    });
    return {
      ...config,
      listen: [...listen, ...listOf<string>("listen")],
      http,
      neighbors: [...neighbors[n], ...listOf<unknown>("neighbors")],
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
