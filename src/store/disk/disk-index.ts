// What the disk holds, kept in memory so that a miss never waits for the disk.
//
// It is a tree of prefixes like PrefixIndex, built to hold millions: a node is a row of 56 bytes in a typed array, where
// the garbage collector never looks, and holds a 63-bit hash in place of its name. Whoever reads a packet checks its
// name, so a collision can cost a hit and no more. The hash table grows a bucket at a time, as NameTable does, and
// keeps the head of bucket n in row n.
import { randomInt } from "node:crypto";

import { componentEnd, type NameKey } from "../../wire/name.js";

/** A row's number. 0 is none. */
export type Node = number;

// A row's 32-bit fields. A packet's node has no children, so its hits take their place.
const HASH = 0;
const CHECK = 1;
const NEXT_IN_BUCKET = 2;
const BUCKET = 3;
const PARENT = 4;
const BEFORE = 5;
const AFTER = 6;
const FIRST_CHILD = 7;
const HITS = 7;
const WORDS = 14;
// And its doubles.
const ADDRESS = 4;
const STORED_AT = 5;
const FRESH_UNTIL = 6;
const DOUBLES = 7;

/** BUCKET holds its first node, and above that one of 7 marks for each of its nodes. So most misses look at no node. */
const NODE_BITS = 25;
const NODE = 2 ** NODE_BITS - 1;
const markOf = (check: number): number => 1 << (NODE_BITS + ((check >>> 1) % 7));

const CHUNK_BITS = 10;
const IN_CHUNK = 2 ** CHUNK_BITS - 1;
/** In FRESH_UNTIL: nothing at or under this node is fresh. Such nodes come last among their siblings. */
const STALE = -Infinity;
/** The lowest bit of CHECK. One name can be both a packet's and a prefix. */
const PREFIX = 0;
const PACKET = 1;

/** Keep strangers from choosing names that collide. No result depends on them. */
const SEEDS = [randomInt(2 ** 31), randomInt(2 ** 31)];
/** Two hashes for each prefix of the name last given to `hashPrefixes`. A component has two bytes or more. */
const hashes = new Int32Array(2 ** 16 + 2);

/** Returns the name's depth. */
function hashPrefixes(key: NameKey): number {
  let hash = (hashes[0] = SEEDS[0]);
  let check = (hashes[1] = SEEDS[1]);
  let depth = 0;
  for (let at = 0; at < key.length;) {
    for (const end = Math.min(key.length, componentEnd(key, at) || Infinity); at < end; at++) {
      const byte = key.charCodeAt(at);
      hash = Math.imul(hash ^ byte, 0x85ebca6b);
      hash ^= hash >>> 15;
      check = Math.imul(check ^ byte, 0xc2b2ae35);
      check ^= check >>> 13;
    }
    hashes[2 * ++depth] = hash;
    hashes[2 * depth + 1] = check;
  }
  return depth;
}

export class DiskIndex {
  /** Packets. */
  size = 0;
  /** Packets and prefixes. */
  nodes = 0;
  private readonly words: Int32Array[] = [];
  private readonly doubles: Float64Array[] = [];
  /** Rows ever used, which is also the number of buckets. */
  private rows = 1;
  private mask = 0;
  private firstFree: Node = 0;

  constructor() {
    this.addChunk();
  }

  get bytes(): number {
    return this.words.length * this.words[0].byteLength;
  }

  /** -1 unless the node is a packet's. */
  addressOf(node: Node): number {
    return this.double(node, ADDRESS);
  }

  storedAt(node: Node): number {
    return this.double(node, STORED_AT);
  }

  freshUntil(node: Node): number {
    return this.double(node, FRESH_UNTIL);
  }

  hits(node: Node): number {
    return this.word(node, HITS);
  }

  setHits(node: Node, hits: number): void {
    this.setWord(node, HITS, Math.min(hits, 2 ** 31 - 1));
  }

  get(key: NameKey): Node {
    return this.lookUp(hashPrefixes(key), PACKET);
  }

  /** Adds a packet, or moves one of that name. */
  set(key: NameKey, address: number, storedAt: number, freshUntil: number): Node {
    const depth = hashPrefixes(key);
    let node = this.lookUp(depth, PACKET);
    if (!node) {
      node = this.create(depth, PACKET, depth > 0 ? this.prefixAt(depth - 1) : 0);
      this.size++;
    }
    this.setDouble(node, ADDRESS, address);
    this.setDouble(node, STORED_AT, storedAt);
    for (let at = node; at && this.freshUntil(at) === STALE; at = this.word(at, PARENT)) {
      this.setDouble(at, FRESH_UNTIL, Infinity);
      this.relink(at, true);
    }
    this.setDouble(node, FRESH_UNTIL, freshUntil);
    return node;
  }

  remove(packet: Node): void {
    this.size--;
    for (let node = packet; node;) {
      const parent = this.word(node, PARENT);
      this.unlink(node);
      this.release(node);
      node = parent && !this.word(parent, FIRST_CHILD) ? parent : 0;
    }
  }

  /** The packet of that name or, with `canBePrefix`, one under it. With `freshAt`, one that is fresh at that time. */
  find(key: NameKey, canBePrefix: boolean, freshAt?: number): Node {
    const depth = hashPrefixes(key);
    const exact = this.lookUp(depth, PACKET);
    if (exact && (freshAt === undefined || this.freshUntil(exact) > freshAt)) return exact;
    const top = canBePrefix ? this.lookUp(depth, PREFIX) : 0;

    // Down by first children. What turns out stale is marked and moved to the back, and so is never met twice.
    for (let node = top; node;) {
      const isPacket = this.isPacket(node);
      if (isPacket && (freshAt === undefined || this.freshUntil(node) > freshAt)) return node;
      const child = isPacket ? 0 : this.word(node, FIRST_CHILD);
      if (child && (freshAt === undefined || this.freshUntil(child) !== STALE)) {
        node = child;
        continue;
      }
      if (node === top) break;
      this.setDouble(node, FRESH_UNTIL, STALE);
      this.relink(node, false);
      node = this.word(node, PARENT);
    }
    return 0;
  }

  /** Up to `limit` packets at or under `prefix`. */
  list(prefix: NameKey, limit: number): Node[] {
    const depth = hashPrefixes(prefix);
    const exact = this.lookUp(depth, PACKET);
    const found = exact ? [exact] : [];
    const top = this.lookUp(depth, PREFIX);
    for (let node = top; node && found.length < limit;) {
      while (!this.isPacket(node)) node = this.word(node, FIRST_CHILD);
      found.push(node);
      while (node !== top && this.isLastChild(node)) node = this.word(node, PARENT);
      node = node === top ? 0 : this.word(node, AFTER);
    }
    return found;
  }

  // ---- The tree. Siblings form a ring.

  private isPacket(node: Node): boolean {
    return (this.word(node, CHECK) & 1) === PACKET;
  }

  private isLastChild(node: Node): boolean {
    return this.word(node, AFTER) === this.word(this.word(node, PARENT), FIRST_CHILD);
  }

  /** The node of one prefix of the name last hashed, made if need be. */
  private prefixAt(depth: number): Node {
    let known = depth;
    let node = 0;
    while (known >= 0 && !(node = this.lookUp(known, PREFIX))) known--;
    while (known < depth) node = this.create(++known, PREFIX, node);
    return node;
  }

  private link(node: Node, atFront: boolean): void {
    const parent = this.word(node, PARENT);
    if (!parent) return;
    const first = this.word(parent, FIRST_CHILD);
    const before = first ? this.word(first, BEFORE) : node;
    this.setWord(node, BEFORE, before);
    this.setWord(node, AFTER, first || node);
    this.setWord(before, AFTER, node);
    this.setWord(first || node, BEFORE, node);
    if (atFront || !first) this.setWord(parent, FIRST_CHILD, node);
  }

  private unlink(node: Node): void {
    const parent = this.word(node, PARENT);
    if (!parent) return;
    const before = this.word(node, BEFORE);
    const after = this.word(node, AFTER);
    this.setWord(before, AFTER, after);
    this.setWord(after, BEFORE, before);
    if (this.word(parent, FIRST_CHILD) === node) this.setWord(parent, FIRST_CHILD, after === node ? 0 : after);
  }

  private relink(node: Node, atFront: boolean): void {
    this.unlink(node);
    this.link(node, atFront);
  }

  // ---- The hash table.

  private bucketOf(hash: number): number {
    const bucket = hash & (2 * this.mask + 1);
    return bucket < this.rows ? bucket : hash & this.mask;
  }

  private lookUp(depth: number, kind: number): Node {
    const hash = hashes[2 * depth];
    const check = (hashes[2 * depth + 1] & ~1) | kind;
    const bucket = this.word(this.bucketOf(hash), BUCKET);
    let node = bucket & markOf(check) ? bucket & NODE : 0;
    while (node && (this.word(node, HASH) !== hash || this.word(node, CHECK) !== check)) {
      node = this.word(node, NEXT_IN_BUCKET);
    }
    return node;
  }

  private create(depth: number, kind: number, parent: Node): Node {
    const node = this.firstFree || this.addRow();
    this.firstFree = this.word(node, NEXT_IN_BUCKET);
    this.setWord(node, HASH, hashes[2 * depth]);
    this.setWord(node, CHECK, (hashes[2 * depth + 1] & ~1) | kind);
    this.setWord(node, PARENT, parent);
    this.setWord(node, FIRST_CHILD, 0);
    this.setDouble(node, ADDRESS, -1);
    this.setDouble(node, FRESH_UNTIL, STALE);
    this.file(node);
    this.link(node, false);
    this.nodes++;
    return node;
  }

  private file(node: Node): void {
    const bucket = this.bucketOf(this.word(node, HASH));
    const before = this.word(bucket, BUCKET);
    this.setWord(node, NEXT_IN_BUCKET, before & NODE);
    this.setWord(bucket, BUCKET, (before & ~NODE) | markOf(this.word(node, CHECK)) | node);
  }

  /** Files a bucket's nodes anew, but for one. */
  private refile(bucket: number, except: Node = 0): void {
    let node = this.word(bucket, BUCKET) & NODE;
    this.setWord(bucket, BUCKET, 0);
    for (let next; node; node = next) {
      next = this.word(node, NEXT_IN_BUCKET);
      if (node !== except) this.file(node);
    }
  }

  private release(node: Node): void {
    this.refile(this.bucketOf(this.word(node, HASH)), node);
    this.setWord(node, NEXT_IN_BUCKET, this.firstFree);
    this.setDouble(node, ADDRESS, -1);
    this.firstFree = node;
    this.nodes--;
  }

  /** A new row is also a new bucket, which takes its share of an old one. */
  private addRow(): Node {
    const row = this.rows++;
    if ((row & IN_CHUNK) === 0) this.addChunk();
    const split = row & this.mask;
    if (this.rows === 2 * this.mask + 2) this.mask = 2 * this.mask + 1;
    this.refile(split);
    return row;
  }

  // ---- Rows, in chunks so that growing copies nothing.

  private addChunk(): void {
    const words = new Int32Array(WORDS << CHUNK_BITS);
    this.words.push(words);
    this.doubles.push(new Float64Array(words.buffer));
  }

  private word(row: number, field: number): number {
    return this.words[row >> CHUNK_BITS][(row & IN_CHUNK) * WORDS + field];
  }

  private setWord(row: number, field: number, value: number): void {
    this.words[row >> CHUNK_BITS][(row & IN_CHUNK) * WORDS + field] = value;
  }

  private double(row: number, field: number): number {
    return this.doubles[row >> CHUNK_BITS][(row & IN_CHUNK) * DOUBLES + field];
  }

  private setDouble(row: number, field: number, value: number): void {
    this.doubles[row >> CHUNK_BITS][(row & IN_CHUNK) * DOUBLES + field] = value;
  }
}
