import { hashOf, type NameKey } from "../../wire/name.js";

/** In place of a gap: the name has had one request, or is known only by a neighbour's word. */
export const [NO_GAP, HEARSAY] = [0, -1];

/** What a router remembers of one name's requests. Time is counted in requests to this router, for any name. */
export class History {
  /** Its requests, with old ones fading, as they stood at the last. */
  count = 0;
  /** The usual time between its latest requests. */
  gap = NO_GAP;
  askedAt = 0;
  /** The forecast's name for this count and gap. */
  kind = 0;
}

/** A bucket is one cache line, so that a request costs one read from memory. */
const SLOTS = 4;
const [HASH, ASKED_AT, COUNT, GAP, SLOT_WORDS] = [0, 1, 2, 3, 4];
const [FEWEST_BUCKETS, MOST_BUCKETS] = [2 ** 10, 2 ** 22];

/**
 * The histories of names that are not cached, in fixed memory. A name is known only by its hash, which picks a bucket
 * of four slots. In a full bucket, the name with the fewest requests for the length of its silence is forgotten.
 */
export class HistoryTable {
  /** Two views of the same words. A slot is free if its count is 0. */
  private readonly integers: Int32Array;
  private readonly floats: Float32Array;
  /** One decision looks a name up several times. */
  private lastKey: NameKey | undefined;
  private lastHash = 0;

  /** Room for 8 to 16 names for each entry of the store. */
  static bucketsFor(entries: number): number {
    return Math.min(MOST_BUCKETS, Math.max(FEWEST_BUCKETS, 2 ** (32 - Math.clz32(Math.max(1, 2 * entries) - 1))));
  }

  constructor(
    readonly buckets: number,
    private readonly seed: number,
    private readonly onForget: (askedAt: number) => void,
  ) {
    this.integers = new Int32Array(buckets * SLOTS * SLOT_WORDS);
    this.floats = new Float32Array(this.integers.buffer);
  }

  get bytes(): number {
    return this.integers.byteLength;
  }

  hash(key: NameKey): number {
    if (key !== this.lastKey) this.lastHash = hashOf((this.lastKey = key), this.seed);
    return this.lastHash;
  }

  /** An unknown name has a count of 0. */
  get(hash: number, now: number): History {
    const history = new History();
    const slot = this.find(hash);
    if (slot < 0) return history;
    history.count = this.floats[slot + COUNT];
    history.gap = this.floats[slot + GAP];
    history.askedAt = now - this.ageAt(slot, now);
    return history;
  }

  set(hash: number, { count, gap, askedAt }: History, now: number): void {
    let slot = this.find(hash);
    if (slot < 0) slot = this.vacate(hash, now);
    this.integers[slot + HASH] = hash;
    this.integers[slot + ASKED_AT] = askedAt;
    this.floats[slot + COUNT] = count;
    this.floats[slot + GAP] = gap;
  }

  delete(hash: number): void {
    const slot = this.find(hash);
    if (slot >= 0) this.floats[slot + COUNT] = 0;
  }

  private find(hash: number): number {
    for (let slot = this.firstSlot(hash), left = SLOTS; left > 0; left--, slot += SLOT_WORDS) {
      if (this.integers[slot + HASH] === hash && this.floats[slot + COUNT] > 0) return slot;
    }
    return -1;
  }

  private vacate(hash: number, now: number): number {
    let weakest = 0;
    let least = Infinity;
    for (let slot = this.firstSlot(hash), left = SLOTS; left > 0; left--, slot += SLOT_WORDS) {
      const strength = this.floats[slot + COUNT] / (this.ageAt(slot, now) + 1);
      if (strength === 0) return slot;
      if (strength >= least) continue;
      weakest = slot;
      least = strength;
    }
    this.onForget(now - this.ageAt(weakest, now));
    return weakest;
  }

  private firstSlot(hash: number): number {
    return (hash & (this.buckets - 1)) * SLOTS * SLOT_WORDS;
  }

  /** Only the low 32 bits of a time are kept. */
  private ageAt(slot: number, now: number): number {
    return (now - this.integers[slot + ASKED_AT]) >>> 0;
  }
}
