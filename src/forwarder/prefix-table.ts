import { componentEnd, type NameKey } from "../wire/name.js";

/** Values by name prefix. A lookup tries only the prefix lengths that the table holds. */
export class PrefixTable<T> {
  private readonly byPrefix = new Map<NameKey, T>();
  /** How many prefixes there are of each length in bytes. */
  private readonly lengths: number[] = [];

  get size(): number {
    return this.byPrefix.size;
  }

  get(prefix: NameKey): T | undefined {
    return this.byPrefix.get(prefix);
  }

  set(prefix: NameKey, value: T): void {
    while (this.lengths.length <= prefix.length) this.lengths.push(0);
    if (!this.byPrefix.has(prefix)) this.lengths[prefix.length]++;
    this.byPrefix.set(prefix, value);
  }

  delete(prefix: NameKey): void {
    if (this.byPrefix.delete(prefix)) this.lengths[prefix.length]--;
    while (this.lengths.at(-1) === 0) this.lengths.pop();
  }

  entries(): IterableIterator<[NameKey, T]> {
    return this.byPrefix.entries();
  }

  /** The value of the longest prefix of `key`. Given `all`, also adds to it those of every prefix, shortest first. */
  match(key: NameKey, all?: T[]): T | undefined {
    const { lengths } = this;
    let longest: T | undefined;
    for (let length = 0; length < lengths.length; length = componentEnd(key, length)) {
      const value = lengths[length] > 0 ? this.byPrefix.get(key.slice(0, length)) : undefined;
      if (value !== undefined) {
        longest = value;
        all?.push(value);
      }
      if (length >= key.length) break;
    }
    return longest;
  }
}
