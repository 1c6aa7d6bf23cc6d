import { type Filed, NameTable, tableHash } from "../wire/name-table.js";
import { componentEnd, type NameKey } from "../wire/name.js";

/** Values by name prefix. A lookup tries only the prefix lengths that the table holds. */
export class PrefixTable<T> {
  private readonly byPrefix = new Map<NameKey, Filed & { value: T }>();
  /** The same, to be found by the start of a longer name with no string made. */
  private readonly index = new NameTable<Filed & { value: T }>();
  /** How many prefixes there are of each length in bytes. */
  private readonly lengths: number[] = [];
  /** A packet's hooks and its strategy ask for the same name in turn. */
  private lastKey: NameKey | undefined = undefined;
  private lastMatch: T | undefined = undefined;

  get size(): number {
    return this.byPrefix.size;
  }

  get(prefix: NameKey): T | undefined {
    return this.byPrefix.get(prefix)?.value;
  }

  set(prefix: NameKey, value: T): void {
    this.lastKey = undefined;
    const held = this.byPrefix.get(prefix);
    if (held) return void (held.value = value);
    const item = { key: prefix, hash: tableHash(prefix), nextInBucket: undefined, value };
    this.byPrefix.set(prefix, item);
    this.index.add(item);
    while (this.lengths.length <= prefix.length) this.lengths.push(0);
    this.lengths[prefix.length]++;
  }

  delete(prefix: NameKey): void {
    const item = this.byPrefix.get(prefix);
    if (!item) return;
    this.lastKey = undefined;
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
    if (this.lengths.length === 0) return undefined;
    if (key !== this.lastKey) this.lastMatch = this.matchFrom((this.lastKey = key), 0);
    return this.lastMatch;
  }

  /** Components can be counted only forwards, so this goes to the last one that could match, and looks on its way back. */
  private matchFrom(key: NameKey, length: number): T | undefined {
    const { lengths } = this;
    const end = length < key.length ? componentEnd(key, length) : lengths.length;
    const longer = end < lengths.length ? this.matchFrom(key, end) : undefined;
    return longer ?? (lengths[length] > 0 ? this.index.getPrefix(key, length)?.value : undefined);
  }
}
