import type { Environment } from "../base/environment.js";
import { Listeners } from "../base/listeners.js";
import { DataPacketView } from "../wire/data.js";
import type { InterestView } from "../wire/interest.js";
import { NameTable } from "../wire/name-table.js";
import type { NameKey } from "../wire/name.js";
import { writeBytes } from "../wire/tlv.js";
import { IndexNode, PrefixIndex } from "./prefix-index.js";
import type { Replacement, StoreEntry } from "./replacement.js";
import { Lru } from "./replacement/lru.js";
import { type Page, Slabs } from "./slabs.js";

class Entry extends IndexNode implements StoreEntry {
  note: unknown = undefined;
  freshness = 0;
  freshUntil = 0;

  constructor(
    key: NameKey,
    hash: number,
    readonly size: number,
    /** Undefined once the entry has left. */
    public page: Page | undefined,
    readonly offset: number,
  ) {
    super(key, hash);
  }
}

/** Cached Data, one packet to a name, byte for byte as it came. */
export class ContentStore {
  /** Whether new Data is taken, and whether Interests are answered. */
  admit = true;
  serve = true;
  /** Held now. */
  bytes = 0;
  inserts = 0;
  evictions = 0;
  readonly inserted = new Listeners<[StoreEntry]>();
  readonly erased = new Listeners<[StoreEntry]>();

  private readonly byName = new NameTable<Entry>();
  private readonly index = new PrefixIndex<Entry>();
  private readonly slabs = new Slabs();
  private policy: Replacement = new Lru();
  // Bytes times the moment of each change, from which the integral of bytes over time follows.
  private byteMoments = 0;

  constructor(
    private readonly env: Environment,
    /** In packets. Change it with `resize`. */
    public capacity: number,
    public maxBytes = Infinity,
  ) {}

  get size(): number {
    return this.byName.size;
  }

  /** The sum over time of the bytes held. */
  get byteSeconds(): number {
    return (this.bytes * this.env.clock.now() - this.byteMoments) / 1000;
  }

  get(key: NameKey): StoreEntry | undefined {
    return this.byName.get(key);
  }

  /** A list of them all, made now. */
  entries(): StoreEntry[] {
    return this.list("", Infinity);
  }

  /** Whether a packet of `size` bytes fits with no eviction. */
  hasRoom(size = 1): boolean {
    return this.byName.size < this.capacity && this.bytes + size <= this.maxBytes;
  }

  /** An entry that satisfies `interest`. Finding it does not count as using it. */
  find(interest: InterestView, now: number): StoreEntry | undefined {
    if (!this.serve || this.byName.size === 0) return undefined;
    const { key, digest, mustBeFresh } = interest;
    const entry = this.byName.get(key, interest.hash);
    if (entry && (!mustBeFresh || entry.freshUntil > now) && (!digest || this.read(entry).digest() === digest)) {
      return entry;
    }
    return interest.canBePrefix && !digest ? this.index.find(key, mustBeFresh ? now : undefined) : undefined;
  }

  /** The packet, in the store's own memory: `retain` it to keep it past the next insert. */
  read(entry: StoreEntry): DataPacketView {
    const { page, offset, size, key, hash, freshness } = entry as Entry;
    return new DataPacketView(page!.bytes, offset, offset + size, key, freshness, true, hash);
  }

  /** How much longer the entry answers MustBeFresh, in ms. */
  freshFor(entry: StoreEntry): number {
    return Math.max(0, (entry as Entry).freshUntil - this.env.clock.now());
  }

  use(entry: StoreEntry): void {
    try {
      if ((entry as Entry).page) this.policy.onUse?.(entry);
    } catch (error) {
      this.env.faults.report("replacement", error);
    }
  }

  /** False if the packet was refused. A copy from another cache passes what is left of its freshness. */
  insert(data: DataPacketView, now = this.env.clock.now(), freshFor = data.freshness): boolean {
    const { key, hash, size } = data;
    if (!this.admit || this.capacity === 0 || size > this.maxBytes) return false;

    const held = this.byName.get(key, hash);
    if (held?.size === size) {
      this.fill(held, data, now + freshFor);
      if (freshFor > 0) this.index.freshen(held);
      this.use(held);
      return true;
    }
    if (held) this.erase(held, now);
    while (!this.hasRoom(size)) if (!this.evict(data, now)) return false;

    const page = this.slabs.pageFor(size);
    const entry = new Entry(key, hash, size, page, this.slabs.take(page));
    this.fill(entry, data, now + freshFor);
    this.byName.add(entry);
    this.index.add(entry, freshFor > 0);
    this.account(size, now);
    this.inserts++;
    this.inserted.emit(entry);
    return this.offer(entry);
  }

  erase(held: StoreEntry, now = this.env.clock.now()): void {
    const entry = held as Entry;
    const { page } = entry;
    if (!page) return;
    entry.page = undefined;
    this.byName.remove(entry);
    this.index.remove(entry);
    this.slabs.release(page, entry.offset);
    this.account(-entry.size, now);
    try {
      this.policy.onErase(entry);
    } catch (error) {
      this.env.faults.report("replacement", error);
    }
    this.erased.emit(entry);
  }

  /** Up to `limit` entries at or under `prefix`. */
  list(prefix: NameKey, limit: number): StoreEntry[] {
    const exact = this.byName.get(prefix);
    const found = exact ? [exact] : [];
    for (const entry of this.index.under(prefix)) if (found.push(entry) > limit) break;
    return found.slice(0, limit);
  }

  resize(capacity: number, maxBytes = this.maxBytes): void {
    this.capacity = capacity;
    this.maxBytes = maxBytes;
    const now = this.env.clock.now();
    while (this.size > capacity || this.bytes > maxBytes) {
      if (!this.evict(undefined, now)) this.erase(this.list("", 1)[0], now);
    }
  }

  /** The new policy is told of each entry held. */
  setReplacement(policy: Replacement): void {
    this.policy = policy;
    for (const entry of this.entries() as Entry[]) {
      entry.note = undefined;
      this.offer(entry);
    }
  }

  /** An entry that the policy failed to note could never be evicted, so it does not stay. */
  private offer(entry: Entry): boolean {
    try {
      this.policy.onInsert(entry);
    } catch (error) {
      this.env.faults.report("replacement", error);
      this.erase(entry);
    }
    return entry.page !== undefined;
  }

  private evict(newcomer: DataPacketView | undefined, now: number): boolean {
    try {
      const victim = this.policy.victim(newcomer);
      if (!victim) return false;
      if (!(victim instanceof Entry && victim.page)) throw new Error("the victim is not an entry of the store");
      this.evictions++;
      this.erase(victim, now);
      return true;
    } catch (error) {
      this.env.faults.report("replacement", error);
      return false;
    }
  }

  private fill(entry: Entry, data: DataPacketView, freshUntil: number): void {
    writeBytes(entry.page!.bytes, entry.offset, data.bytes, data.start, data.end);
    entry.freshness = data.freshness;
    entry.freshUntil = freshUntil;
  }

  private account(bytes: number, now: number): void {
    this.bytes += bytes;
    this.byteMoments += bytes * now;
  }
}
