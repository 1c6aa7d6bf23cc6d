import { hashOf, type NameKey } from "../../wire/name.js";

const ROWS = 4;
const MAX_COUNT = 255;
/** At least. The table doubles, so it has 12 to 24, where libCacheSim has 14.4. */
const COUNTERS_PER_ENTRY = 12;
const [FEWEST_COUNTERS, MOST_COUNTERS] = [2 ** 10, 2 ** 26];

/**
 * Approximate counts of any number of names in little memory: a count-min sketch. A name has four counters, which it
 * shares with others by chance, so the least of them is the best guess.
 */
export class FrequencySketch {
  private counters = new Uint8Array(FEWEST_COUNTERS);
  /** Where the counters of the name in hand are. */
  private readonly cells = new Int32Array(ROWS);

  /** Grows with the store. Both halves of a doubled table start as the old one, so every name keeps its count. */
  fit(entries: number): void {
    const old = this.counters;
    if (old.length >= Math.min(MOST_COUNTERS, COUNTERS_PER_ENTRY * entries)) return;
    this.counters = new Uint8Array(2 * old.length);
    this.counters.set(old);
    this.counters.set(old, old.length);
  }

  count(key: NameKey): number {
    let least = MAX_COUNT;
    for (const cell of this.locate(key)) least = Math.min(least, this.counters[cell]);
    return least;
  }

  add(key: NameKey): void {
    for (const cell of this.locate(key)) if (this.counters[cell] < MAX_COUNT) this.counters[cell]++;
  }

  halve(): void {
    const words = new Uint32Array(this.counters.buffer);
    for (let at = 0; at < words.length; at++) words[at] = (words[at] >>> 1) & 0x7f7f7f7f;
  }

  private locate(key: NameKey): Int32Array {
    const hash = hashOf(key);
    const stride = (Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) >>> 5) | 1;
    for (let row = 0; row < ROWS; row++) this.cells[row] = (hash + row * stride) & (this.counters.length - 1);
    return this.cells;
  }
}
