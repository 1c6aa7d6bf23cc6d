import type { Timer } from "../base/clock.js";
import type { Environment } from "../base/environment.js";
import { Listeners } from "../base/listeners.js";
import type { FaceTable } from "../forwarder/face-table.js";
import type { Face } from "../forwarder/face.js";
import type { Fib, NextHop } from "../forwarder/fib.js";
import { componentEnd, type NameKey } from "../wire/name.js";

/** Who added a route, in NFD's numbers. */
export const Origin = { App: 0, Client: 65, PrefixAnnouncement: 129, Static: 255 } as const;

export const RouteFlag = { ChildInherit: 1, Capture: 2 } as const;

/** A face and an origin identify a route among those of its prefix. */
export interface Route extends NextHop {
  readonly origin: number;
  readonly flags: number;
  /** On the router's clock. */
  readonly expiresAt?: number;
}

/** Whether an application, or a forwarder that speaks for one, has registered it. */
export function isApplications({ origin }: Route): boolean {
  return origin === Origin.App || origin === Origin.Client || origin === Origin.PrefixAnnouncement;
}

class RibNode {
  children: Map<NameKey, RibNode> | undefined = undefined;
  routes: readonly Route[] = [];
  /** What this node has put in the FIB. */
  installed: readonly NextHop[] = [];

  constructor(
    readonly prefix: NameKey,
    readonly parent: RibNode | undefined,
  ) {}
}

/** The routes of all origins, from which it keeps the FIB by NFD's rules of inheritance. */
export class Rib {
  /** Routes, not prefixes. */
  size = 0;
  /** Told the prefix whose own routes changed. */
  readonly changed = new Listeners<[NameKey]>();
  private readonly root = new RibNode("", undefined);
  private readonly nodesByFace = new Map<Face, Set<RibNode>>();
  private readonly expiries = new Map<Route, Timer>();

  constructor(
    private readonly env: Environment,
    private readonly fib: Fib,
    faces: FaceTable,
  ) {
    faces.events.add((face, event) => {
      if (event !== "destroyed") return;
      for (const node of this.nodesByFace.get(face) ?? []) this.update(node, face, undefined);
      this.nodesByFace.delete(face);
    });
  }

  routes(prefix: NameKey): readonly Route[] {
    return this.find(prefix, false)?.routes ?? [];
  }

  /** Parents before their children. */
  *entries(node = this.root): Generator<[NameKey, readonly Route[]]> {
    if (node.routes.length > 0) yield [node.prefix, node.routes];
    for (const child of node.children?.values() ?? []) yield* this.entries(child);
  }

  /** Adds or replaces a route. False if the table is full, or the face closed. */
  add(prefix: NameKey, route: Route): boolean {
    const { face, origin, expiresAt } = route;
    if (face.closed) return false;
    if (
      this.size >= this.env.limits.routes &&
      !this.routes(prefix).some((old) => old.face === face && old.origin === origin)
    ) {
      this.env.limitHits.add("routes");
      return false;
    }
    if (expiresAt !== undefined) {
      const { clock } = this.env;
      this.expiries.set(
        route,
        clock.after(expiresAt - clock.now(), () => this.remove(prefix, face, origin)),
      );
    }
    this.update(this.find(prefix, true)!, face, origin, route);
    return true;
  }

  remove(prefix: NameKey, face: Face, origin: number): void {
    const node = this.find(prefix, false);
    if (node?.routes.some((route) => route.face === face && route.origin === origin)) this.update(node, face, origin);
  }

  private find(prefix: NameKey, create: boolean): RibNode | undefined {
    let node = this.root;
    while (node.prefix.length < prefix.length) {
      const longer = prefix.slice(0, componentEnd(prefix, node.prefix.length));
      let child = node.children?.get(longer);
      if (!child && !create) return undefined;
      if (!child) (node.children ??= new Map()).set(longer, (child = new RibNode(longer, node)));
      node = child;
    }
    return node;
  }

  /** Takes out the routes of `face` (of one origin, or of all), and puts in `added`. */
  private update(node: RibNode, face: Face, origin: number | undefined, added?: Route): void {
    const gone = node.routes.filter(
      (route) => route.face === face && (origin === undefined || route.origin === origin),
    );
    for (const route of gone) {
      this.expiries.get(route)?.cancel();
      this.expiries.delete(route);
    }
    node.routes = [...node.routes.filter((route) => !gone.includes(route)), ...(added ? [added] : [])];
    this.size += (added ? 1 : 0) - gone.length;

    const nodes = this.nodesByFace.get(face) ?? new Set();
    this.nodesByFace.set(face, nodes);
    if (node.routes.some((route) => route.face === face)) nodes.add(node);
    else nodes.delete(node);

    this.install(
      node,
      inheritedBy(node),
      [...gone, added].some((route) => route?.flags),
    );
    for (let empty = node; empty.parent && empty.routes.length === 0 && !empty.children?.size; empty = empty.parent) {
      empty.parent.children!.delete(empty.prefix);
    }
    this.changed.emit(node.prefix);
  }

  private install(node: RibNode, inherited: readonly Route[], withDescendants: boolean): void {
    const { prefix, routes } = node;
    const wanted = routes.length === 0 ? [] : combine(routes, routes, inherited).filter(({ face }) => !face.closed);
    for (const { face } of node.installed)
      if (!wanted.some((hop) => hop.face === face)) this.fib.removeNextHop(prefix, face);
    for (const hop of wanted) if (!node.installed.includes(hop)) this.fib.addNextHop(prefix, hop);
    node.installed = wanted;
    if (!withDescendants || !node.children) return;
    const bequeathed = bequeath(node, inherited);
    for (const child of node.children.values()) this.install(child, bequeathed, true);
  }
}

function inheritedBy({ parent }: RibNode): readonly Route[] {
  return parent ? bequeath(parent, inheritedBy(parent)) : [];
}

function bequeath({ routes }: RibNode, inherited: readonly Route[]): readonly Route[] {
  if (routes.length === 0) return inherited;
  return combine(
    routes,
    routes.filter(({ flags }) => flags & RouteFlag.ChildInherit),
    inherited,
  );
}

/** One route to a face: the cheapest of `own`, or else the inherited one, unless one of `all` captures the prefix. */
function combine(all: readonly Route[], own: readonly Route[], inherited: readonly Route[]): Route[] {
  const isCaptured = all.some(({ flags }) => flags & RouteFlag.Capture);
  const byFace = new Map<Face, Route>();
  for (const route of [...own.toSorted((a, b) => a.cost - b.cost), ...(isCaptured ? [] : inherited)]) {
    if (!byFace.has(route.face)) byFace.set(route.face, route);
  }
  return [...byFace.values()];
}
