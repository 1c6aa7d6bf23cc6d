import { hashOf, type NameKey } from "../../wire/name.js";

/** A name's four counters share a block of one cache line, so that a request costs one read from memory. */
const BLOCK = 32;
/** The block's first word is the time of its last ageing. Each row has the next 7. */
const ROWS = 4;
const ROW_WIDTH = 7;
/** Counters are in sixteenths of a request, so that ageing does not round a single request away. */
const UNIT = 16;
const MAX_COUNTER = 0xffff;
/** Blocks age in steps of an eighth of a half-life. */
const STEPS = 8;
const DECAY = Float64Array.from({ length: 16 * STEPS }, (_, steps) => 2 ** (-steps / STEPS));

const MIN_BLOCKS = 1024;
const MAX_BLOCKS = 2 ** 22;

/**
 * Approximate counts of any number of names in fixed memory: a count-min sketch with conservative update.
 * Time is in half-lives. A block is aged when it is touched, so no task ever visits the whole table.
 */
export class Sketch {
  private readonly words: Uint16Array;
  private readonly mask: number;
  /** The counters of the name in hand. */
  private readonly cells = new Int32Array(ROWS);

  /** Two to four blocks for each entry, which is 14 to 28 counters a row. */
  static blocksFor(entries: number): number {
    return Math.min(MAX_BLOCKS, Math.max(MIN_BLOCKS, 2 ** Math.ceil(Math.log2(2 * entries))));
  }

  constructor(
    readonly blocks: number,
    private readonly seed: number,
  ) {
    this.words = new Uint16Array(blocks * BLOCK);
    this.mask = blocks - 1;
  }

  get bytes(): number {
    return this.words.byteLength;
  }

  count(key: NameKey, now: number): number {
    return this.locate(key, now) / UNIT;
  }

  add(key: NameKey, now: number): void {
    this.raiseCells(this.locate(key, now) + UNIT);
  }

  /** Makes the name's count at least `count`. */
  raise(key: NameKey, count: number, now: number): void {
    this.locate(key, now);
    this.raiseCells(Math.round(count * UNIT));
  }

  private raiseCells(to: number): void {
    const { words, cells } = this;
    const value = Math.min(MAX_COUNTER, to);
    for (let row = 0; row < ROWS; row++) if (words[cells[row]] < value) words[cells[row]] = value;
  }

  /** Fills `cells`, and returns the least of them. */
  private locate(key: NameKey, now: number): number {
    const { words, cells } = this;
    const hash = hashOf(key, this.seed);
    const block = (hash & this.mask) * BLOCK;

    const step = Math.floor(now * STEPS) % (MAX_COUNTER + 1);
    const steps = (step - words[block]) & MAX_COUNTER;
    if (steps > 0) {
      const decay = steps < DECAY.length ? DECAY[steps] : 0;
      words[block] = step;
      // Rounded up or down by turns, so that small counts neither stick nor melt.
      const dither = (step * 0.618) % 1;
      for (let at = block + 1; at <= block + ROWS * ROW_WIDTH; at++) words[at] = words[at] * decay + dither;
    }

    let least = MAX_COUNTER;
    let bits = Math.imul(hash ^ (hash >>> 15), 0x9e3779b1);
    for (let row = 0; row < ROWS; row++, bits <<= 8) {
      cells[row] = block + 1 + row * ROW_WIDTH + (((bits >>> 24) * ROW_WIDTH) >>> 8);
      least = Math.min(least, words[cells[row]]);
    }
    return least;
  }
}
