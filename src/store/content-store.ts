import type { Environment } from "../base/environment.js";
import { Listeners } from "../base/listeners.js";
import { DataPacketView, DeferredData } from "../wire/data.js";
import type { InterestView } from "../wire/interest.js";
import { NameTable } from "../wire/name-table.js";
import type { NameKey } from "../wire/name.js";
import { writeBytes } from "../wire/tlv.js";
import { type DiskTier, type Found, NO_BLOCK } from "./disk/tier.js";
import { IndexNode, PrefixIndex } from "./prefix-index.js";
import type { Replacement, StoreEntry } from "./replacement.js";
import { Lru } from "./replacement/lru.js";
import { type Page, Slabs } from "./slabs.js";

class Entry extends IndexNode implements StoreEntry {
  note: unknown = undefined;
  freshness = 0;
  freshUntil = 0;
  storedAt = 0;
  hits = 0;
  /** Where its copy on the disk is. */
  block = NO_BLOCK;
  /** Its index in `places`. -1 once it has left, and for a packet from the disk that memory did not take. */
  place = -1;

  constructor(
    key: NameKey,
    hash: number,
    readonly size: number,
    /** Where its bytes are. Undefined once the entry has left. */
    public page: Page | DataPacketView | undefined,
    readonly offset: number,
  ) {
    super(key, hash);
  }
}

/**
 * Cached Data, one packet to a name, byte for byte as it came. Capacity, size, entries and the replacement policy are
 * those of memory. A disk, if there is one, gets a copy of all that is inserted, and keeps it after an eviction.
 */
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
  /** @internal */
  disk: DiskTier | undefined = undefined;

  private readonly byName = new NameTable<Entry>();
  /** Undefined while it is deferred. */
  private index: PrefixIndex<Entry> | undefined = new PrefixIndex();
  private readonly slabs = new Slabs();
  /** An entry keeps its place, so that a listing can go on where it stopped. */
  private readonly places: Array<Entry | undefined> = [];
  private readonly freePlaces: number[] = [];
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
    return this.index ? this.list("", Infinity) : this.places.filter((entry) => entry !== undefined);
  }

  /** @internal Keeps no index of prefixes until one is searched for. Building it then would stall a daemon. */
  deferIndex(): void {
    this.index = undefined;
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
    return interest.canBePrefix && !digest ? this.builtIndex().find(key, mustBeFresh ? now : undefined) : undefined;
  }

  /**
   * @internal Reads a packet that satisfies `interest` from the disk, and offers it to memory. If memory refuses, the
   * entry serves for this answer only. Returns false, and never calls back, if the disk has none.
   */
  findOnDisk(interest: InterestView, now: number, done: (entry: StoreEntry | undefined) => void): boolean {
    if (!this.disk || !this.serve || this.capacity === 0) return false;
    return this.disk.find(interest, now, (found) => {
      const readAt = this.env.clock.now();
      const entry = this.find(interest, readAt) ?? (found && this.serve ? this.promote(found, readAt) : undefined);
      if (found && entry) this.disk!.hits++;
      done(entry);
    });
  }

  /** @internal Whether `interest` would be a hit but for its MustBeFresh. */
  holdsOnlyStale(interest: InterestView, now: number): boolean {
    if (!interest.mustBeFresh || !this.serve || this.capacity === 0) return false;
    const { key, hash, digest, canBePrefix } = interest;
    const entry = this.byName.get(key, hash);
    if (digest) return entry !== undefined && this.read(entry).digest() === digest;
    if (entry || (canBePrefix && this.builtIndex().find(key))) return true;
    return this.disk !== undefined && this.disk.holds(interest) && !this.disk.holds(interest, now);
  }

  /** The packet, in the store's own memory: `retain` it to keep it past the next insert. */
  read(entry: StoreEntry): DataPacketView {
    const { page, offset, size, key, hash, freshness } = entry as Entry;
    if (page instanceof DataPacketView) return page;
    return new DataPacketView(page!.bytes, offset, offset + size, key, freshness, true, hash);
  }

  /** How much longer the entry answers MustBeFresh, in ms. */
  freshFor(entry: StoreEntry): number {
    return Math.max(0, (entry as Entry).freshUntil - this.env.clock.now());
  }

  use(entry: StoreEntry): void {
    try {
      if ((entry as Entry).place >= 0) this.policy.onUse?.(entry);
    } catch (error) {
      this.env.faults.report("replacement", error);
    }
  }

  /** @internal The entry has answered an Interest. */
  hit(used: StoreEntry): void {
    const entry = used as Entry;
    const { disk } = this;
    entry.hits++;
    this.use(entry);
    if (!disk || !entry.page) return;
    // What is in use must not drop off the end of the disk's log.
    if (entry.block < disk.agingBelow && this.admit && disk.takes(entry.key, entry.size)) {
      entry.block = this.writeToDisk(this.read(entry), entry.storedAt, entry.freshUntil);
    }
    if (entry.place < 0) disk.setHits(entry.key, entry.hits);
  }

  /** False if the packet was refused. A copy from another cache passes what is left of its freshness. */
  insert(data: DataPacketView, now = this.env.clock.now(), freshFor = data.freshness): boolean {
    if (!this.admit || this.capacity === 0) return false;
    const block = this.disk ? this.writeToDisk(data, now, now + freshFor) : NO_BLOCK;
    const entry = this.keep(data, now, now + freshFor);
    if (entry) entry.block = block;
    return entry !== undefined || block !== NO_BLOCK;
  }

  /** From memory and from the disk. */
  erase(held: StoreEntry, now = this.env.clock.now()): void {
    if ((held as Entry).page) this.disk?.erase(held.key);
    this.remove(held as Entry, now);
  }

  /** Up to `limit` entries at or under `prefix`. */
  list(prefix: NameKey, limit: number): StoreEntry[] {
    const exact = this.byName.get(prefix);
    const found = exact ? [exact] : [];
    for (const entry of this.builtIndex().under(prefix)) if (found.push(entry) > limit) break;
    return found.slice(0, limit);
  }

  /** @internal The entries at or under `prefix` in `count` places, and the next place if there are more. */
  listPlaces(prefix: NameKey, from: number, count: number): { entries: StoreEntry[]; next?: number } {
    const entries = this.places.slice(from, from + count).filter((entry) => entry?.key.startsWith(prefix));
    return { entries: entries as Entry[], next: from + count < this.places.length ? from + count : undefined };
  }

  /** @internal Times are by the router's clock. */
  historyOf(entry: StoreEntry): { storedAt: number; freshUntil: number; hits: number } {
    return entry as Entry;
  }

  resize(capacity: number, maxBytes = this.maxBytes): void {
    this.capacity = capacity;
    this.maxBytes = maxBytes;
    const now = this.env.clock.now();
    while (this.size > capacity || this.bytes > maxBytes) {
      if (!this.evict(undefined, now)) this.remove(this.list("", 1)[0] as Entry, now);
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

  /** Puts a packet in memory, unless it is refused. */
  private keep(data: DataPacketView, now: number, freshUntil: number): Entry | undefined {
    const { key, hash, size } = data;
    const held = this.byName.get(key, hash);
    if (held?.size === size) {
      this.fill(held, data, now, freshUntil);
      if (freshUntil > now) this.index?.freshen(held);
      this.use(held);
      return held;
    }
    if (held) this.remove(held, now);
    if (size > this.maxBytes) return undefined;
    while (!this.hasRoom(size)) if (!this.evict(data, now)) return undefined;

    const page = data instanceof DeferredData ? undefined : this.slabs.pageFor(size);
    const entry = new Entry(key, hash, size, page ?? data, page ? this.slabs.take(page) : 0);
    this.fill(entry, data, now, freshUntil);
    this.byName.add(entry);
    this.index?.add(entry, freshUntil > now);
    this.places[(entry.place = this.freePlaces.pop() ?? this.places.length)] = entry;
    this.account(size, now);
    this.inserts++;
    this.inserted.emit(entry);
    return this.offer(entry) ? entry : undefined;
  }

  /** From memory only. */
  private remove(entry: Entry, now: number): void {
    const { page, place } = entry;
    entry.page = undefined;
    if (!page || place < 0) return;
    entry.place = -1;
    this.places[place] = undefined;
    this.freePlaces.push(place);
    this.byName.remove(entry);
    this.index?.remove(entry);
    if (!(page instanceof DataPacketView)) this.slabs.release(page, entry.offset);
    this.account(-entry.size, now);
    if (entry.hits > 0) this.disk?.setHits(entry.key, entry.hits);
    try {
      this.policy.onErase(entry);
    } catch (error) {
      this.env.faults.report("replacement", error);
    }
    this.erased.emit(entry);
  }

  private builtIndex(): PrefixIndex<Entry> {
    if (this.index) return this.index;
    const index = new PrefixIndex<Entry>();
    for (const entry of this.places) if (entry) index.add(entry, entry.freshUntil > entry.storedAt);
    return (this.index = index);
  }

  private writeToDisk(data: DataPacketView, storedAt: number, freshUntil: number): number {
    return data.scope === "global" ? this.disk!.write(data, storedAt, freshUntil) : NO_BLOCK;
  }

  private promote({ data, block, storedAt, freshUntil, hits }: Found, now: number): Entry {
    const { key, hash, size, bytes, start, freshness } = data;
    const kept = this.admit && !this.byName.get(key, hash) ? this.keep(data, now, freshUntil) : undefined;
    const entry = kept ?? new Entry(key, hash, size, { bytes } as Page, start);
    return Object.assign(entry, { block, storedAt, freshUntil, freshness, hits });
  }

  /** An entry that the policy failed to note could never be evicted, so it does not stay. */
  private offer(entry: Entry): boolean {
    try {
      this.policy.onInsert(entry);
    } catch (error) {
      this.env.faults.report("replacement", error);
      this.remove(entry, this.env.clock.now());
    }
    return entry.page !== undefined;
  }

  private evict(newcomer: DataPacketView | undefined, now: number): boolean {
    try {
      const victim = this.policy.victim(newcomer);
      if (!victim) return false;
      if (!(victim instanceof Entry && victim.place >= 0)) throw new Error("the victim is not an entry of the store");
      this.evictions++;
      this.remove(victim, now);
      return true;
    } catch (error) {
      this.env.faults.report("replacement", error);
      return false;
    }
  }

  private fill(entry: Entry, data: DataPacketView, now: number, freshUntil: number): void {
    if (entry.page instanceof DataPacketView)
      entry.page = data instanceof DeferredData ? data : DataPacketView.parse(Buffer.from(data.wire));
    else writeBytes(entry.page!.bytes, entry.offset, data.bytes, data.start, data.end);
    entry.freshness = data.freshness;
    entry.storedAt = now;
    entry.freshUntil = freshUntil;
  }

  private account(bytes: number, now: number): void {
    this.bytes += bytes;
    this.byteMoments += bytes * now;
  }
}
