import { type Filed, NameTable, tableHash } from "../wire/name-table.js";
import { componentEnd, type NameKey } from "../wire/name.js";

/** Names with more components hang from their prefix of this many, so that one deep name costs no more nodes. */
const MAX_DEPTH = 32;
/** How many of those are looked at for a still longer prefix. */
const MAX_DEEP_PROBES = 1024;

/** A cached packet or a prefix, in its parent's ring of children. */
export class IndexNode implements Filed {
  /** @internal */ nextInBucket: Filed | undefined = undefined;
  /** @internal */ parent: Branch | undefined = undefined;
  /** @internal */ before: IndexNode = this;
  /** @internal */ after: IndexNode = this;
  /** @internal Nothing at or under this node is fresh. Such nodes come last in their ring. */
  stale = true;

  constructor(
    readonly key: NameKey,
    readonly hash: number,
  ) {}
}

class Branch extends IndexNode {
  first: IndexNode | undefined = undefined;
}

/**
 * The tree of prefixes above the cached names. It finds a packet under a prefix, fresh or not, without a scan:
 * a search for fresh Data moves each stale node that it meets to the back, and so never meets it twice.
 */
export class PrefixIndex<Leaf extends IndexNode & { freshUntil: number }> {
  private readonly root = new Branch("", tableHash(""));
  private readonly branches = new NameTable<Branch>();

  constructor() {
    this.branches.add(this.root);
  }

  add(leaf: Leaf, fresh: boolean): void {
    link(this.parentOf(leaf.key), leaf, true);
    if (fresh) this.freshen(leaf);
  }

  freshen(leaf: Leaf): void {
    for (let node: IndexNode = leaf; node.parent && node.stale; node = node.parent) {
      unlink(node);
      link(node.parent, node, false);
    }
  }

  remove(leaf: Leaf): void {
    let node: IndexNode = leaf;
    for (unlink(node); node.parent !== this.root && !node.parent!.first; unlink(node)) {
      node = node.parent!;
      this.branches.remove(node as Branch);
    }
  }

  /** A packet whose name is longer than `prefix`. With `freshAt`, one that is fresh at that time. */
  find(prefix: NameKey, freshAt?: number): Leaf | undefined {
    const branch = this.branches.get(prefix);
    if (branch) return this.descend(branch, freshAt);
    if (indexedLength(prefix) === prefix.length) return undefined;
    for (const leaf of this.under(prefix, MAX_DEEP_PROBES)) {
      if (freshAt === undefined || leaf.freshUntil > freshAt) return leaf;
    }
    return undefined;
  }

  /** The packets whose names are longer than `prefix`. Change nothing while reading them. */
  *under(prefix: NameKey, probes = Infinity): Generator<Leaf> {
    const branch = this.branches.getPrefix(prefix, indexedLength(prefix));
    for (let node = branch?.first; node && probes-- > 0; node = node.after === branch!.first ? undefined : node.after) {
      if (node instanceof Branch) yield* this.under(node.key);
      else if (node.key.length > prefix.length && node.key.startsWith(prefix)) yield node as Leaf;
    }
  }

  private descend(node: IndexNode, freshAt: number | undefined): Leaf | undefined {
    if (!(node instanceof Branch)) {
      return freshAt === undefined || (node as Leaf).freshUntil > freshAt ? (node as Leaf) : undefined;
    }
    while (node.first && (freshAt === undefined || !node.first.stale)) {
      const child = node.first;
      const found = this.descend(child, freshAt);
      if (found) return found;
      unlink(child);
      link(node, child, true);
    }
    return undefined;
  }

  private parentOf(key: NameKey): Branch {
    const length = indexedLength(key, key.length - 1);
    let branch = this.branches.getPrefix(key, length);
    if (!branch) {
      this.branches.add((branch = new Branch(key.slice(0, length), tableHash(key, length))));
      link(this.parentOf(branch.key), branch, true);
    }
    return branch;
  }
}

/** The length of the longest prefix of `key` that may have a branch, and has `most` bytes at most. */
function indexedLength(key: NameKey, most = key.length): number {
  let length = 0;
  for (let depth = 0, end; depth < MAX_DEPTH && length < most && (end = componentEnd(key, length)) <= most; depth++) {
    length = end;
  }
  return length;
}

function link(parent: Branch, node: IndexNode, stale: boolean): void {
  const next = parent.first ?? node;
  node.parent = parent;
  node.stale = stale;
  node.after = next;
  node.before = next === node ? node : next.before;
  node.before.after = next.before = node;
  if (!stale || !parent.first) parent.first = node;
}

function unlink(node: IndexNode): void {
  if (node.parent!.first === node) node.parent!.first = node.after === node ? undefined : node.after;
  node.before.after = node.after;
  node.after.before = node.before;
  // A dead node that still pointed at its siblings would keep them from the young-generation collector.
  node.before = node.after = node;
}
