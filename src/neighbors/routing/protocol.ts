import { isDeepStrictEqual } from "node:util";

import type { Timer } from "../../base/clock.js";
import type { Environment } from "../../base/environment.js";
import type { NextHop } from "../../forwarder/fib.js";
import type { Neighbor, Neighborhood } from "../../forwarder/neighborhood.js";
import type { NameKey } from "../../wire/name.js";
import { decodeMessage, isJoining, lengthOf, MAX_PATH_ROUTERS, passesThrough, type Path } from "./message.js";
import { type Choice, choose, isSamePath, type Offer, type Order } from "./selection.js";
import { Session, type SessionHost } from "./session.js";
import { type PrefixFilter, prefixFilter, type RoutingSettings } from "./settings.js";

/** Prefixes reconsidered before packets have their turn again. */
const STEP = 128;

/** What is routed: ordinary prefixes to their nearest producers, or groups to their cores. */
export interface Routed {
  readonly topic: string;
  readonly order: Order;
  isSpokenBy(neighbor: Neighbor): boolean;
  /** The cost of the cheapest producer on this router, if there is one to announce. */
  ownCost(prefix: NameKey): number | undefined;
  /** Puts a choice in force. Returns whether to join its first next hop. */
  install(prefix: NameKey, choice: Choice): boolean;
}

/** Prefix routing between neighbours. docs/routing.md describes the protocol. */
export class RoutingProtocol {
  /** Prefixes that this router has a way to. */
  reachable = 0;
  private settings: RoutingSettings | undefined;
  private announces: PrefixFilter = () => false;
  private accepts: PrefixFilter = () => false;
  private readonly choices = new Map<NameKey, Choice>();
  /** In the order of the configuration's neighbours. */
  private sessions: Session[] = [];
  private readonly stale = new Set<NameKey>();
  private stepping: Timer | undefined;
  private isClosed = false;
  private readonly host: SessionHost;

  constructor(
    private readonly env: Environment,
    private readonly neighbors: Neighborhood,
    private readonly routed: Routed,
  ) {
    this.host = {
      clock: env.clock,
      send: (neighbor, payload) => void neighbors.send(neighbor, routed.topic, payload),
      pathFor: (neighbor, prefix) => {
        const choice = this.choices.get(prefix);
        if (!choice?.best || !this.announces(prefix)) return undefined;
        return choice.joined === neighbor.face || !passesThrough(choice.best, neighbor.id) ? choice.best : undefined;
      },
    };
    neighbors.onChange((neighbor) => this.onNeighbor(neighbor));
    neighbors.onMessage(routed.topic, (from, payload) => this.onMessage(from, payload));
  }

  /** Work still to do: prefixes to reconsider, and updates that neighbours have not acknowledged. */
  get backlog(): number {
    return this.sessions.reduce((sum, { backlog }) => sum + backlog, this.stale.size);
  }

  nextHopsOf(prefix: NameKey): readonly NextHop[] {
    return this.choices.get(prefix)?.nextHops ?? [];
  }

  /** What the neighbours last said of a prefix, joins included. */
  offersOf(prefix: NameKey): Offer[] {
    const offers: Offer[] = [];
    for (const session of this.sessions) {
      const path = session.offers.get(prefix);
      if (path) offers.push({ neighbor: session.neighbor, path });
    }
    return offers;
  }

  /** Call it after the links' costs have changed, too. */
  configure(settings: RoutingSettings): void {
    const hasChanged = !isDeepStrictEqual(settings, this.settings);
    this.settings = settings;
    this.announces = prefixFilter(settings.announce);
    this.accepts = settings.enabled ? prefixFilter(settings.accept) : () => false;
    this.reconsider(this.choices.keys());
    if (!hasChanged) return;
    for (const session of this.sessions) {
      this.reconsider(session.offers.keys());
      this.tellAll(session);
      session.requestRefresh();
    }
  }

  /** Their producers, offers or costs may have changed. */
  reconsider(prefixes: Iterable<NameKey>): void {
    for (const prefix of prefixes) this.stale.add(prefix);
    if (this.stale.size === 0 || this.isClosed) return;
    this.stepping ??= this.env.clock.after(0, () => {
      this.stepping = undefined;
      this.step();
    });
  }

  /** Reconsiders the next few prefixes now, and the rest later. */
  step(): void {
    let left = STEP;
    for (const prefix of this.stale) {
      if (left-- === 0) break;
      this.select(prefix);
    }
    this.reconsider([]);
  }

  close(): void {
    this.isClosed = true;
    this.stepping?.cancel();
    for (const session of this.sessions.splice(0)) session.close();
  }

  private onNeighbor(neighbor: Neighbor): void {
    if (this.isClosed || (neighbor.alive && !this.routed.isSpokenBy(neighbor))) return;
    const known = new Map(this.sessions.map((session) => [session.neighbor, session]));
    known.get(neighbor)?.close();
    known.delete(neighbor);
    if (neighbor.alive) known.set(neighbor, new Session(this.host, neighbor));
    this.sessions = this.neighbors.live.flatMap((live) => known.get(live) ?? []);
    if (neighbor.alive) this.tellAll(known.get(neighbor)!);
    else this.reconsider(this.choices.keys());
  }

  private tellAll(session: Session): void {
    for (const prefix of this.choices.keys()) session.update(prefix);
  }

  private onMessage(from: Neighbor, payload: Buffer): void {
    const message = decodeMessage(payload);
    const session = this.sessions.find(({ neighbor }) => neighbor === from);
    if (!session) return;
    for (const [prefix, path] of message.updates) {
      if (path && this.admits(session, prefix, path)) session.offers.set(prefix, path);
      else session.offers.delete(prefix);
      this.select(prefix);
    }
    for (const prefix of session.receive(message)) {
      const choice = this.choices.get(prefix);
      if (choice && (!choice.best || !isSamePath(choice.floor, choice.best))) this.select(prefix);
    }
    if (message.refresh) this.tellAll(session);
    if (session.hasOverflowed && session.offers.size <= 0.9 * this.settings!.maxPrefixes) {
      session.hasOverflowed = false;
      session.requestRefresh();
    }
  }

  private admits(session: Session, prefix: NameKey, path: Path): boolean {
    const joins = isJoining(path, this.neighbors.id);
    if (!this.accepts(prefix) || (passesThrough(path, this.neighbors.id) && !joins)) return false;
    if (lengthOf(path) >= MAX_PATH_ROUTERS && !joins) {
      this.env.limitHits.add("routingPathLength");
      return false;
    }
    if (session.offers.size < this.settings!.maxPrefixes || session.offers.has(prefix)) return true;
    this.env.limitHits.add("routingPrefixes");
    session.hasOverflowed = true;
    return false;
  }

  private select(prefix: NameKey): void {
    this.stale.delete(prefix);
    const before = this.choices.get(prefix);
    const { id } = this.neighbors;
    if (!this.accepts(prefix)) for (const session of this.sessions) session.offers.delete(prefix);
    const offers = this.offersOf(prefix).filter(({ path }) => !isJoining(path, id));

    // Only once every neighbour has heard that this router is farther off may it turn to one that is farther off too.
    const isKnown = (): boolean => this.sessions.every((session) => session.knows(prefix));
    const floor = isKnown() ? before?.best : before?.floor;
    const choice = choose(id, this.routed.ownCost(prefix), offers, floor, this.routed.order);
    this.choices.set(prefix, choice);
    this.reachable += Number(!!choice.best) - Number(!!before?.best);
    if (this.routed.install(prefix, choice)) choice.joined = choice.nextHops.at(0)?.face;

    const hasChanged = !isSamePath(choice.best, before?.best) || choice.joined !== before?.joined;
    if (hasChanged) for (const session of this.sessions) session.update(prefix);
    if (!isKnown()) return;
    if (!isSamePath(choice.floor, choice.best)) this.select(prefix);
    else if (!choice.best) this.choices.delete(prefix);
  }
}
