import type { Environment } from "../base/environment.js";
import type { NextHop } from "../forwarder/fib.js";
import type { Neighborhood } from "../forwarder/neighborhood.js";
import { Origin, type Rib, type Route, RouteFlag } from "../management/rib.js";
import { MAX_COST, MAX_PREFIX_BYTES } from "../neighbors/routing/message.js";
import { RoutingProtocol } from "../neighbors/routing/protocol.js";
import { isRoutable, type RoutingSettings } from "../neighbors/routing/settings.js";
import { componentEnd, type NameKey } from "../wire/name.js";
import { MAX_PREFIX_DEPTH } from "../wire/prefix.js";

/** The origin of learnt routes. NFD gives this number no meaning. */
export const ROUTING_ORIGIN = 130;

const APPLICATIONS: readonly number[] = [Origin.App, Origin.Client, Origin.PrefixAnnouncement];

/** Joins prefix routing to the RIB: what applications register is announced, and what is learnt becomes routes. */
export class Routing {
  private readonly protocol: RoutingProtocol;
  private settings: RoutingSettings | undefined;
  /** This router's own prefixes: those that are announced, and those that wait for room. */
  private readonly own = new Set<NameKey>();
  private readonly waiting = new Set<NameKey>();
  private isInstalling = false;

  constructor(
    private readonly env: Environment,
    neighbors: Neighborhood,
    private readonly rib: Rib,
  ) {
    this.protocol = new RoutingProtocol(env, neighbors, {
      ownCost: (prefix) => this.ownCost(prefix),
      install: (prefix, nextHops, before) => this.install(prefix, nextHops, before),
    });
    rib.changed.add((prefix) => {
      if (this.isInstalling) return;
      const wasOwn = this.own.has(prefix) || this.waiting.has(prefix);
      if (wasOwn || this.producersOf(prefix).length > 0) this.protocol.reconsider([prefix]);
    });
  }

  /** The prefixes that it has a way to, its own included, and the work that is left before it has converged. */
  get status(): { prefixes: number; backlog: number } {
    return { prefixes: this.protocol.reachable, backlog: this.protocol.backlog };
  }

  configure(settings: RoutingSettings): void {
    this.settings = settings;
    this.protocol.configure(settings);
    for (const [prefix, routes] of this.rib.entries()) {
      if (routes.some((route) => this.isProducer(route))) this.protocol.reconsider([prefix]);
    }
  }

  close(): void {
    this.protocol.close();
  }

  /** A route that leads to a neighbour is never announced: the neighbour might be led back here by it. */
  private isProducer({ origin, face }: Route): boolean {
    if (!this.settings?.enabled || face.neighbor) return false;
    return APPLICATIONS.includes(origin) || (origin === Origin.Static && this.settings.announceStatic);
  }

  private producersOf(prefix: NameKey): Route[] {
    return isRoutable(prefix) ? this.rib.routes(prefix).filter((route) => this.isProducer(route)) : [];
  }

  private ownCost(prefix: NameKey): number | undefined {
    const producers = this.producersOf(prefix);
    if (producers.length === 0) {
      this.waiting.delete(prefix);
      if (this.own.delete(prefix)) this.admitNext();
      return undefined;
    }
    if (!fits(prefix)) return void this.env.limitHits.add("routingPrefixSize");
    if (!this.own.has(prefix) && this.own.size >= this.settings!.maxPrefixes) {
      this.waiting.add(prefix);
      return void this.env.limitHits.add("routingPrefixes");
    }
    this.own.add(prefix);
    this.waiting.delete(prefix);
    return producers.reduce((least, { cost }) => Math.min(least, cost), MAX_COST);
  }

  private admitNext(): void {
    const [next] = this.waiting;
    if (next === undefined) return;
    this.waiting.delete(next);
    this.protocol.reconsider([next]);
  }

  private install(prefix: NameKey, nextHops: readonly NextHop[], before: readonly NextHop[]): void {
    // The FIB keeps next hops of equal cost in the order of their coming, so all after the first change come again.
    let kept = 0;
    while (kept < nextHops.length && isSameHop(nextHops[kept], before.at(kept))) kept++;
    this.isInstalling = true;
    try {
      for (const { face } of before.slice(kept)) this.rib.remove(prefix, face, ROUTING_ORIGIN);
      // Without Capture, a cheaper route for a shorter prefix would be inherited, and lead to the wrong producer.
      for (const hop of nextHops.slice(kept)) {
        this.rib.add(prefix, { ...hop, origin: ROUTING_ORIGIN, flags: RouteFlag.Capture });
      }
    } finally {
      this.isInstalling = false;
    }
  }
}

function isSameHop(a: NextHop, b: NextHop | undefined): boolean {
  return a.face === b?.face && a.cost === b.cost && a.hops === b.hops;
}

function fits(prefix: NameKey): boolean {
  let depth = 0;
  for (let at = 0; at < prefix.length; at = componentEnd(prefix, at)) depth++;
  return depth <= MAX_PREFIX_DEPTH && prefix.length <= MAX_PREFIX_BYTES;
}
