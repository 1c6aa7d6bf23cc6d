import type { SchemeContext } from "../../forwarder/scheme.js";
import type { StoreEntry } from "../../store/replacement.js";
import { componentEnd, hashOf, type NameKey } from "../../wire/name.js";
import { nextSerial } from "../kit/map-messages.js";
import { GONE, ITEM_SIZE, MAX_ITEMS, type Summary, writeItem } from "./summary.js";

/** For CanBePrefix, a name is also listed less its last component, less its last two, and so on up to this many. */
const MAX_SHORTENING = 4;
/** A round lists the whole store again, which mends what lost messages have spoilt. A large store's are rarer. */
const LEAST_ROUND_MS = 30_000;
const ROUND_MS_PER_NAME = 2;
/** Of a store that is full when the scheme starts, so many entries are listed between packets. */
const STEP = 512;

interface Listing {
  /** Entries that have this name or prefix. */
  entries: number;
  freshUntil: number;
  isTold: boolean;
}

/** This router's own store as hashes of names, and what is still to be told of it. */
export class Holdings {
  private readonly listings = new Map<number, Listing>();
  /** Hashes that have come, gone or been freshened, the oldest change first. */
  private readonly changes = new Set<number>();
  private readonly unlisted: Set<StoreEntry>;
  /** What the present round has still to tell. */
  private remaining: number[] = [];
  private roundAt = 0;
  private round = 0;
  private serial = 0;

  constructor(private readonly context: SchemeContext) {
    this.unlisted = new Set(context.store.entries());
    context.inSteps(this.listAll());
    context.onInsert((entry) => this.add(entry));
    context.onErase((entry) => this.unlisted.delete(entry) || this.remove(entry));
  }

  /** A Data has come again for a name that is held, and may have made it fresh. */
  freshen(entry: StoreEntry): void {
    if (!this.unlisted.has(entry)) this.add(entry, 0);
  }

  /** Someone new is listening. */
  repeatBy(time: number): void {
    this.roundAt = Math.min(this.roundAt, time);
  }

  /** Up to `most` names that are to be told; undefined if there are none. */
  nextSummary(most: number): Summary | undefined {
    const { clock, neighbors } = this.context;
    const now = clock.now();
    if (now >= this.roundAt && this.remaining.length === 0) {
      this.remaining = [...this.listings.keys()];
      this.roundAt = now + Math.max(LEAST_ROUND_MS, ROUND_MS_PER_NAME * this.listings.size);
      this.round = nextSerial(clock, this.round);
    }
    const count = Math.min(most, MAX_ITEMS, this.changes.size + this.remaining.length);
    if (count === 0) return undefined;

    // Changes go first, but leave a quarter of the room to the round, so that it ends.
    const repeated = Math.min(this.remaining.length, Math.max(Math.ceil(count / 4), count - this.changes.size));
    const hashes = this.remaining.splice(this.remaining.length - repeated);
    for (const hash of this.changes) {
      if (hashes.length === count) break;
      hashes.push(hash);
    }
    const items = Buffer.allocUnsafe(count * ITEM_SIZE);
    for (const [index, hash] of hashes.entries()) {
      const listing = this.listings.get(hash);
      this.changes.delete(hash);
      if (listing) listing.isTold = true;
      writeItem(items, index * ITEM_SIZE, hash, listing ? Math.max(0, listing.freshUntil - now) : GONE);
    }
    this.serial = nextSerial(clock, this.serial);
    return { origin: neighbors.id, serial: this.serial, round: this.round, items };
  }

  private *listAll(): Generator<void> {
    let count = 0;
    for (const entry of this.unlisted) {
      this.unlisted.delete(entry);
      this.add(entry);
      if (++count % STEP === 0) yield;
    }
  }

  private add(entry: StoreEntry, entries = 1): void {
    const freshFor = this.context.store.freshFor(entry);
    const freshUntil = freshFor > 0 ? this.context.clock.now() + freshFor : 0;
    for (const hash of hashesOf(entry.key)) {
      let listing = this.listings.get(hash);
      if (!listing) {
        // If its going is still to be told, the others think that it is here.
        listing = { entries: 0, freshUntil: -1, isTold: this.changes.has(hash) };
        this.listings.set(hash, listing);
      }
      listing.entries += entries;
      if (freshUntil <= listing.freshUntil) continue;
      listing.freshUntil = freshUntil;
      this.changes.add(hash);
    }
  }

  private remove({ key }: StoreEntry): void {
    for (const hash of hashesOf(key)) {
      const listing = this.listings.get(hash)!;
      if (--listing.entries > 0) continue;
      this.listings.delete(hash);
      if (listing.isTold) this.changes.add(hash);
      else this.changes.delete(hash);
    }
  }
}

function hashesOf(key: NameKey): number[] {
  const ends: number[] = [];
  for (let end = 0; end < key.length;) ends.push((end = componentEnd(key, end)));
  return ends.slice(-1 - MAX_SHORTENING).map((end) => hashOf(key, 0, end));
}
