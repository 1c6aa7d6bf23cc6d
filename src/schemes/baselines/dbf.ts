// Double Bloom filter: a router stores an item only if it has lately seen its name, which keeps one-timers out.
import { z } from "zod";

import { definePlacement } from "../../forwarder/scheme.js";
import { hashOf, type NameKey } from "../../wire/name.js";
import { requestsPerWindow, tickWindow, windowOptions } from "../kit/window.js";

/** About 1% false positives when full. */
const BITS_PER_NAME = 10;
const PROBES = 7;
const MAX_BITS = 2 ** 28;

class BloomFilter {
  private readonly bits: Uint8Array;

  constructor(names: number) {
    this.bits = new Uint8Array(Math.ceil(Math.min(names * BITS_PER_NAME, MAX_BITS) / 8));
  }

  /** Whether the name was there already. */
  probe(key: NameKey, add: boolean): boolean {
    const [start, stride] = [hashOf(key, 1) >>> 0, hashOf(key, 2) >>> 0];
    let seen = true;
    for (let probe = 0; probe < PROBES; probe++) {
      const bit = (start + probe * stride) % (8 * this.bits.length);
      if (!(this.bits[bit >> 3] & (1 << (bit & 7)))) seen = false;
      if (add) this.bits[bit >> 3] |= 1 << (bit & 7);
    }
    return seen;
  }
}

export const dbf = definePlacement({
  name: "dbf",
  options: z.strictObject(windowOptions),
  create(context, options) {
    // Each filter takes the names of half a window; then the older is dropped.
    const fresh = (): BloomFilter => new BloomFilter(requestsPerWindow(options, context.store.capacity) / 2);
    let [newer, older] = [fresh(), new BloomFilter(1)];
    tickWindow(context, options, 2, () => ([newer, older] = [fresh(), newer]));

    return {
      onHit: ({ interest }) => void newer.probe(interest.key, true),
      onMiss: ({ interest }) => newer.probe(interest.key, true) || older.probe(interest.key, false),
      onData: (arrival) => (arrival.downstreams.some(({ state }) => state) ? void arrival.store() : "first-sight"),
    };
  },
});
