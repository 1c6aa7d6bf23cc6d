import { Heap, type HeapItem } from "../../base/heap.js";
import type { SchemeContext } from "../../forwarder/scheme.js";
import type { Replacement, StoreEntry } from "../../store/replacement.js";
import { type Filed, NameTable, tableHash } from "../../wire/name-table.js";
import type { NameKey } from "../../wire/name.js";

/** Entries ranked before packets get a turn. */
const STEP = 2048;
/** Entries listed for a sweep at one go. */
const LIST_STEP = 65_536;

export interface Rank extends HeapItem, Filed {
  readonly entry: StoreEntry;
}

/** The cached entries, ordered by a worth that the scheme works out. The scheme says when a worth has changed. */
export class Ranking {
  private readonly ranks = new NameTable<Rank>();
  private readonly heap = new Heap<Rank>();
  /** Sweeps asked for and not yet begun, plus the one under way. */
  private sweeps = 0;

  /** `onFall` is told when a sweep finds that an entry's worth has fallen to 0. */
  constructor(
    private readonly context: SchemeContext,
    private readonly worthOf: (key: NameKey) => number,
    private readonly onFall?: (entry: StoreEntry) => void,
  ) {
    const add = (entry: StoreEntry): void => {
      const { key } = entry;
      const rank = { key, hash: tableHash(key), nextInBucket: undefined, entry, priority: worthOf(key), heapIndex: -1 };
      this.ranks.add(rank);
      this.heap.place(rank);
    };
    for (const entry of context.store.entries()) add(entry);
    context.onInsert(add);
    context.onErase(({ key }) => {
      const rank = this.ranks.get(key)!;
      this.heap.remove(rank);
      this.ranks.remove(rank);
    });
  }

  /** The entry of least worth, which is its `priority`. */
  get least(): Readonly<Rank> | undefined {
    return this.heap.peek();
  }

  /** Does nothing for a name that is not cached. */
  update(key: NameKey): void {
    const rank = this.ranks.size > 0 ? this.ranks.get(key) : undefined;
    if (rank) this.rerank(rank);
  }

  /** Soon, and in steps. */
  updateAll(): void {
    this.sweeps = Math.min(this.sweeps + 1, 2);
    if (this.sweeps === 1) this.context.inSteps(this.sweep());
  }

  /** The policy that evicts the least worth. */
  asReplacement(): Replacement {
    return { onInsert: () => undefined, onErase: () => undefined, victim: () => this.least?.entry };
  }

  private rerank(rank: Rank): void {
    rank.priority = this.worthOf(rank.entry.key);
    this.heap.place(rank);
  }

  private *sweep(): Generator<void> {
    for (; this.sweeps > 0; this.sweeps--) {
      let done = 0;
      for (const part of yield* this.list()) {
        for (const rank of part) {
          if (++done % STEP === 0) yield;
          if (rank.heapIndex < 0) continue; // it has left since
          const before = rank.priority;
          this.rerank(rank);
          if (before > 0 && rank.priority === 0) this.onFall?.(rank.entry);
        }
      }
    }
  }

  /** In parts, since a million at once holds the event loop. One that moves between parts may wait for the next sweep. */
  private *list(): Generator<void, Rank[][]> {
    const parts: Rank[][] = [];
    for (let at = 0; at < this.heap.size; at += LIST_STEP) {
      if (at > 0) yield;
      parts.push(this.heap.values().slice(at, at + LIST_STEP));
    }
    return parts;
  }
}
