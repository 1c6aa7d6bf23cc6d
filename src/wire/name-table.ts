import { randomInt } from "node:crypto";

import { hashOf, type NameKey } from "./name.js";

/** Keeps strangers from choosing names that collide. No result depends on it, since a table cannot be listed. */
const SEED = randomInt(2 ** 31);

/** The hash under which a NameTable files `key`, or its first `length` bytes. */
export function tableHash(key: NameKey, length = key.length): number {
  return hashOf(key, SEED, length);
}

/** What a NameTable holds. It is in one table at most. */
export interface Filed {
  readonly key: NameKey;
  /** @internal `tableHash(key)`. */
  readonly hash: number;
  /** @internal The table's own. */
  nextInBucket: Filed | undefined;
}

const FIRST_SIZE = 8;

/**
 * Items by name, for tables whose names come and go with every packet. A Map rebuilds itself whole each time its
 * deleted slots pile up, which for a million names holds the event loop for tens of milliseconds. This one grows and
 * shrinks a bucket at a time (Litwin's linear hashing), and allocates nothing for an item.
 */
export class NameTable<T extends Filed> {
  size = 0;
  private readonly buckets = new Array<Filed | undefined>(FIRST_SIZE).fill(undefined);
  /** Covers the last power of two of buckets. Those that have been split since use one more bit. */
  private mask = FIRST_SIZE - 1;

  get(key: NameKey, hash = tableHash(key)): T | undefined {
    let item = this.first(hash);
    while (item && item.key !== key) item = this.next(item);
    return item;
  }

  /** The item whose name is the first `length` bytes of `key`. */
  getPrefix(key: NameKey, length: number): T | undefined {
    let item = this.first(tableHash(key, length));
    while (item && !(item.key.length === length && key.startsWith(item.key))) item = this.next(item);
    return item;
  }

  /** With `next`, the items of this hash. Several may have one name. */
  first(hash: number): T | undefined {
    return withHash(this.buckets[this.indexOf(hash)], hash) as T | undefined;
  }

  next(item: T): T | undefined {
    return withHash(item.nextInBucket, item.hash) as T | undefined;
  }

  add(item: T): void {
    this.file(item);
    // Two buckets an item: in a large table, each stranger met in a bucket is a cache miss.
    for (this.size++; 2 * this.size > this.buckets.length;) this.split();
  }

  remove(item: T): void {
    const { buckets } = this;
    const index = this.indexOf(item.hash);
    let before = buckets[index]!;
    if (before === item) {
      buckets[index] = item.nextInBucket;
    } else {
      while (before.nextInBucket !== item) before = before.nextInBucket!;
      before.nextInBucket = item.nextInBucket;
    }
    item.nextInBucket = undefined;
    this.size--;
    while (buckets.length > 4 * this.size + 32 * FIRST_SIZE) this.merge();
  }

  private indexOf(hash: number): number {
    const index = hash & (2 * this.mask + 1);
    return index < this.buckets.length ? index : hash & this.mask;
  }

  private file(item: Filed): void {
    const index = this.indexOf(item.hash);
    item.nextInBucket = this.buckets[index];
    this.buckets[index] = item;
  }

  private refile(chain: Filed | undefined): void {
    for (let next; chain; chain = next) {
      next = chain.nextInBucket;
      this.file(chain);
    }
  }

  private split(): void {
    const { buckets } = this;
    const index = buckets.length & this.mask;
    const chain = buckets[index];
    buckets[index] = undefined;
    if (buckets.push(undefined) === 2 * this.mask + 2) this.mask = 2 * this.mask + 1;
    this.refile(chain);
  }

  private merge(): void {
    if (this.buckets.length === this.mask + 1) this.mask >>= 1;
    this.refile(this.buckets.pop());
  }
}

function withHash(item: Filed | undefined, hash: number): Filed | undefined {
  while (item && item.hash !== hash) item = item.nextInBucket;
  return item;
}
