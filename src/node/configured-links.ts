import { isDeepStrictEqual } from "node:util";

import { LinkFace } from "../faces/link-face.js";
import type { LinkOptions, Links } from "../faces/links.js";
import { formatUri } from "../faces/uri.js";
import type { FaceTable } from "../forwarder/face-table.js";
import type { Face } from "../forwarder/face.js";
import { Origin, type Rib, RouteFlag } from "../management/rib.js";
import type { Peer } from "../neighbors/peer.js";
import type { NeighborProtocol } from "../neighbors/protocol.js";
import type { NameKey } from "../wire/name.js";
import { linkKey } from "./config-schema.js";
import type { Config } from "./config.js";

type StaticRoute = Config["routes"][number];

/** The faces and static routes that the configuration asks for. A new configuration touches only what differs. */
export class ConfiguredLinks {
  private readonly open = new Map<string, { face: Face; options: LinkOptions }>();
  private routes = new Map<Face, Map<NameKey, StaticRoute>>();

  constructor(
    private readonly links: Links,
    private readonly faces: FaceTable,
    private readonly rib: Rib,
    private readonly neighbors: NeighborProtocol,
  ) {}

  apply({ listen = [], neighbors, routes }: Pick<Config, "listen" | "neighbors" | "routes">): void {
    const keys = new Map([...new Set(routes.map(({ via }) => via))].map((uri) => [uri, linkKey(uri)]));
    const wanted = new Map<string, { uri: string; options: LinkOptions; cost?: number; reliability?: boolean }>();
    // Listening to a multicast group is having a face to it.
    const groups = listen.filter(({ scheme }) => scheme === "on-device").map(formatUri);
    for (const uri of groups) wanted.set(uri, { uri, options: { neighbor: false } });
    for (const [uri, key] of keys) wanted.set(key, { uri, options: { neighbor: false } });
    for (const { uri, cost, reliability = false, ...options } of neighbors) {
      wanted.set(linkKey(uri), { uri, cost, reliability, options: { neighbor: true, ...options } });
    }

    for (const [key, { face, options }] of this.open) {
      if (!canBecome(face, options, wanted.get(key)?.options)) face.close();
      if (face.closed) this.open.delete(key);
    }
    for (const [key, { uri, options, cost, reliability }] of wanted) {
      const face = this.open.get(key)?.face ?? this.faces.add(this.links.open(uri, options));
      this.open.set(key, { face, options });
      if (face instanceof LinkFace) face.emulate(options);
      if (reliability !== undefined) face.setReliable?.(reliability);
      if (cost !== undefined) ((face.neighbor as Peer | undefined) ?? this.neighbors.add(face, cost)).cost = cost;
    }

    const before = this.routes;
    this.routes = new Map([...this.open.values()].map(({ face }) => [face, new Map<NameKey, StaticRoute>()]));
    for (const route of routes) this.routes.get(this.open.get(keys.get(route.via)!)!.face)!.set(route.prefix, route);
    for (const [face, costs] of before) {
      for (const prefix of costs.keys())
        if (!this.routes.get(face)?.has(prefix)) this.rib.remove(prefix, face, Origin.Static);
    }
    for (const [face, costs] of this.routes) {
      for (const [prefix, { cost, hops }] of costs) {
        const isThere = this.rib
          .routes(prefix)
          .some(
            (route) =>
              route.face === face && route.origin === Origin.Static && route.cost === cost && route.hops === hops,
          );
        if (!isThere) this.rib.add(prefix, { face, cost, hops, origin: Origin.Static, flags: RouteFlag.ChildInherit });
      }
    }
  }
}

/** A socket's face can emulate another link without going down. */
function canBecome(face: Face, present: LinkOptions, wanted: LinkOptions | undefined): boolean {
  if (!(face instanceof LinkFace)) return isDeepStrictEqual(present, wanted);
  return present.neighbor === wanted?.neighbor && present.mtu === wanted.mtu;
}
