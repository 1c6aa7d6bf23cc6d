import { randomBelow } from "../../base/random.js";
import type { SchemeContext } from "../../forwarder/scheme.js";
import type { StoreEntry } from "../../store/replacement.js";
import { type Filed, NameTable, tableHash } from "../../wire/name-table.js";
import type { NameKey } from "../../wire/name.js";
import { Horizon, type Swap } from "./horizon.js";
import { Sketch } from "./sketch.js";

/** Entries that the hand passes for each decision, and when it has no victim to start from. */
const [STRIDE, FIRST_STRIDE] = [2, 6];
/** An entry is given up on when its count promised this many requests, and none has come. */
const PATIENCE = 2.5;
/** A newcomer is always seen just after a request, which flatters it by about this much. */
const IN_HAND = 0.5;
/** The weight of each victim in the running price. */
const PRICE_WEIGHT = 0.05;

/** What is known of one cached entry. */
class Account implements Filed {
  readonly key: NameKey;
  readonly hash: number;
  nextInBucket: Filed | undefined = undefined;

  constructor(
    readonly entry: StoreEntry,
    public index: number,
    /** The delay in ms that each hit saves. */
    public saving: number,
    /** Its requests, aged to the last of them, which came at `askedAt`. */
    public count: number,
    public askedAt: number,
    /** The eviction that made room for it, until it is first hit. */
    public swap: Swap | undefined,
  ) {
    this.key = entry.key;
    this.hash = tableHash(entry.key);
  }
}

/** What each name is worth caching here: its requests times the delay that a hit saves, for the room that it takes. */
export class Ledger {
  private readonly accounts = new NameTable<Account>();
  private readonly ring: Account[] = [];
  private readonly horizon = new Horizon();
  /** Counts the names that are not cached. It grows with what the store holds. */
  private sketch: Sketch;
  private hand = 0;
  private cheapest: Account | undefined;
  /** What the entries at the margin are worth. */
  private price = 0;
  /** The name that has just made room. */
  private evicted: NameKey | undefined;
  /** The last saving seen. It stands in for that of an entry which no placement has priced. */
  private saving = 1;

  constructor(private readonly context: SchemeContext) {
    const { store } = context;
    this.sketch = this.newSketch(store.size);
    this.span();
    for (const entry of store.entries()) this.onInsert(entry);
    context.onInsert((entry) => this.onInsert(entry));
    context.onErase((entry) => this.onErase(entry));
    context.onRequest((key) => this.onRequest(key));
    context.gauge(
      "gain_half_life_requests",
      "Requests after which gain counts an earlier one as half.",
      () => this.horizon.halfLife * this.ring.length,
    );
    context.gauge("gain_sketch_bytes", "The memory of gain's counts of uncached names.", () => this.sketch.bytes);
  }

  /** Whether a packet that saves `saving` ms a hit should be stored. If so, the next insert is taken to be it. */
  admits(key: NameKey, size: number, saving: number): boolean {
    this.saving = saving;
    if (this.context.store.hasRoom(size) || this.accounts.get(key)) return true;
    const victim = this.search();
    if (!victim) return false;
    const bar = this.worth(victim);
    this.price += (bar - this.price) * (this.price > 0 ? PRICE_WEIGHT : 1);
    return ((this.sketch.count(key, this.horizon.now) - IN_HAND) * saving) / this.room(size) > bar;
  }

  /** The entry to evict: the one that `admits` has just compared with, if it did. */
  victim(): StoreEntry | undefined {
    return (this.cheapest ?? this.search())?.entry;
  }

  /** Each request's share, in ms, of what the entry's room would otherwise save. Halved, since the entry may stay. */
  rent(key: NameKey): number {
    const account = this.accounts.get(key);
    if (!account || this.context.store.hasRoom(account.entry.size)) return 0;
    return Math.min(account.saving, (this.price * this.room(account.entry.size)) / Math.max(1, account.count) / 2);
  }

  /** Requests a second for a name that is not cached. */
  rate(key: NameKey): number {
    return (1000 * Math.max(0, this.sketch.count(key, this.horizon.now) - IN_HAND)) / this.span();
  }

  /** Takes a neighbour's word for that rate. */
  expect(key: NameKey, rate: number): void {
    this.sketch.raise(key, (rate * this.span()) / 1000 + IN_HAND, this.horizon.now);
  }

  /** What a newcomer must save to be stored, in ms for each second. */
  askingPrice(): number {
    const { store } = this.context;
    const span = this.span();
    const victim = store.hasRoom(store.bytes / (store.size || 1)) ? undefined : this.search();
    return victim ? (1000 * this.worth(victim)) / span : 0;
  }

  private span(): number {
    return this.horizon.span(this.context.clock.now());
  }

  private onRequest(key: NameKey): void {
    const { horizon, ring } = this;
    if (this.context.store.capacity === 0) return;
    const entries = Math.max(1, ring.length);
    horizon.tick(entries);
    const hash = tableHash(key);
    const account = this.accounts.get(key, hash);
    if (!account) {
      this.sketch.add(key, horizon.now);
      return horizon.onMiss(key, hash, entries);
    }
    account.count = account.count * 2 ** (account.askedAt - horizon.now) + 1;
    account.askedAt = horizon.now;
    if (account.swap) horizon.onNewcomerHit(account.swap, entries);
    account.swap = undefined;
    if (account === this.cheapest) this.cheapest = undefined;
  }

  private onInsert(entry: StoreEntry): void {
    const { horizon, ring } = this;
    const count = Math.max(IN_HAND, this.sketch.count(entry.key, horizon.now));
    const swap = this.evicted === undefined ? undefined : horizon.begin(this.evicted);
    const account = new Account(entry, ring.length, this.saving, count, horizon.now, swap);
    this.evicted = undefined;
    this.accounts.add(account);
    ring.push(account);
    this.fitSketch();
  }

  private onErase({ key }: StoreEntry): void {
    const { horizon, ring } = this;
    const account = this.accounts.get(key)!;
    this.accounts.remove(account);
    const last = ring.pop()!;
    if (last !== account) ring[(last.index = account.index)] = last;
    if (account === this.cheapest) this.cheapest = undefined;
    if (account.swap) horizon.drop(account.swap);
    this.sketch.raise(key, this.countOf(account), horizon.now);
    this.evicted = key;
  }

  /** Moves the hand on, and returns the least worth that it has passed since the last eviction. */
  private search(): Account | undefined {
    const { ring } = this;
    let least = this.cheapest ? this.worth(this.cheapest) : Infinity;
    for (let left = Math.min(ring.length, this.cheapest ? STRIDE : FIRST_STRIDE); left > 0; left--) {
      const account = ring[(this.hand = (this.hand + 1) % ring.length)];
      const worth = this.worth(account);
      if (worth < least) [least, this.cheapest] = [worth, account];
    }
    return this.cheapest;
  }

  private worth(account: Account): number {
    return (this.countOf(account) * account.saving) / this.room(account.entry.size);
  }

  /** A count of n promises n ln 2 requests in each half-life. A longer silence says that demand has gone elsewhere. */
  private countOf({ count, askedAt }: Account): number {
    const silence = this.horizon.now - askedAt;
    return Math.min(count * 2 ** -silence, PATIENCE / (silence * Math.LN2));
  }

  /** The room that a packet takes, in mean entries: one, unless the store runs out of bytes before it does of entries. */
  private room(size: number): number {
    const { store } = this.context;
    return store.size < store.capacity && store.size > 0 ? (size * store.size) / store.bytes : 1;
  }

  /** A new sketch starts empty, so a store whose size wavers keeps the one that it has. */
  private fitSketch(): void {
    const { size } = this.context.store;
    const { blocks } = this.sketch;
    const wanted = Sketch.blocksFor(size);
    if (wanted > blocks || 4 * wanted <= blocks) this.sketch = this.newSketch(size);
  }

  private newSketch(entries: number): Sketch {
    return new Sketch(Sketch.blocksFor(entries), randomBelow(this.context.random, 2 ** 30));
  }
}
