import type { Timer } from "../base/clock.js";
import type { Environment } from "../base/environment.js";
import { Heap, type HeapItem } from "../base/heap.js";
import type { DataView } from "../wire/data.js";
import type { HopFields } from "../wire/hop-fields.js";
import { InterestView } from "../wire/interest.js";
import type { NameKey } from "../wire/name.js";
import type { Face } from "./face.js";
import type { Detour } from "./placement.js";
import { PrefixTable } from "./prefix-table.js";

/** An Interest weighs one entry for each of these that it begins, so that the limits bound memory too. */
const BYTES_PER_ENTRY = 512;
/** Beyond this share of the table, only faces with few Interests pending get more. */
const CROWDED = 0.9;
const FEW = 64;

/** One downstream's pending Interest. */
export class InRecord implements HeapItem {
  /** When it expires. */
  priority = 0;
  heapIndex = -1;
  nonce = 0;
  pitToken: unknown = undefined;
  /** The hop fields that went upstream for it, and what the placement wished to keep. */
  fields: HopFields | undefined = undefined;
  state: unknown = undefined;
  /** How often it has arrived. */
  arrivals = 0;
  /** @internal Neighbours in the face's list. */
  before: InRecord | undefined = undefined;
  /** @internal */
  after: InRecord | undefined = undefined;
  /** @internal The Interest's bytes. A view would keep alive the whole read that it came in. */
  wire = "";

  constructor(
    readonly entry: PitEntry,
    readonly face: Face,
  ) {}

  get interest(): InterestView {
    return InterestView.parse(Buffer.from(this.wire, "latin1"));
  }
}

/** The Interest as last sent to one upstream. */
export class OutRecord {
  nonce = 0;
  sentAt = 0;
  lifetime = 0;
  /** How often it has been sent. */
  sends = 0;
  /** The reason of the Nack that answered it. */
  nack: number | undefined = undefined;

  constructor(readonly face: Face) {}

  isPending(now: number): boolean {
    return this.nack === undefined && this.sentAt + this.lifetime > now && this.face.up;
  }
}

const NONE: never[] = [];

/** Interests that any one Data would satisfy alike. */
export class PitEntry {
  readonly key: NameKey;
  readonly digest: string;
  readonly canBePrefix: boolean;
  readonly mustBeFresh: boolean;
  readonly hints: readonly NameKey[];
  // Replaced, never changed: most hold one record, and push() would reserve room for seventeen.
  inRecords: readonly InRecord[] = NONE;
  outRecords: readonly OutRecord[] = NONE;
  /** @internal While a scheme's detour is awaited. */
  detour: { plan: Detour; timer: Timer } | undefined = undefined;
  /** @internal The next entry of the same name. */
  sibling: PitEntry | undefined = undefined;

  constructor(interest: InterestView) {
    this.key = interest.key;
    this.digest = interest.digest;
    this.canBePrefix = interest.canBePrefix;
    this.mustBeFresh = interest.mustBeFresh;
    this.hints = interest.hints;
  }

  inRecord(face: Face): InRecord | undefined {
    for (const record of this.inRecords) if (record.face === face) return record;
    return undefined;
  }

  outRecord(face: Face): OutRecord | undefined {
    for (const record of this.outRecords) if (record.face === face) return record;
    return undefined;
  }

  /** @internal Whether an Interest from `face` with this nonce is one that has already been here. */
  isLoop(face: Face, nonce: number): boolean {
    if (this.inRecord(face)?.nonce === nonce) return false; // the same consumer, again
    return (
      this.inRecords.some((record) => record.nonce === nonce) ||
      this.outRecords.some((record) => record.nonce === nonce)
    );
  }

  /** @internal */
  recordSend(face: Face, interest: InterestView, lifetime: number, now: number): void {
    let record = this.outRecord(face);
    if (!record) this.outRecords = append(this.outRecords, (record = new OutRecord(face)));
    record.nonce = interest.nonce!;
    record.sentAt = now;
    record.lifetime = lifetime;
    record.nack = undefined;
    record.sends++;
  }
}

function append<T>(list: readonly T[], item: T): T[] {
  return list.length === 0 ? [item] : [...list, item];
}

function weightOf(size: number): number {
  return Math.ceil(size / BYTES_PER_ENTRY);
}

/** The Pending Interest Table. One timer serves all its entries. */
export class Pit {
  size = 0;
  private load = 0;
  private readonly exact = new Map<NameKey, PitEntry>();
  private readonly byPrefix = new PrefixTable<PitEntry>();
  private readonly expiries = new Heap<InRecord>();
  private timer: Timer | undefined;
  private timerAt = Infinity;

  constructor(
    private readonly env: Environment,
    private readonly onExpiry: (record: InRecord) => void,
  ) {}

  find(interest: InterestView): PitEntry | undefined {
    const { key, digest, mustBeFresh, hints } = interest;
    let entry = interest.canBePrefix ? this.byPrefix.get(key) : this.exact.get(key);
    for (; entry; entry = entry.sibling) {
      if (entry.mustBeFresh !== mustBeFresh || entry.digest !== digest || entry.hints.length !== hints.length) continue;
      if (entry.hints.every((hint, index) => hint === hints[index])) break;
    }
    return entry;
  }

  /** The entries that `data` satisfies. Data straight from upstream is fresh enough for any. */
  match(data: DataView): readonly PitEntry[] {
    const exact = this.exact.get(data.key);
    if (this.byPrefix.size === 0 && !exact?.sibling && !exact?.digest) return exact ? [exact] : NONE;

    const chains = exact ? [exact] : [];
    this.byPrefix.match(data.key, chains);
    const matches: PitEntry[] = [];
    let digest: string | undefined;
    for (const first of chains) {
      for (let entry: PitEntry | undefined = first; entry; entry = entry.sibling) {
        if (!entry.digest || (entry.key === data.key && entry.digest === (digest ??= data.digest())))
          matches.push(entry);
      }
    }
    return matches;
  }

  /** Whether there is room for one more Interest from `face`. Counts a refusal. */
  admits(face: Face, interest: InterestView): boolean {
    const { pitEntries, pitEntriesPerFace } = this.env.limits;
    const weight = weightOf(interest.size);
    const full = this.load + weight > pitEntries || (this.load > pitEntries * CROWDED && face.pitLoad >= FEW);
    const limit = face.pitLoad + weight > pitEntriesPerFace ? "pitEntriesPerFace" : full ? "pitEntries" : undefined;
    if (limit) this.env.limitHits.add(limit);
    return !limit;
  }

  insert(interest: InterestView): PitEntry {
    const entry = new PitEntry(interest);
    const table = this.tableOf(entry);
    entry.sibling = table.get(entry.key);
    table.set(entry.key, entry);
    this.size++;
    return entry;
  }

  /** Adds or renews the in-record of `face`. */
  recordArrival(entry: PitEntry, face: Face, interest: InterestView, expiresAt: number): InRecord {
    let record = entry.inRecord(face);
    if (!record) {
      entry.inRecords = append(entry.inRecords, (record = new InRecord(entry, face)));
      record.after = face.firstInRecord;
      if (record.after) record.after.before = record;
      face.firstInRecord = record;
    }
    this.charge(face, weightOf(interest.size) - weightOf(record.wire.length));
    record.wire = interest.bytes.toString("latin1", interest.start, interest.end);
    record.nonce = interest.nonce!;
    record.arrivals++;
    record.priority = expiresAt;
    this.expiries.place(record);
    if (expiresAt < this.timerAt) this.setTimer(expiresAt);
    return record;
  }

  removeInRecord(record: InRecord): void {
    this.unlink(record);
    record.entry.inRecords = record.entry.inRecords.filter((other) => other !== record);
  }

  /** The entry's records stay readable. */
  erase(entry: PitEntry): void {
    for (const record of entry.inRecords) this.unlink(record);
    entry.detour?.timer.cancel();
    const table = this.tableOf(entry);
    let link = table.get(entry.key)!;
    if (link !== entry) {
      while (link.sibling !== entry) link = link.sibling!;
      link.sibling = entry.sibling;
    } else if (entry.sibling) {
      table.set(entry.key, entry.sibling);
    } else {
      table.delete(entry.key);
    }
    this.size--;
  }

  /** In no order. */
  inRecords(): readonly InRecord[] {
    return this.expiries.values();
  }

  close(): void {
    this.timer?.cancel();
    this.timerAt = Infinity;
  }

  private tableOf(entry: PitEntry): Map<NameKey, PitEntry> | PrefixTable<PitEntry> {
    return entry.canBePrefix ? this.byPrefix : this.exact;
  }

  private charge(face: Face, weight: number): void {
    face.pitLoad += weight;
    this.load += weight;
  }

  private unlink(record: InRecord): void {
    const { face, before, after } = record;
    if (before) before.after = after;
    else face.firstInRecord = after;
    if (after) after.before = before;
    record.before = record.after = undefined;
    this.expiries.remove(record);
    this.charge(face, -weightOf(record.wire.length));
  }

  // The timer is not moved when its record is satisfied: it fires in vain, once for thousands of Interests.
  private setTimer(at: number): void {
    this.timer?.cancel();
    this.timerAt = at;
    this.timer = this.env.clock.after(at - this.env.clock.now(), () => this.expire(at));
  }

  private expire(dueAt: number): void {
    const now = Math.max(dueAt, this.env.clock.now());
    this.timerAt = Infinity;
    let record: InRecord | undefined;
    for (let left = EXPIRIES_PER_TURN; (record = this.expiries.peek()) && record.priority <= now && left > 0; left--) {
      this.removeInRecord(record);
      this.onExpiry(record);
    }
    if (record) this.setTimer(record.priority);
  }
}

/** Then the event loop gets a turn. */
const EXPIRIES_PER_TURN = 1024;
