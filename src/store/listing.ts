import type { Clock } from "../base/clock.js";
import type { NameKey } from "../wire/name.js";
import type { ContentStore } from "./content-store.js";
import type { DiskTier } from "./disk/tier.js";
import type { StoreEntry } from "./replacement.js";

/** A page ends at about this many packets, or when this much has been looked through. That takes about 1 ms. */
const PAGE_PACKETS = 512;
const PAGE_PLACES = 8192;
const PAGE_BLOCKS = 16;
/** With no more packets than this under a prefix, only their blocks are read. */
const FEW_ON_DISK = 2048;

export interface Listed {
  key: NameKey;
  size: number;
  ageMs: number;
  /** How much longer it answers MustBeFresh. */
  freshMs: number;
  hits: number;
  /** Where a hit would come from. */
  tier: "memory" | "disk";
}

/** A place in memory; or a block of the disk, and the block at which to stop. */
export type Cursor = [place: number] | [block: number, end: number];

export interface ListingPage {
  packets: Listed[];
  next?: Cursor;
}

/**
 * One page of the packets at or under `prefix`: first those in memory, then those that are only on the disk. The store
 * goes on changing between pages, so a packet that comes, goes or moves meanwhile may be left out or listed twice.
 * Undefined if the disk fails in the middle.
 */
export async function listStore(
  store: ContentStore,
  clock: Clock,
  prefix: NameKey,
  cursor: Cursor = [0],
): Promise<ListingPage | undefined> {
  const { disk } = store;
  if (cursor.length === 2) return disk && listDisk(store, disk, clock, prefix, cursor);
  const { entries, next } = inMemory(store, prefix, cursor[0]);
  const now = clock.now();
  return {
    packets: entries.map((entry) => listed(entry, store.historyOf(entry), "memory", now)),
    next: next !== undefined ? [next] : disk?.hasUnder(prefix) ? disk.span : undefined,
  };
}

function inMemory(store: ContentStore, prefix: NameKey, from: number): { entries: StoreEntry[]; next?: number } {
  const few = from === 0 ? store.list(prefix, PAGE_PACKETS + 1) : undefined;
  if (few && few.length <= PAGE_PACKETS) return { entries: few };
  const entries: StoreEntry[] = [];
  let next: number | undefined = from;
  while (next !== undefined && next < from + PAGE_PLACES && entries.length < PAGE_PACKETS) {
    const part = store.listPlaces(prefix, next, PAGE_PACKETS / 4);
    entries.push(...part.entries);
    next = part.next;
  }
  return { entries, next };
}

async function listDisk(
  store: ContentStore,
  disk: DiskTier,
  clock: Clock,
  prefix: NameKey,
  [from, end]: [number, number],
): Promise<ListingPage | undefined> {
  if (disk.state === "failed") return undefined;
  const [first, afterLast] = disk.span;
  const few = disk.blocksUnder(prefix, FEW_ON_DISK);
  const stop = Math.min(end, afterLast);
  const atOrAfter = (block: number): number => (few ? (few.find((other) => other >= block) ?? stop) : block);

  const packets: Listed[] = [];
  let block = atOrAfter(Math.max(from, first));
  for (let read = 0; block < stop && read < PAGE_BLOCKS && packets.length < PAGE_PACKETS; read++) {
    const found = await disk.packetsIn(block, prefix);
    if (!found) return undefined;
    const now = clock.now();
    for (const packet of found) if (!store.get(packet.key)) packets.push(listed(packet, packet, "disk", now));
    block = atOrAfter(block + 1);
  }
  return { packets, next: block < stop ? [block, end] : undefined };
}

function listed(
  { key, size }: Pick<Listed, "key" | "size">,
  { storedAt, freshUntil, hits }: { storedAt: number; freshUntil: number; hits: number },
  tier: Listed["tier"],
  now: number,
): Listed {
  const since = (from: number, to: number): number => Math.max(0, Math.round(to - from));
  return { key, size, ageMs: since(storedAt, now), freshMs: since(now, freshUntil), hits, tier };
}
