// A group is a prefix whose Interests go to every router that has registered it. Its routers share one tree, as in
// core-based multicast routing.
//
// Each router that has the prefix under the multicast strategy offers itself as the core. The offers spread as routes do,
// except that the lowest RouterId beats any distance, so that all agree on one core. A router's parent is its next hop
// to the core. A router that has a member or a child joins its parent, and so becomes a child itself.
//
// An Interest goes to the parent and the children, but not back. Each leaf is a member, and so is the core: no branch
// leads nowhere. A router off the tree has only a parent, which takes its Interests to the tree.
import type { Environment } from "../../base/environment.js";
import type { NextHop } from "../../forwarder/fib.js";
import type { Neighbor, Neighborhood } from "../../forwarder/neighborhood.js";
import type { NameKey } from "../../wire/name.js";
import type { Peer } from "../peer.js";
import { GROUPS_TOPIC, isJoining, passesThrough, producerOf } from "./message.js";
import { RoutingProtocol } from "./protocol.js";
import { byDistance, type Choice, type Offer, type Order } from "./selection.js";

/** How the trees meet the rest of the router. */
export interface GroupTable {
  /** Whether it announces a producer of its own for the prefix. */
  isMember(prefix: NameKey): boolean;
  /** Whether its own choice of strategy makes the prefix a group. */
  isMulticast(prefix: NameKey): boolean;
  /** What the neighbours offer for it as an ordinary prefix. */
  offersOf(prefix: NameKey): Offer[];
  /** `branchesOf` may have changed for the prefix. */
  onChange(prefix: NameKey): void;
}

const byCoreThenDistance: Order = (a, b) => {
  if (!a || !b || producerOf(a) === producerOf(b)) return byDistance(a, b);
  return producerOf(a) < producerOf(b) ? -1 : 1;
};

function knowsGroups(neighbor: Neighbor): boolean {
  return (neighbor as Peer).hello?.groups === true;
}

/** This router's place in the tree of each group. */
export class GroupRouting {
  readonly protocol: RoutingProtocol;
  private readonly branches = new Map<NameKey, NextHop[]>();

  constructor(
    env: Environment,
    private readonly neighbors: Neighborhood,
    private readonly table: GroupTable,
  ) {
    this.protocol = new RoutingProtocol(env, neighbors, {
      topic: GROUPS_TOPIC,
      order: byCoreThenDistance,
      isSpokenBy: knowsGroups,
      ownCost: (prefix) => (this.offersItself(prefix) ? 0 : undefined),
      install: (prefix, choice) => this.install(prefix, choice),
    });
  }

  /** The neighbours that get a group's Interests, the parent first. Undefined if the prefix is no group. */
  branchesOf(prefix: NameKey): readonly NextHop[] | undefined {
    return this.branches.get(prefix);
  }

  /** Its producers, its strategy or its ordinary routes may have changed. */
  reconsider(prefix: NameKey): void {
    if (this.branches.has(prefix) || this.offersItself(prefix)) this.protocol.reconsider([prefix]);
  }

  private offersItself(prefix: NameKey): boolean {
    return this.table.isMember(prefix) && this.table.isMulticast(prefix);
  }

  /** Returns whether to join the parent. */
  private install(prefix: NameKey, { best, nextHops }: Choice): boolean {
    const parent = nextHops.slice(0, 1);
    const below = best ? this.below(prefix) : [];
    if (best) this.branches.set(prefix, [...parent, ...below.map(({ face, cost }) => ({ face, cost }))]);
    else this.branches.delete(prefix);
    this.table.onChange(prefix);
    return below.length > 0 || this.table.isMember(prefix);
  }

  /**
   * The children, and those neighbours of a release without groups that lead to a producer. Such a neighbour is left
   * out if its way comes back to a router that is known to be in the group.
   */
  private below(prefix: NameKey): Neighbor[] {
    const offers = this.protocol.offersOf(prefix);
    const children = offers.filter(({ path }) => isJoining(path, this.neighbors.id));
    const older = this.table
      .offersOf(prefix)
      .filter(({ neighbor }) => !knowsGroups(neighbor))
      .filter(({ path }) => !offers.some((known) => passesThrough(known.path, producerOf(path))));
    return [...children, ...older].map(({ neighbor }) => neighbor);
  }
}
