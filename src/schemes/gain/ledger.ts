import type { SchemeContext } from "../../forwarder/scheme.js";
import type { StoreEntry } from "../../store/replacement.js";
import { type Filed, NameTable, tableHash } from "../../wire/name-table.js";
import type { NameKey } from "../../wire/name.js";
import { Demand } from "./demand.js";
import type { History } from "./history.js";
import { areAskedTogether, segmentBefore } from "./runs.js";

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
  /** The cached segments of its run, in order, if it has others. See runs.ts. */
  run: Account[] | undefined = undefined;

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
    const leader = this.leaderOf(key);
    if (leader !== undefined) return this.findsRoomBeside(this.accounts.get(leader));
    const victim = this.search();
    if (!victim) return false;
    const bar = this.worth(victim);
    this.price += (bar - this.price) * (this.price > 0 ? PRICE_WEIGHT : 1);
    return (this.demand.hitDensity(this.demand.historyOf(key)) * saving) / this.room(size) > MARGIN * bar;
  }

  /** The segment before this uncached one, if the two are of one run. */
  leaderOf(key: NameKey): NameKey | undefined {
    const before = segmentBefore(key);
    if (before === undefined) return undefined;
    const history = this.accounts.get(before)?.history ?? this.demand.recall(before);
    return areAskedTogether(history, this.demand.historyOf(key)) ? before : undefined;
  }

  /** The entry to evict: the one that `admits` has just compared with, if it did. A run leaves from its end. */
  victim(): StoreEntry | undefined {
    const cheapest = this.cheapest ?? this.search();
    return (cheapest?.run?.at(-1) ?? cheapest)?.entry;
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
    const leader = this.leaderOf(entry.key);
    const account = new Account(entry, this.ring.length, this.saving, this.demand.release(entry.key));
    const before = leader === undefined ? undefined : this.accounts.get(leader);
    if (before) (account.run = before.run ??= [before]).push(account);
    this.accounts.add(account);
    this.ring.push(account);
    this.demand.fit(this.context.store.size);
  }

  private onErase({ key }: StoreEntry): void {
    const { ring } = this;
    const account = this.accounts.get(key)!;
    this.accounts.remove(account);
    account.run?.splice(account.run.lastIndexOf(account), 1);
    const last = ring.pop()!;
    if (last !== account) ring[(last.index = account.index)] = last;
    if (account === this.cheapest) this.cheapest = undefined;
    this.demand.keep(key, account.history);
  }

  /** A segment is stored if the one before it was, at the cost of any victim outside their own run. */
  private findsRoomBeside(before: Account | undefined): boolean {
    if (!before) return false;
    const first = before.run?.[0] ?? before;
    if (this.cheapest === first) this.cheapest = undefined;
    return (this.cheapest ?? this.search(first)) !== undefined;
  }

  /** Moves the hand on, and returns the least worth that it has passed since the last eviction. */
  private search(spared?: Account): Account | undefined {
    const { ring } = this;
    let least = this.cheapest ? this.worth(this.cheapest) : Infinity;
    let left = this.cheapest ? STRIDE : FIRST_STRIDE;
    for (let steps = ring.length; steps > 0 && left > 0 && least > 0; steps--) {
      const account = ring[(this.hand = (this.hand + 1) % ring.length)];
      if (account === spared || (account.run && account.run[0] !== account)) continue;
      left--;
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
