import type { SchemeContext } from "../../forwarder/scheme.js";
import type { StoreEntry } from "../../store/replacement.js";
import { type Filed, NameTable, tableHash } from "../../wire/name-table.js";
import type { NameKey } from "../../wire/name.js";
import { Demand } from "./demand.js";
import type { History } from "./history.js";

/** Entries that the hand passes for each decision, and when it has no victim to start from. */
const [STRIDE, FIRST_STRIDE] = [4, 12];
/** A newcomer must beat the victim by this factor: each swap changes the traffic that other routers have learnt. */
const MARGIN = 1.1;
/** The weight of each victim in the running price. */
const PRICE_WEIGHT = 0.05;
/** A copy below frees the slot above only if no other branch wants the item, so it earns just part of that slot. */
export const FREED_SHARE = 0.25;

/** What is known of one cached entry. */
class Account implements Filed {
  readonly key: NameKey;
  readonly hash: number;
  nextInBucket: Filed | undefined = undefined;

  constructor(
    readonly entry: StoreEntry,
    public index: number,
    /** The delay in ms that each hit saves. */
    readonly saving: number,
    readonly history: History,
  ) {
    this.key = entry.key;
    this.hash = tableHash(entry.key);
  }
}

/**
 * What each name is worth caching here: the hits that it promises, times the delay that a hit saves, for the room that
 * it takes. Worth changes with every request, so entries are not kept in order. A hand goes round them, a few for each
 * decision, and the cheapest that it has met is the next victim.
 */
export class Ledger {
  readonly demand: Demand;
  private readonly accounts = new NameTable<Account>();
  private readonly ring: Account[] = [];
  private hand = 0;
  private cheapest: Account | undefined;
  /** What the entries at the margin are worth. */
  private price = 0;
  /** The last saving seen. It stands in for that of an entry which no placement has priced. */
  private saving = 1;

  constructor(private readonly context: SchemeContext) {
    this.demand = new Demand(context);
    for (const entry of context.store.entries()) this.onInsert(entry);
    context.onInsert((entry) => this.onInsert(entry));
    context.onErase((entry) => this.onErase(entry));
    context.onRequest((key) => this.onRequest(key));
  }

  /** Whether a packet that saves `saving` ms a hit should be stored. If so, the next insert is taken to be it. */
  admits(key: NameKey, size: number, saving: number): boolean {
    this.saving = saving;
    if (this.context.store.hasRoom(size) || this.accounts.get(key)) return true;
    const victim = this.search();
    if (!victim) return false;
    const bar = this.worth(victim);
    this.price += (bar - this.price) * (this.price > 0 ? PRICE_WEIGHT : 1);
    return (this.demand.hitDensity(this.demand.historyOf(key)) * saving) / this.room(size) > MARGIN * bar;
  }

  /** The entry to evict: the one that `admits` has just compared with, if it did. */
  victim(): StoreEntry | undefined {
    return (this.cheapest ?? this.search())?.entry;
  }

  /** What holding this entry costs for each of its hits, in ms: the delay that another could have saved in its slot. */
  slotCost(key: NameKey): number {
    const account = this.accounts.get(key);
    if (!account || this.context.store.hasRoom(account.entry.size)) return 0;
    const density = this.demand.hitDensity(account.history);
    return density > 0
      ? Math.min(account.saving, (FREED_SHARE * this.price * this.room(account.entry.size)) / density)
      : 0;
  }

  /** The hits a second that a name which is not cached would bring. */
  rate(key: NameKey): number {
    const { demand } = this;
    return demand.hitDensity(demand.historyOf(key)) * demand.requestsPerSecond();
  }

  /** What a newcomer must save to be stored, in ms for each second. */
  askingPrice(): number {
    const { store } = this.context;
    const pace = this.demand.requestsPerSecond();
    const victim = store.hasRoom(store.bytes / (store.size || 1)) ? undefined : this.search();
    return victim ? this.worth(victim) * pace : 0;
  }

  private onRequest(key: NameKey): void {
    if (this.context.store.capacity === 0) return;
    const account = this.accounts.get(key);
    if (!account) return this.demand.onMiss(key);
    this.demand.onHit(account.history);
    if (account === this.cheapest) this.cheapest = undefined;
  }

  private onInsert(entry: StoreEntry): void {
    const account = new Account(entry, this.ring.length, this.saving, this.demand.release(entry.key));
    this.accounts.add(account);
    this.ring.push(account);
    this.demand.fit(this.context.store.size);
  }

  private onErase({ key }: StoreEntry): void {
    const { ring } = this;
    const account = this.accounts.get(key)!;
    this.accounts.remove(account);
    const last = ring.pop()!;
    if (last !== account) ring[(last.index = account.index)] = last;
    if (account === this.cheapest) this.cheapest = undefined;
    this.demand.keep(key, account.history);
  }

  /** Moves the hand on, and returns the least worth that it has passed since the last eviction. */
  private search(): Account | undefined {
    const { ring } = this;
    let least = this.cheapest ? this.worth(this.cheapest) : Infinity;
    for (let left = Math.min(ring.length, this.cheapest ? STRIDE : FIRST_STRIDE); left > 0 && least > 0; left--) {
      const account = ring[(this.hand = (this.hand + 1) % ring.length)];
      const worth = this.worth(account);
      if (worth >= least) continue;
      least = worth;
      this.cheapest = account;
    }
    return this.cheapest;
  }

  private worth({ history, saving, entry }: Account): number {
    return (this.demand.hitDensity(history) * saving) / this.room(entry.size);
  }

  /** The room that a packet takes, in mean entries: one, unless the store runs out of bytes before it does of entries. */
  private room(size: number): number {
    const { store } = this.context;
    return store.size < store.capacity && store.size > 0 ? (size * store.size) / store.bytes : 1;
  }
}
