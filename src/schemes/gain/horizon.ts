import { hashOf, type NameKey } from "../../wire/name.js";

const [SHORTEST, FIRST, LONGEST] = [4, 16, 512];
/** The half-life doubles when a quarter of the store's swaps were mistakes, and halves when half of them were right. */
const [LONGER, SHORTER] = [4, -2];

/** One eviction, until either of its two names is asked for. */
export interface Swap {
  /** A hash of the name that left. */
  readonly evicted: number;
}

/**
 * How long requests are remembered. It learns from its own swaps: if newcomers are asked for before the names that
 * they evicted, popularity is shifting and memory must be short; if not, the counts were noise and it must be long.
 */
export class Horizon {
  /** In half-lives since the start. Only requests move it, so it suits any traffic rate. */
  now = 0;
  /** In requests for each entry of the store. */
  halfLife = FIRST;
  /** At most one for each entry. */
  private readonly open = new Map<number, Swap>();

  tick(entries: number): void {
    this.now += 1 / (this.halfLife * entries);
  }

  begin(evicted: NameKey): Swap {
    const swap = { evicted: idOf(evicted) };
    this.open.set(swap.evicted, swap);
    return swap;
  }

  onMiss(key: NameKey, entries: number): void {
    if (this.open.size > 0 && this.open.delete(idOf(key))) this.scale(LONGER / entries);
  }

  onNewcomerHit(swap: Swap, entries: number): void {
    if (this.drop(swap)) this.scale(SHORTER / entries);
  }

  /** False if it had been decided already. */
  drop(swap: Swap): boolean {
    return this.open.get(swap.evicted) === swap && this.open.delete(swap.evicted);
  }

  private scale(exponent: number): void {
    this.halfLife = Math.min(LONGEST, Math.max(SHORTEST, this.halfLife * 2 ** exponent));
  }
}

/** 30 bits, which a Map holds without a box. */
function idOf(key: NameKey): number {
  return hashOf(key) >>> 2;
}
