import type { Timer } from "../base/clock.js";
import type { Environment } from "../base/environment.js";
import { Heap } from "../base/heap.js";
import type { DataPacketView } from "../wire/data.js";
import type { InterestView } from "../wire/interest.js";
import { NameTable, tableHash } from "../wire/name-table.js";
import { componentEnd } from "../wire/name.js";
import type { Face } from "./face.js";
import { append, InRecord, NONE, PitEntry } from "./pit-entry.js";

/** An Interest weighs one entry for each of these that it begins, so that the limits bound memory too. */
const BYTES_PER_ENTRY = 512;
/** Beyond this share of the table, only faces with few Interests pending get more. */
const CROWDED = 0.9;
const FEW = 64;
const ROOMY = 4096;
/** Then the event loop gets a turn. */
const EXPIRIES_PER_TURN = 1024;

function weightOf(size: number): number {
  return Math.ceil(size / BYTES_PER_ENTRY);
}

/** The Pending Interest Table. One timer serves all its entries. */
export class Pit {
  private load = 0;
  private inserts = 0;
  private readonly entries = new NameTable<PitEntry>();
  /** How many entries with CanBePrefix there are, in all and for each length of name in bytes. */
  private prefixes = 0;
  private readonly prefixLengths: number[] = [];
  private readonly expiries = new Heap<InRecord>();
  private timer: Timer | undefined;
  private timerAt = Infinity;

  constructor(
    private readonly env: Environment,
    private readonly onExpiry: (record: InRecord) => void,
  ) {}

  get size(): number {
    return this.entries.size;
  }

  /** Whether it is so empty that entries which nobody waits for can be left to expire. */
  get isRoomy(): boolean {
    return this.load < Math.min(ROOMY, this.env.limits.pitEntries / 2);
  }

  find(interest: InterestView): PitEntry | undefined {
    let entry = this.entries.first(interest.hash);
    while (entry && !entry.isFor(interest)) entry = this.entries.next(entry);
    return entry;
  }

  /** The entry that last sent `interest` to `upstream`, which may since have removed its ForwardingHint. */
  findSent(interest: InterestView, upstream: Face): PitEntry | undefined {
    let found: PitEntry | undefined;
    for (let entry = this.entries.first(interest.hash); entry; entry = this.entries.next(entry)) {
      if (!entry.asksForSame(interest) || entry.outRecord(upstream)?.nonce !== (interest.nonce ?? NaN)) continue;
      if (entry.isFor(interest)) return entry;
      if (!found || entry.serial < found.serial) found = entry;
    }
    return found;
  }

  /** The entries that `data` satisfies. */
  match(data: DataPacketView): readonly PitEntry[] {
    const { key } = data;
    let matches = this.addMatches(NONE, data, key.length, data.hash);
    for (let length = 0; this.prefixes > 0 && length < key.length; length = componentEnd(key, length)) {
      if (this.prefixLengths[length] > 0) matches = this.addMatches(matches, data, length, tableHash(key, length));
    }
    // The table's own order differs from run to run.
    return matches.length > 1 ? matches.toSorted((a, b) => a.serial - b.serial) : matches;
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
    const entry = new PitEntry(interest, (this.inserts = (this.inserts + 1) | 0));
    this.entries.add(entry);
    if (entry.canBePrefix) this.countPrefix(entry.key.length, 1);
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
    record.wire = interest.binary;
    record.nonce = interest.nonce!;
    record.arrivals++;
    record.expiresAt = expiresAt;
    this.expiries.placeAt(record, expiresAt);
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
    this.entries.remove(entry);
    if (entry.canBePrefix) this.countPrefix(entry.key.length, -1);
  }

  /** In no order. */
  inRecords(): readonly InRecord[] {
    return this.expiries.values();
  }

  close(): void {
    this.timer?.cancel();
    this.timerAt = Infinity;
  }

  private addMatches(
    matches: readonly PitEntry[],
    data: DataPacketView,
    length: number,
    hash: number,
  ): readonly PitEntry[] {
    for (let entry = this.entries.first(hash); entry; entry = this.entries.next(entry)) {
      if (entry.key.length === length && entry.isSatisfiedBy(data)) matches = append(matches, entry);
    }
    return matches;
  }

  private countPrefix(length: number, change: number): void {
    while (this.prefixLengths.length <= length) this.prefixLengths.push(0);
    this.prefixLengths[length] += change;
    this.prefixes += change;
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
    for (let left = EXPIRIES_PER_TURN; (record = this.expiries.peek()) && record.expiresAt <= now && left > 0; left--) {
      this.removeInRecord(record);
      this.onExpiry(record);
    }
    if (record) this.setTimer(record.expiresAt);
  }
}
