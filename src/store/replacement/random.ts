import { type Random, randomBelow } from "../../base/random.js";
import type { Replacement, StoreEntry } from "../replacement.js";

/** Evicts any entry with equal probability. An entry's note is its place in the list. */
export class RandomReplacement implements Replacement<number> {
  private readonly entries: Array<StoreEntry<number>> = [];

  constructor(private readonly random: Random) {}

  onInsert(entry: StoreEntry<number>): void {
    entry.note = this.entries.push(entry) - 1;
  }

  onErase(entry: StoreEntry<number>): void {
    const last = this.entries.pop()!;
    if (last !== entry) this.entries[(last.note = entry.note)] = last;
  }

  victim(): StoreEntry<number> | undefined {
    return this.entries[randomBelow(this.random, this.entries.length)];
  }
}
