import { type Filed, NameTable, tableHash } from "../wire/name-table.js";
import { componentEnd, type NameKey } from "../wire/name.js";

/** In a table up to this size, a prefix is compared with all others to see whether any is longer. */
const SMALL = 64;

interface Item<T> extends Filed {
  value: T;
  /** Whether no other prefix starts with this one, and after how many additions to the table that was found. */
  isLeaf: boolean;
  checkedAt: number;
}

/** Values by name prefix. A lookup tries only the prefix lengths that the table holds. */
export class PrefixTable<T> {
  private readonly byPrefix = new Map<NameKey, Item<T>>();
  /** The same, to be found by the start of a longer name with no string made. */
  private readonly index = new NameTable<Item<T>>();
  /** How many prefixes there are of each length in bytes. */
  private readonly lengths: number[] = [];
  /** A packet's hooks and its strategy ask for the same name in turn. */
  private lastKey: NameKey | undefined = undefined;
  private lastMatch: T | undefined = undefined;
  /** The last match, if it is a leaf. It then is the match of every name under it. */
  private lastLeaf: Item<T> | undefined = undefined;
  private additions = 0;

  get size(): number {
    return this.byPrefix.size;
  }

  get(prefix: NameKey): T | undefined {
    return this.byPrefix.get(prefix)?.value;
  }

  set(prefix: NameKey, value: T): void {
    this.lastKey = this.lastLeaf = undefined;
    const held = this.byPrefix.get(prefix);
    if (held) return void (held.value = value);
    const item = { key: prefix, hash: tableHash(prefix), nextInBucket: undefined, value, isLeaf: false, checkedAt: 0 };
    this.additions++;
    this.byPrefix.set(prefix, item);
    this.index.add(item);
    while (this.lengths.length <= prefix.length) this.lengths.push(0);
    this.lengths[prefix.length]++;
  }

  delete(prefix: NameKey): void {
    const item = this.byPrefix.get(prefix);
    if (!item) return;
    this.lastKey = this.lastLeaf = undefined;
    this.byPrefix.delete(prefix);
    this.index.remove(item);
    this.lengths[prefix.length]--;
    while (this.lengths.at(-1) === 0) this.lengths.pop();
  }

  *entries(): Generator<[NameKey, T]> {
    for (const { key, value } of this.byPrefix.values()) yield [key, value];
  }

  /** The value of the longest prefix of `key`. */
  match(key: NameKey): T | undefined {
    if (this.lastLeaf && key.startsWith(this.lastLeaf.key)) return this.lastLeaf.value;
    if (this.lengths.length === 0) return undefined;
    if (key === this.lastKey) return this.lastMatch;
    const item = this.matchFrom(key, 0);
    if (item && this.isLeaf(item)) return (this.lastLeaf = item).value;
    this.lastLeaf = undefined;
    this.lastKey = key;
    return (this.lastMatch = item?.value);
  }

  private isLeaf(item: Item<T>): boolean {
    if (item.checkedAt === this.additions) return item.isLeaf;
    item.checkedAt = this.additions;
    const isLonger = (prefix: NameKey): boolean => prefix.length > item.key.length && prefix.startsWith(item.key);
    return (item.isLeaf = this.size <= SMALL && ![...this.byPrefix.keys()].some(isLonger));
  }

  /** Components can be counted only forwards, so this goes to the last one that could match, and looks on its way back. */
  private matchFrom(key: NameKey, length: number): Item<T> | undefined {
    const { lengths } = this;
    const end = length < key.length ? componentEnd(key, length) : lengths.length;
    const longer = end < lengths.length ? this.matchFrom(key, end) : undefined;
    return longer ?? (lengths[length] > 0 ? this.index.getPrefix(key, length) : undefined);
  }
}
