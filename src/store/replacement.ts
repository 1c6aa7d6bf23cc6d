import type { DataPacketView } from "../wire/data.js";
import type { NameKey } from "../wire/name.js";

/** One cached packet. */
export interface StoreEntry<Note = unknown> {
  readonly key: NameKey;
  /** In bytes. */
  readonly size: number;
  /** The replacement policy's own. */
  note: Note;
}

/** The hook that decides which entry leaves a full store, or that the newcomer is refused. */
export interface Replacement<Note = unknown> {
  onInsert(entry: StoreEntry<Note>): void;
  /** The entry answered an Interest, or arrived again. */
  onUse?(entry: StoreEntry<Note>): void;
  /** The entry is leaving, as a victim or for any other reason. */
  onErase(entry: StoreEntry<Note>): void;
  /**
   * The entry to evict, which the store then does; it asks again until the newcomer fits. Returning nothing refuses the
   * newcomer. With no newcomer the store is shrinking, and an entry must go.
   */
  victim(newcomer: DataPacketView | undefined): StoreEntry<Note> | undefined;
}
