import type { Environment } from "../base/environment.js";
import { hashOf, type NameKey } from "../wire/name.js";

export const DEAD_NONCE_LIFETIME_MS = 6000;

/** An `answered` Interest is a loop only where the store does not have its Data. */
export type Fate = "dead" | "answered";

/** Names and nonces of Interests that are no longer pending, but may still be going round a loop. */
export class DeadNonces {
  // Two generations, so that forgetting is dropping the older one whole.
  private young = new Map<number, Fate>();
  private old = new Map<number, Fate>();
  private youngSince = 0;

  constructor(private readonly env: Environment) {}

  get size(): number {
    this.age(this.env.clock.now());
    return this.young.size + this.old.size;
  }

  add(key: NameKey, nonce: number, fate: Fate, now: number): void {
    this.age(now);
    if (this.young.size >= this.env.limits.deadNonces / 2) {
      this.env.limitHits.add("deadNonces");
      this.rotate(now);
    }
    this.young.set(fingerprint(key, nonce), fate);
  }

  fateOf(key: NameKey, nonce: number, now: number): Fate | undefined {
    if (this.young.size + this.old.size === 0) return undefined;
    this.age(now);
    const print = fingerprint(key, nonce);
    return this.young.get(print) ?? this.old.get(print);
  }

  private age(now: number): void {
    const age = now - this.youngSince;
    if (age >= DEAD_NONCE_LIFETIME_MS) this.rotate(now);
    if (age >= 2 * DEAD_NONCE_LIFETIME_MS) this.old.clear();
  }

  private rotate(now: number): void {
    this.old = this.young;
    this.young = new Map();
    this.youngSince = now;
  }
}

/** 53 bits: the nonce, and 21 bits of the name's hash. */
function fingerprint(key: NameKey, nonce: number): number {
  return nonce * 2 ** 21 + (hashOf(key) >>> 11);
}
