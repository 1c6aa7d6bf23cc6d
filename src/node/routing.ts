import type { Environment } from "../base/environment.js";
import type { Neighborhood } from "../forwarder/neighborhood.js";
import type { Pipelines } from "../forwarder/pipelines.js";
import { isApplications, Origin, type Rib, type Route, RouteFlag } from "../management/rib.js";
import { GroupRouting } from "../neighbors/routing/groups.js";
import { MAX_COST, MAX_PREFIX_BYTES, ROUTING_TOPIC } from "../neighbors/routing/message.js";
import { RoutingProtocol } from "../neighbors/routing/protocol.js";
import { byDistance } from "../neighbors/routing/selection.js";
import { isRoutable, type RoutingSettings } from "../neighbors/routing/settings.js";
import { componentEnd, type NameKey, uriOf } from "../wire/name.js";
import { MAX_PREFIX_DEPTH } from "../wire/prefix.js";
import { Readvertising, type RoutingConfig } from "./readvertising.js";

/** The origins of learnt routes, and of the branches of a group's tree. NFD gives these numbers no meaning. */
export const ROUTING_ORIGIN = 130;
export const GROUP_ORIGIN = 131;

const MAX_GROUPS_LISTED = 100;

export interface GroupStatus {
  prefix: string;
  /** Whether an application here has registered it. */
  member: boolean;
  /** The neighbours that get its Interests. */
  neighbors: string[];
}

/** Joins prefix routing to the RIB: what applications register is announced, and what is learnt becomes routes. */
export class Routing {
  private readonly protocol: RoutingProtocol;
  private readonly groups: GroupRouting;
  private readonly readvertising: Readvertising;
  private settings: RoutingSettings | undefined;
  /** This router's own prefixes: those that are announced, and those that wait for room. */
  private readonly own = new Set<NameKey>();
  private readonly waiting = new Set<NameKey>();
  private isInstalling = false;

  constructor(
    private readonly env: Environment,
    neighbors: Neighborhood,
    private readonly rib: Rib,
    private readonly pipelines: Pipelines,
  ) {
    const { strategies } = pipelines.dispatcher;
    this.protocol = new RoutingProtocol(env, neighbors, {
      topic: ROUTING_TOPIC,
      order: byDistance,
      isSpokenBy: () => true,
      ownCost: (prefix) => this.ownCost(prefix),
      install: (prefix) => {
        this.install(prefix);
        this.groups.reconsider(prefix);
        return false;
      },
    });
    this.groups = new GroupRouting(env, neighbors, {
      isMember: (prefix) => this.own.has(prefix),
      isMulticast: (prefix) => strategies.chosenFor(prefix).formsGroups === true,
      offersOf: (prefix) => this.protocol.offersOf(prefix),
      onChange: (prefix) => this.install(prefix),
    });
    this.readvertising = new Readvertising(env, pipelines, rib);
    strategies.changed.add((parent) => {
      for (const prefix of this.own) if (prefix.startsWith(parent)) this.groups.reconsider(prefix);
      // The Interest that follows a command's reply must meet the new choice.
      this.groups.protocol.step();
    });
    rib.changed.add((prefix) => {
      if (this.isInstalling) return;
      const wasOwn = this.own.has(prefix) || this.waiting.has(prefix);
      if (wasOwn || this.producersOf(prefix).length > 0) this.protocol.reconsider([prefix]);
    });
  }

  /** The prefixes that it has a way to, its own included, and the work that is left before it has converged. */
  get status(): { prefixes: number; backlog: number } {
    return { prefixes: this.protocol.reachable, backlog: this.protocol.backlog + this.groups.protocol.backlog };
  }

  /** The first of the groups that it knows. */
  listGroups(): GroupStatus[] {
    const listed: GroupStatus[] = [];
    for (const prefix of this.pipelines.fib.groups) {
      if (listed.length === MAX_GROUPS_LISTED) break;
      const neighbors = this.groups.branchesOf(prefix)!.map(({ face }) => face.neighbor!.name);
      listed.push({ prefix: uriOf(prefix), member: this.own.has(prefix), neighbors });
    }
    return listed;
  }

  configure(settings: RoutingConfig): void {
    this.readvertising.configure(settings);
    this.settings = settings;
    this.protocol.configure(settings);
    this.groups.protocol.configure(settings);
    for (const [prefix, routes] of this.rib.entries()) {
      if (routes.some((route) => this.isProducer(route))) this.protocol.reconsider([prefix]);
    }
  }

  close(): void {
    this.readvertising.close();
    this.protocol.close();
    this.groups.protocol.close();
  }

  /** A route that leads to a neighbour is never announced: the neighbour might be led back here by it. */
  private isProducer(route: Route): boolean {
    if (!this.settings?.enabled || route.face.neighbor) return false;
    return isApplications(route) || (route.origin === Origin.Static && this.settings.announceStatic);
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

  /** Brings the RIB in line with the group's tree, or with the ordinary routes if the prefix is no group. */
  private install(prefix: NameKey): void {
    const branches = this.groups.branchesOf(prefix);
    if (branches) this.pipelines.fib.groups.add(prefix);
    else this.pipelines.fib.groups.delete(prefix);
    // Without Capture, a cheaper route for a shorter prefix would be inherited, and lead to the wrong producer.
    // On a member's router the application's own flags decide, as in NFD: a default route may lead to more members.
    const flags = branches && this.own.has(prefix) ? 0 : RouteFlag.Capture;
    const origin = branches ? GROUP_ORIGIN : ROUTING_ORIGIN;
    const wanted = (branches ?? this.protocol.nextHopsOf(prefix)).map((hop) => ({ ...hop, origin, flags }));
    const before = this.rib.routes(prefix).filter(isLearnt);

    // The FIB keeps next hops of equal cost in the order of their coming, so all after the first change come again.
    let kept = 0;
    while (kept < wanted.length && isSameRoute(wanted[kept], before.at(kept))) kept++;
    this.isInstalling = true;
    try {
      for (const route of before.slice(kept)) this.rib.remove(prefix, route.face, route.origin);
      for (const route of wanted.slice(kept)) this.rib.add(prefix, route);
    } finally {
      this.isInstalling = false;
    }
  }
}

function isLearnt({ origin, face }: Route): boolean {
  return (origin === ROUTING_ORIGIN || origin === GROUP_ORIGIN) && face.neighbor !== undefined;
}

function isSameRoute(a: Route, b: Route | undefined): boolean {
  return a.face === b?.face && a.cost === b.cost && a.hops === b.hops && a.origin === b.origin && a.flags === b.flags;
}

function fits(prefix: NameKey): boolean {
  let depth = 0;
  for (let at = 0; at < prefix.length; at = componentEnd(prefix, at)) depth++;
  return depth <= MAX_PREFIX_DEPTH && prefix.length <= MAX_PREFIX_BYTES;
}
