// A small link-state protocol, for the schemes that send Interests to routers beyond their neighbours.
// Each router writes a card that lists its links. Neighbours compare inventories of the cards that they have, and send
// each other what is missing, again and again until the inventories agree. From the cards follow the ways.
// A router that does not run the scheme never answers, and so is on nobody's map.
import { everyUnlessIdle, type Timer } from "../../base/clock.js";
import { Listeners } from "../../base/listeners.js";
import type { Neighbor } from "../../forwarder/neighborhood.js";
import type { SchemeContext } from "../../forwarder/scheme.js";
import { hashOf } from "../../wire/name.js";
import {
  type Card,
  decodeCards,
  decodeInventory,
  encodeCard,
  encodeInventory,
  intoMessages,
  MAX_ROUTERS,
  nextSerial,
} from "./map-messages.js";
import { findWays, type Way } from "./ways.js";

/** Changes are gathered for this long, and then sent once. */
const HOLD_DOWN_MS = 20;
const TICK_MS = 1000;
/** A neighbour is asked at least this often whether it still takes part, and given up after so many silences. */
const MAX_PAUSE_MS = 32_000;
const MAX_UNANSWERED = 6;

/** The exchange with one live neighbour. */
class Exchange {
  /** The cards that it has. Undefined unless it takes part. */
  serials: Map<string, number> | undefined = undefined;
  /** Its inventory's version, and the last that it has seen of this router's. */
  version = 0;
  seen = 0;
  isOwedReply = false;
  unanswered = 0;
  /** When to see whether there is anything to settle: 0 if there is news. */
  askAt = 0;
}

/** The routers within `radius` links that run the same scheme, and the ways to them. */
export class NetworkMap {
  /** Told when `ways` has been replaced. */
  readonly changed = new Listeners<[]>();
  own: Card;
  /** By RouterId, the nearest first. */
  ways: ReadonlyMap<string, Way> = new Map();
  /** The neighbours that take part, by RouterId. */
  readonly partners = new Map<string, Neighbor>();

  private readonly cards = new Map<string, Card>();
  private readonly exchanges = new Map<Neighbor, Exchange>();
  /** Cards that no way led to at the last tidying. */
  private strays: Card[] = [];
  private version = 0;
  private hasNews = false;
  private holdDown: Timer | undefined;
  private readonly cardsTopic: string;

  constructor(
    private readonly context: SchemeContext,
    private readonly topic: string,
    readonly radius = Infinity,
  ) {
    const { neighbors } = context;
    this.cardsTopic = `${topic}-cards`;
    this.own = { id: neighbors.id, serial: 0, nameHash: 0, capacity: 0, links: new Map() };
    neighbors.onMessage(topic, (from, payload) => this.onInventory(from, payload));
    neighbors.onMessage(this.cardsTopic, (_from, payload) => this.onCards(decodeCards(payload)));
    neighbors.onChange((neighbor) => this.startOver(neighbor));
    everyUnlessIdle(context.clock, TICK_MS, () => this.update());
    everyUnlessIdle(context.clock, MAX_PAUSE_MS, () => this.tidy());
    context.onClose(() => this.partners.forEach((partner) => neighbors.send(partner, topic, new Uint8Array())));
    for (const neighbor of neighbors.live) this.startOver(neighbor);
    this.rewriteCard();
    this.updateSoon();
  }

  private startOver(neighbor: Neighbor): void {
    this.exchanges.delete(neighbor);
    if (neighbor.alive) this.exchanges.set(neighbor, new Exchange());
    this.updateSoon();
  }

  private onInventory(from: Neighbor, payload: Buffer): void {
    // An empty message says that the neighbour has stopped the scheme.
    if (payload.length === 0) return this.startOver(from);
    const { version, seen, wantsReply, serials } = decodeInventory(payload);
    const exchange = this.exchanges.get(from);
    if (!exchange) return;
    if (serials && version !== exchange.version) Object.assign(exchange, { serials, version, askAt: 0 });
    if (seen < exchange.seen) exchange.askAt = 0;
    exchange.seen = seen;
    exchange.isOwedReply ||= wantsReply;
    exchange.unanswered = 0;
    // The wall clock was set back, and a card of this router's from before is still about.
    const heardOfSelf = serials?.get(this.own.id) ?? 0;
    if (heardOfSelf > this.own.serial) this.keep({ ...this.own, serial: heardOfSelf + 1 });
    this.updateSoon();
  }

  private onCards(cards: Card[]): void {
    for (const card of cards) {
      const known = this.cards.get(card.id);
      if (card.id === this.own.id || (known && known.serial >= card.serial)) continue;
      if (known || this.cards.size < MAX_ROUTERS) this.keep(card);
      else this.context.limitHit("mapRouters");
    }
    this.updateSoon();
  }

  private keep(card: Card): void {
    if (card.id === this.own.id) this.own = card;
    this.cards.set(card.id, card);
    this.hasNews = true;
  }

  /** A card may come before those that lead to it, so it goes only when it has been a stray for a whole pause. */
  private tidy(): void {
    const strays = [...this.cards.values()].filter(({ id }) => id !== this.own.id && !this.ways.has(id));
    for (const card of this.strays) if (strays.includes(card)) this.hasNews = this.cards.delete(card.id);
    this.strays = strays;
  }

  private updateSoon(): void {
    this.holdDown ??= this.context.clock.after(HOLD_DOWN_MS, () => {
      this.holdDown = undefined;
      this.update();
    });
  }

  private update(): void {
    const { clock } = this.context;
    this.rewriteCard();
    if (this.hasNews) {
      this.hasNews = false;
      this.version = nextSerial(clock, this.version);
      for (const exchange of this.exchanges.values()) if (exchange.serials) exchange.askAt = 0;
      this.ways = findWays(this.own, this.cards, this.radius);
      this.changed.emit();
    }
    const now = clock.now();
    for (const [neighbor, exchange] of this.exchanges) this.talk(neighbor, exchange, now);
  }

  private rewriteCard(): void {
    const { store, router, clock } = this.context;
    const { own, partners } = this;
    const links = new Map<string, number>();
    partners.clear();
    for (const [neighbor, { serials }] of this.exchanges) {
      const { id, delayMs } = neighbor;
      if (!serials || delayMs === undefined || delayMs >= (links.get(id) ?? Infinity)) continue;
      if (links.size === MAX_ROUTERS) break;
      links.set(id, delayMs);
      partners.set(id, neighbor);
    }
    const capacity = store.admit && store.serve && store.maxBytes > 0 ? store.capacity : 0;
    const nameHash = hashOf(router.name) >>> 0;
    const isSame =
      own.serial > 0 &&
      own.capacity === capacity &&
      own.nameHash === nameHash &&
      own.links.size === links.size &&
      [...links].every(([id, delayMs]) => isAbout(delayMs, own.links.get(id)));
    if (!isSame) this.keep({ id: own.id, serial: nextSerial(clock, own.serial), nameHash, capacity, links });
  }

  private talk(neighbor: Neighbor, exchange: Exchange, now: number): void {
    const { neighbors } = this.context;
    const isDue = now >= exchange.askAt;
    if (!isDue && !exchange.isOwedReply) return;
    if (exchange.serials && exchange.unanswered >= MAX_UNANSWERED) return this.startOver(neighbor);

    const isBehind = exchange.seen !== this.version;
    let wantsReply = false;
    if (isDue) {
      const missing = this.missingAt(exchange);
      for (const message of intoMessages(missing.map(encodeCard))) neighbors.send(neighbor, this.cardsTopic, message);
      const isSettled = exchange.serials !== undefined && !isBehind && missing.length === 0;
      // With nothing to settle, it asks only when the long pause is over.
      const isPrompted = exchange.askAt === 0;
      wantsReply = !isSettled || !isPrompted;
      const isRoutine = isSettled && exchange.unanswered === 0;
      exchange.askAt = now + Math.min(MAX_PAUSE_MS, isRoutine ? Infinity : TICK_MS * 2 ** exchange.unanswered);
      // Questions that news brings on come faster than a far neighbour can answer, and do not count against it.
      if (wantsReply && !isPrompted) exchange.unanswered++;
    }
    if (!wantsReply && !exchange.isOwedReply) return;
    exchange.isOwedReply = false;
    const serials = isBehind ? new Map(Array.from(this.cards, ([id, { serial }]) => [id, serial])) : undefined;
    neighbors.send(
      neighbor,
      this.topic,
      encodeInventory({ version: this.version, seen: exchange.version, wantsReply, serials }),
    );
  }

  /** The cards that a neighbour lacks, of the routers that are within its radius by way of this one. */
  private missingAt({ serials }: Exchange): Card[] {
    if (!serials) return [];
    const near = [...this.ways.values()].filter(({ hops }) => hops < this.radius).map(({ card }) => card);
    return [this.own, ...near].filter(({ id, serial }) => serial > (serials.get(id) ?? 0));
  }
}

/** Measured delays waver, and not every change is worth a new card. */
function isAbout(delayMs: number, before: number | undefined): boolean {
  return before !== undefined && Math.abs(delayMs - before) <= Math.max(0.5, before / 4);
}
