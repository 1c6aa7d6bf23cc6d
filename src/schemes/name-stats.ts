import { LRUCache } from "lru-cache";

import type { SchemeContext } from "../forwarder/scheme.js";
import type { NameKey } from "../wire/name.js";

export const NAMES_PER_SLOT = 16;
/** A name weighs one record for each of these that it begins, so that the bound holds for memory too. */
const BYTES_PER_RECORD = 256;

/** A record for each name: kept while the name is cached, and otherwise in an LRU table of bounded size. */
export class NameStats<Stats extends object> {
  private readonly cached = new Map<NameKey, Stats>();
  private readonly others = new LRUCache<NameKey, Stats>({
    maxSize: Number.MAX_SAFE_INTEGER,
    sizeCalculation: (_stats, key) => 1 + Math.floor(key.length / BYTES_PER_RECORD),
  });

  constructor(
    private readonly context: SchemeContext,
    private readonly create: (key: NameKey) => Stats,
    private readonly limit = (): number => NAMES_PER_SLOT * context.store.capacity,
  ) {
    const pin = ({ key }: { key: NameKey }): void => {
      this.cached.set(key, this.others.peek(key) ?? create(key));
      this.others.delete(key);
    };
    for (const entry of context.store.entries()) pin(entry);
    context.onInsert(pin);
    context.onErase(({ key }) => {
      this.keep(key, this.cached.get(key)!);
      this.cached.delete(key);
    });
  }

  get size(): number {
    return this.cached.size + this.others.size;
  }

  get(key: NameKey): Stats | undefined {
    return this.cached.get(key) ?? this.others.peek(key);
  }

  /** The name's record, made if need be, and now the last that would be forgotten. */
  touch(key: NameKey): Stats {
    return this.cached.get(key) ?? this.others.get(key) ?? this.keep(key, this.create(key));
  }

  /** The names that are not cached, most recent first. If the table changes meanwhile, some are missed or repeated. */
  *uncached(): Generator<[NameKey, Stats]> {
    let left = this.others.size;
    for (const pair of this.others.entries()) {
      if (left-- === 0) return;
      yield pair;
    }
  }

  private keep(key: NameKey, stats: Stats): Stats {
    this.others.set(key, stats);
    for (const limit = this.limit(); this.others.calculatedSize > limit; this.others.pop()) {
      this.context.limitHit("nameStatistics");
    }
    return stats;
  }
}
