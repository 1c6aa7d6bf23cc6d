// The Content Store's second tier. Packets are appended to a log of blocks, and when the log is full its oldest block
// goes. A packet that is used while in the oldest quarter is appended again, which comes close to evicting the least
// recently used. An index in memory knows every packet, so only a hit waits for the disk.
import type { Timer } from "../../base/clock.js";
import type { Environment } from "../../base/environment.js";
import { TokenBucket } from "../../base/token-bucket.js";
import { DataPacketView } from "../../wire/data.js";
import type { InterestView } from "../../wire/interest.js";
import type { NameKey } from "../../wire/name.js";
import { blockBytesOf, blockOf, BlockWriter, readHead, type Row } from "./block.js";
import { DiskIndex, type Node } from "./disk-index.js";
import type { Disk, DiskState, Reading } from "./disk.js";
import { type Layout, layoutOf } from "./layout.js";

const MAX_BACKLOG_BYTES = 64 * 2 ** 20;
const MAX_READS = 16_384;
/** An Interest waits for the disk this long, or half its lifetime, and then goes upstream. */
const MAX_WAIT_MS = 500;
/** Erasures remembered while the index is not loaded. Beyond these, everything is erased. */
const MAX_EARLY_ERASURES = 1024;
const HEADS_AT_ONCE = 128;
const RETRY_LOAD_MS = 1000;

/** The block of a packet that is not on the disk. It counts as older than any other. */
export const NO_BLOCK = -1;

/** What is known of a packet on the disk. Times are by the router's clock. */
export interface OnDisk {
  block: number;
  storedAt: number;
  freshUntil: number;
  hits: number;
}

export type Found = OnDisk & { data: DataPacketView };

export class DiskTier {
  /** Interests answered. */
  hits = 0;
  writes = 0;
  evictions = 0;
  /** Packets not written, because the disk was behind, full or failed. */
  skipped = 0;
  damaged = 0;
  /** Of the blocks in use. */
  bytes = 0;
  /** Blocks below this are near their end, or gone. */
  agingBelow = 0;
  /** Resolves when the index has first been loaded. */
  readonly loaded: Promise<void>;

  private readonly layout: Layout;
  private index = new DiskIndex();
  /** The nodes added for each block, oldest block first. A node may have moved or gone since. */
  private readonly log = new Map<number, { bytes: number; nodes: Node[] }>();
  private writer: BlockWriter | undefined;
  private newestNodes: Node[] = [];
  private nextBlock = 0;
  private isLoaded = false;
  /** Rises with each load, so that one that was overtaken stops. */
  private loads = 0;
  private retry: Timer | undefined;
  private earlyErasures = new Set<NameKey>();
  private reads = 0;
  private readonly warnings: TokenBucket;

  constructor(
    private readonly env: Environment,
    readonly disk: Disk,
    readonly maxBytes: number,
  ) {
    this.layout = layoutOf(maxBytes);
    this.warnings = new TokenBucket(env.clock, 0.1, 1);
    this.loaded = new Promise((resolve) =>
      disk.open((blocks, wasDamaged) => {
        if (wasDamaged) this.countDamage(Math.max(1, this.size));
        this.load(blocks, resolve);
      }),
    );
  }

  get state(): DiskState {
    return this.isLoaded || this.disk.state === "failed" ? this.disk.state : "starting";
  }

  get size(): number {
    return this.index.size;
  }

  get indexBytes(): number {
    return this.index.bytes;
  }

  close(): void {
    this.loads++;
    this.isLoaded = false;
    this.retry?.cancel();
  }

  get(key: NameKey): OnDisk | undefined {
    const node = this.isReadable ? this.index.get(key) : 0;
    return node ? this.describe(node) : undefined;
  }

  /** Whether a packet seems to match. Its digest cannot be known without reading it. */
  holds({ key, canBePrefix, digest }: InterestView, freshAt?: number): boolean {
    return this.isReadable && this.index.find(key, canBePrefix && !digest, freshAt) !== 0;
  }

  /** Whether such a packet would be written now. */
  takes(key: NameKey, size: number): boolean {
    const fits = BlockWriter.bytesFor(key, size) <= BlockWriter.roomIn(this.layout.blockBytes);
    return fits && this.state === "up" && this.disk.backlogBytes <= MAX_BACKLOG_BYTES;
  }

  /** Returns the packet's block, or NO_BLOCK if it was not written. */
  write(data: DataPacketView, storedAt: number, freshUntil: number): number {
    const { key, size } = data;
    if (!this.takes(key, size)) {
      if (this.disk.backlogBytes > MAX_BACKLOG_BYTES) this.env.limitHits.add("diskBacklog");
      this.skipped++;
      // An earlier packet of that name must not outlive this one.
      this.erase(key);
      return NO_BLOCK;
    }
    const writer = this.writerFor(BlockWriter.bytesFor(key, size));
    const address = writer.addRecord(data.bytes, data.start, data.end);
    const toWall = this.wallOffset();
    writer.addRow({ key, size, address, storedAt: storedAt + toWall, freshUntil: freshUntil + toWall });
    this.newestNodes.push(this.index.set(key, address, storedAt, freshUntil));
    this.disk.changed(false);
    this.writes++;
    return writer.number;
  }

  /** Reads a packet that satisfies `interest`. Returns false, and never calls back, if none seems to. */
  find(interest: InterestView, now: number, done: (found: Found | undefined) => void): boolean {
    const { key, digest, mustBeFresh, lifetime } = interest;
    const canBePrefix = interest.canBePrefix && !digest;
    const node = this.isReadable ? this.index.find(key, canBePrefix, mustBeFresh ? now : undefined) : 0;
    if (!node) return false;
    return this.read(node, Math.min(MAX_WAIT_MS, lifetime / 2), (found) => {
      const isNamed = found && (canBePrefix ? found.data.key.startsWith(key) : found.data.key === key);
      const isFreshEnough = found && (!mustBeFresh || found.freshUntil > this.env.clock.now());
      done(isNamed && isFreshEnough && (!digest || found.data.digest() === digest) ? found : undefined);
    });
  }

  /** The implicit digest of the packet of that name, if there is one. */
  digestOf(key: NameKey): Promise<string | undefined> {
    return new Promise((resolve) => {
      const node = this.isReadable ? this.index.get(key) : 0;
      if (!node || !this.read(node, MAX_WAIT_MS, (found) => resolve(found?.data.digest()))) resolve(undefined);
    });
  }

  /** Keeps the count of a packet that leaves memory. */
  setHits(key: NameKey, hits: number): void {
    const node = this.index.get(key);
    if (node) this.index.setHits(node, hits);
  }

  erase(key: NameKey): void {
    const node = this.isLoaded ? this.index.get(key) : 0;
    if (node) this.eraseNode(node, false);
  }

  /** Erases up to `limit` packets at or under `prefix`, and returns how many. Before a load, all go once it is done. */
  eraseUnder(prefix: NameKey, limit: number): number {
    if (!this.isLoaded) {
      if (this.earlyErasures.add(prefix).size > MAX_EARLY_ERASURES) this.earlyErasures = new Set([""]);
      return 0;
    }
    const nodes = limit > 0 ? this.index.list(prefix, limit) : [];
    // Writing an erasure can drop the oldest block, and with it a later one of these.
    for (const node of nodes) if (this.index.addressOf(node) >= 0) this.eraseNode(node, true);
    return nodes.length;
  }

  hasUnder(prefix: NameKey): boolean {
    return this.isLoaded && this.index.find(prefix, true) !== 0;
  }

  /** The first block and the one after the last. */
  get span(): [number, number] {
    return this.isReadable ? [this.log.keys().next().value ?? this.nextBlock, this.nextBlock] : [0, 0];
  }

  /** The blocks with packets at or under `prefix`, in order; undefined if there are more than `limit` such packets. */
  blocksUnder(prefix: NameKey, limit: number): number[] | undefined {
    const nodes = this.index.list(prefix, limit + 1);
    if (nodes.length > limit) return undefined;
    return [...new Set(nodes.map((node) => blockOf(this.index.addressOf(node))))].sort((a, b) => a - b);
  }

  /** The packets of one block that are at or under `prefix`; undefined if the disk has failed. */
  async packetsIn(block: number, prefix: NameKey): Promise<Array<OnDisk & Pick<Row, "key" | "size">> | undefined> {
    if (!this.log.has(block)) return [];
    const head = await new Promise<Reading>((resolve) => this.disk.readHead(block, resolve));
    if (typeof head === "string") return head === "damaged" ? [] : undefined;
    return readHead(head).rows.flatMap(({ key, size, address }) => {
      const node = size > 0 && key.startsWith(prefix) ? this.index.get(key) : 0;
      return node && this.index.addressOf(node) === address ? [{ key, size, ...this.describe(node) }] : [];
    });
  }

  private get isReadable(): boolean {
    return this.isLoaded && this.disk.state !== "failed";
  }

  private describe(node: Node): OnDisk {
    const { index } = this;
    const block = blockOf(index.addressOf(node));
    return { block, storedAt: index.storedAt(node), freshUntil: index.freshUntil(node), hits: index.hits(node) };
  }

  /** The disk keeps times since 1970, which mean the same after a restart. */
  private wallOffset(): number {
    return this.env.clock.wallTime() - this.env.clock.now();
  }

  private read(node: Node, waitMs: number, done: (found: Found | undefined) => void): boolean {
    if (this.reads >= MAX_READS) {
      this.env.limitHits.add("diskReads");
      return false;
    }
    const address = this.index.addressOf(node);
    const { loads } = this;
    let isAwaited = true;
    const finish = this.env.faults.guard("disk", (found: Found | undefined) => {
      isAwaited = false;
      done(found);
    });
    const timer = this.env.clock.after(waitMs, () => {
      this.env.limitHits.add("diskWait");
      finish(undefined);
    });
    this.reads++;
    this.disk.readPacket(address, (packet) => {
      this.reads--;
      timer.cancel();
      // It may have been erased, replaced or dropped meanwhile.
      const isCurrent = loads === this.loads && this.index.addressOf(node) === address && packet !== "unavailable";
      const data = isCurrent && packet !== "damaged" ? parsed(packet) : undefined;
      if (isCurrent && !data) {
        this.countDamage(1);
        this.eraseNode(node, false);
      }
      if (isAwaited) finish(data && { data, ...this.describe(node) });
    });
    return true;
  }

  private countDamage(records: number): void {
    this.damaged += records;
    if (this.warnings.take()) this.env.log.warn({ total: this.damaged }, "damaged records on the disk were dropped");
  }

  private eraseNode(node: Node, isUrgent: boolean): void {
    const address = this.index.addressOf(node);
    this.index.remove(node);
    this.writerFor(BlockWriter.bytesFor("", 0)).addRow({ key: "", size: 0, address, storedAt: 0, freshUntil: 0 });
    this.disk.changed(isUrgent);
  }

  private writerFor(bytes: number): BlockWriter {
    if (this.writer && this.writer.room >= bytes) return this.writer;
    const block = this.nextBlock++;
    this.addBlock(block, this.layout.blockBytes);
    return (this.writer = new BlockWriter(block, this.disk.begin(block, this.layout.blockBytes)));
  }

  /** Makes room first. */
  private addBlock(block: number, bytes: number): void {
    const { log, index, layout } = this;
    this.bytes += bytes;
    for (const [oldest, held] of log) {
      if (this.bytes <= layout.logBytes && index.nodes < layout.indexNodes) break;
      if (this.bytes <= layout.logBytes) this.env.limitHits.add("diskIndex");
      this.bytes -= held.bytes;
      for (const node of held.nodes) {
        if (blockOf(index.addressOf(node)) !== oldest) continue;
        index.remove(node);
        this.evictions++;
      }
      log.delete(oldest);
      this.disk.drop(oldest);
    }
    log.set(block, { bytes, nodes: (this.newestNodes = []) });
    const fill = Math.max(this.bytes / layout.logBytes, index.nodes / layout.indexNodes);
    this.agingBelow = Math.max(this.agingBelow, block + 1 - Math.ceil((0.75 * log.size) / fill));
  }

  /** Builds the index from the blocks' heads, in the order in which they were written. */
  private load(blocks: number[], onLoaded: () => void): void {
    this.close();
    this.index = new DiskIndex();
    this.log.clear();
    this.bytes = 0;
    this.writer = undefined;
    this.agingBelow = blocks[0] ?? this.nextBlock;
    const { loads } = this;
    let asked = 0;
    let left = blocks.length;
    const finish = (): void => {
      this.isLoaded = true;
      for (const prefix of this.earlyErasures) this.eraseUnder(prefix, Infinity);
      this.earlyErasures.clear();
      onLoaded();
    };
    const askNext = (): void => {
      const block = blocks[asked++];
      this.disk.readHead(block, (head) => {
        if (loads !== this.loads) return;
        if (head === "unavailable") {
          this.close();
          const rest = blocks.filter((other) => other >= (this.log.keys().next().value ?? 0));
          this.retry = this.env.clock.after(RETRY_LOAD_MS, () => this.load(rest, onLoaded));
          return;
        }
        this.replay(block, head);
        if (asked < blocks.length) askNext();
        if (--left === 0) finish();
      });
    };
    while (asked < Math.min(blocks.length, HEADS_AT_ONCE)) askNext();
    if (left === 0) finish();
  }

  private replay(block: number, head: Buffer | "damaged"): void {
    if (head === "damaged") {
      this.countDamage(1);
      return this.disk.drop(block);
    }
    const { rows, lost } = readHead(head);
    if (lost > 0) this.countDamage(lost);
    // It may have been written under another `maxBytes`.
    this.addBlock(block, blockBytesOf(rows) ?? this.layout.blockBytes);
    this.nextBlock = Math.max(this.nextBlock, block + 1);
    const { index } = this;
    const now = this.env.clock.now();
    const toWall = this.wallOffset();
    for (const { key, size, address, storedAt, freshUntil } of rows) {
      if (size === 0) {
        const erased = this.log.get(blockOf(address))?.nodes.find((node) => index.addressOf(node) === address);
        if (erased) index.remove(erased);
        continue;
      }
      // If the host's clock has been set back, nothing says how much freshness is left.
      const isPast = storedAt - toWall <= now + 1;
      this.newestNodes.push(
        index.set(key, address, isPast ? storedAt - toWall : now, isPast ? freshUntil - toWall : now),
      );
    }
  }
}

function parsed(packet: Buffer): DataPacketView | undefined {
  try {
    return DataPacketView.parse(packet);
  } catch {
    return undefined;
  }
}
