import { Listeners } from "../base/listeners.js";
import { componentEnd, type NameKey } from "../wire/name.js";
import type { Face } from "./face.js";
import { PrefixTable } from "./prefix-table.js";

export interface NextHop {
  readonly face: Face;
  readonly cost: number;
  /** Links to the producer, where routing knows. */
  readonly hops?: number;
  /** Hides no other route from this host's applications, even one for a shorter prefix. */
  readonly isLastResort?: boolean;
}

export interface FibEntry {
  readonly prefix: NameKey;
  /** Cheapest first. Never empty. */
  readonly nextHops: readonly NextHop[];
}

/** The forwarding table. The RIB fills it, and bounds it. */
export class Fib {
  readonly nextHopAdded = new Listeners<[prefix: NameKey, NextHop]>();
  /** The prefixes that are groups, whose next hops are the branches of a tree. Routing keeps this. */
  readonly groups = new Set<NameKey>();
  private readonly table = new PrefixTable<FibEntry>();
  private readonly prefixesByFace = new Map<Face, Set<NameKey>>();

  get size(): number {
    return this.table.size;
  }

  get(prefix: NameKey): FibEntry | undefined {
    return this.table.get(prefix);
  }

  /** By longest-prefix match. */
  lookup(key: NameKey): FibEntry | undefined {
    return this.table.match(key);
  }

  /** The group whose route a name takes, if it takes one's. */
  groupOf(key: NameKey): NameKey | undefined {
    if (this.groups.size === 0) return undefined;
    const prefix = this.lookup(key)?.prefix;
    return prefix !== undefined && this.groups.has(prefix) ? prefix : undefined;
  }

  /** The next hops of `entry` for this host's applications, which take a last resort only if there is nothing else. */
  localHops({ prefix, nextHops }: FibEntry): readonly NextHop[] {
    const ordinary = nextHops.filter(({ isLastResort }) => !isLastResort);
    if (ordinary.length > 0) return ordinary;
    let shorter: readonly NextHop[] = [];
    for (let end = 0; end < prefix.length; end = componentEnd(prefix, end)) {
      shorter = this.get(prefix.slice(0, end))?.nextHops ?? shorter;
    }
    // An application that has registered / is no forwarder.
    const onward = shorter.filter(({ face }) => !face.local || face.persistency !== "on-demand");
    return onward.length > 0 ? onward : nextHops;
  }

  *entries(): Generator<FibEntry> {
    for (const [, entry] of this.table.entries()) yield entry;
  }

  /** Replaces the next hop on the same face, if there is one. */
  addNextHop(prefix: NameKey, nextHop: NextHop): void {
    const { face } = nextHop;
    const before = this.table.get(prefix)?.nextHops ?? [];
    const isNew = !before.some((hop) => hop.face === face);
    const nextHops = isNew ? [...before, nextHop] : before.map((hop) => (hop.face === face ? nextHop : hop));
    this.table.set(prefix, { prefix, nextHops: nextHops.toSorted((a, b) => a.cost - b.cost) });
    this.prefixesByFace.set(face, (this.prefixesByFace.get(face) ?? new Set<NameKey>()).add(prefix));
    if (isNew) this.nextHopAdded.emit(prefix, nextHop);
  }

  removeNextHop(prefix: NameKey, face: Face): void {
    if (!this.prefixesByFace.get(face)?.delete(prefix)) return;
    const nextHops = this.table.get(prefix)!.nextHops.filter((hop) => hop.face !== face);
    if (nextHops.length > 0) this.table.set(prefix, { prefix, nextHops });
    else this.table.delete(prefix);
  }

  removeFace(face: Face): void {
    for (const prefix of this.prefixesByFace.get(face) ?? []) this.removeNextHop(prefix, face);
    this.prefixesByFace.delete(face);
  }
}
