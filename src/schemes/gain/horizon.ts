import { type Filed, NameTable, tableHash } from "../../wire/name-table.js";
import type { NameKey } from "../../wire/name.js";

const [SHORTEST, FIRST, LONGEST] = [4, 16, 512];
/** The half-life doubles when a quarter of the store's swaps were mistakes, and halves when half of them were right. */
const [LONGER, SHORTER] = [4, -2];

/** One eviction, filed under the name that left. */
export interface Swap extends Filed {
  /** Until either of its two names is asked for. */
  isOpen: boolean;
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
  private readonly open = new NameTable<Swap>();
  private readonly last = { now: 0, span: 0, clockMs: undefined as number | undefined };

  /**
   * The time that counts cover, in ms, with the past fading as they do: a count over this is a rate, which routers can
   * compare. Call it often enough for the request rate to be about even in between.
   */
  span(clockMs: number): number {
    const { last } = this;
    const aged = (this.now - last.now) * Math.LN2;
    const elapsed = clockMs - (last.clockMs ?? clockMs);
    last.span = last.span * Math.exp(-aged) + elapsed * (aged > 0 ? -Math.expm1(-aged) / aged : 1);
    last.now = this.now;
    last.clockMs = clockMs;
    return Math.max(1, last.span);
  }

  tick(entries: number): void {
    this.now += 1 / (this.halfLife * entries);
  }

  begin(evicted: NameKey): Swap {
    const swap = { key: evicted, hash: tableHash(evicted), nextInBucket: undefined, isOpen: true };
    this.open.add(swap);
    return swap;
  }

  onMiss(key: NameKey, hash: number, entries: number): void {
    const swap = this.open.get(key, hash);
    if (swap && this.drop(swap)) this.scale(LONGER / entries);
  }

  onNewcomerHit(swap: Swap, entries: number): void {
    if (this.drop(swap)) this.scale(SHORTER / entries);
  }

  /** False if it had been decided already. */
  drop(swap: Swap): boolean {
    if (!swap.isOpen) return false;
    swap.isOpen = false;
    this.open.remove(swap);
    return true;
  }

  private scale(exponent: number): void {
    this.halfLife = Math.min(LONGEST, Math.max(SHORTEST, this.halfLife * 2 ** exponent));
  }
}
