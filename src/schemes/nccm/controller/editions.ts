import { LRUCache } from "lru-cache";

import type { Clock } from "../../../base/clock.js";
import { MAX_PLANNED, type Report } from "../messages.js";

const MAX_REFILLS = 2;
const FORGIVEN_AFTER_MS = 3_600_000;

/**
 * When a content's packets stop matching their digests, a cache is damaged or the producer has signed them anew, and
 * a new edition has all caches refill. One whose bytes differ at each fetch cannot be coded, and is given up for a time.
 */
export class Editions {
  private readonly spoilt = new LRUCache<string, { edition: number; refills: number; at: number }>({
    max: MAX_PLANNED,
  });

  constructor(private readonly clock: Clock) {}

  /** `next` is above every edition so far. */
  hear(complaints: Report["spoilt"], next: number): void {
    for (const { content, edition } of complaints) {
      const known = this.spoilt.get(content);
      if (known && edition < known.edition) continue;
      const refills = known && !this.isForgiven(known.at) ? known.refills + 1 : 1;
      this.spoilt.set(content, { edition: next, refills, at: this.clock.now() });
    }
  }

  of(content: string): number | undefined {
    const { edition = 0, refills = 0, at = 0 } = this.spoilt.get(content) ?? {};
    return refills > MAX_REFILLS && !this.isForgiven(at) ? undefined : edition;
  }

  private isForgiven(at: number): boolean {
    return this.clock.now() - at > FORGIVEN_AFTER_MS;
  }
}
