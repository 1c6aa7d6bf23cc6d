import type { SchemeContext } from "../../forwarder/scheme.js";
import type { StoreEntry } from "../../store/replacement.js";
import { type Filed, NameTable, tableHash } from "../../wire/name-table.js";
import type { NameKey } from "../../wire/name.js";

const NAMES_PER_SLOT = 16;
/** Sixteen records for each of a million packets would exhaust the heap. */
const AMPLE_NAMES = 2 ** 20;
/** A name weighs one record for each of these that it begins, so that the bound holds for memory too. */
const BYTES_PER_RECORD = 256;

/** How many names to remember beside those that a store of `capacity` holds. */
export function namesFor(capacity: number): number {
  return Math.min(NAMES_PER_SLOT * capacity, Math.max(AMPLE_NAMES, capacity));
}

class Slot<Stats> implements Filed {
  nextInBucket: Filed | undefined = undefined;
  /** In the ring of names that are not cached; a cached name is a ring of its own. */
  older: Slot<Stats> = this;
  newer: Slot<Stats> = this;

  constructor(
    readonly key: NameKey,
    readonly hash: number,
    readonly stats: Stats,
  ) {}

  get weight(): number {
    return 1 + Math.floor(this.key.length / BYTES_PER_RECORD);
  }
}

/** A record for each name: kept while the name is cached, and otherwise in an LRU table of bounded size. */
export class NameStats<Stats extends object> {
  private readonly slots = new NameTable<Slot<Stats>>();
  /** Stands in the ring between the newest name and the oldest. */
  private readonly ring = new Slot("", 0, {} as Stats);
  private load = 0;
  /** One packet's hooks ask for the same name several times. */
  private last: Slot<Stats> | undefined = undefined;

  constructor(
    private readonly context: SchemeContext,
    private readonly create: (key: NameKey) => Stats,
    private readonly limit = (): number => namesFor(context.store.capacity),
  ) {
    const pin = ({ key }: StoreEntry): void => this.unlink(this.find(key) ?? this.add(key, tableHash(key)));
    for (const entry of context.store.entries()) pin(entry);
    context.onInsert(pin);
    context.onErase(({ key }) => this.remember(this.find(key)!));
  }

  get size(): number {
    return this.slots.size;
  }

  get(key: NameKey): Stats | undefined {
    return this.find(key)?.stats;
  }

  /** The name's record, made if need be, and now the last that would be forgotten. */
  touch(key: NameKey): Stats {
    const hash = this.last?.key === key ? this.last.hash : tableHash(key);
    const known = this.slots.get(key, hash);
    const slot = (this.last = known ?? this.add(key, hash));
    if (!known || slot.older !== slot) this.remember(slot);
    return slot.stats;
  }

  /** The names that are not cached, most recent first. If the table changes meanwhile, some are missed or repeated. */
  *uncached(): Generator<[NameKey, Stats]> {
    let left = 2 * this.size;
    for (let slot = this.ring.older; slot !== this.ring && slot.older !== slot && left-- > 0;) {
      const { key, stats, older } = slot;
      slot = older;
      yield [key, stats];
    }
  }

  private find(key: NameKey): Slot<Stats> | undefined {
    return this.last?.key === key ? this.last : (this.last = this.slots.get(key));
  }

  private add(key: NameKey, hash: number): Slot<Stats> {
    const slot = new Slot(key, hash, this.create(key));
    this.slots.add(slot);
    return slot;
  }

  /** Makes it the newest of the ring, and forgets the oldest beyond the limit. */
  private remember(slot: Slot<Stats>): void {
    const { ring } = this;
    this.unlink(slot);
    slot.older = ring.older;
    slot.newer = ring;
    slot.older.newer = ring.older = slot;
    this.load += slot.weight;
    for (const limit = this.limit(); this.load > limit; this.context.limitHit("nameStatistics")) {
      const oldest = ring.newer;
      this.unlink(oldest);
      this.slots.remove(oldest);
      if (this.last === oldest) this.last = undefined;
    }
  }

  private unlink(slot: Slot<Stats>): void {
    if (slot.older === slot) return;
    slot.older.newer = slot.newer;
    slot.newer.older = slot.older;
    slot.older = slot.newer = slot;
    this.load -= slot.weight;
  }
}
