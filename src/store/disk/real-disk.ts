import type { FileHandle } from "node:fs/promises";

import type { Clock, Timer } from "../../base/clock.js";
import { messageOf, UserError } from "../../base/errors.js";
import { Listeners } from "../../base/listeners.js";
import type { Log } from "../../base/log.js";
import { blockOf, headOf, packetAt } from "./block.js";
import type { Disk, DiskState, OnOpen, Reading } from "./disk.js";
import { claimFolder } from "./folder.js";
import { type Layout, layoutOf } from "./layout.js";
import { Kind, type Report } from "./messages.js";
import type { DiskSettings } from "./settings.js";
import { StorageLink } from "./storage-link.js";

/** The longest that a change waits for others to share its commit. */
const COMMIT_MS = 500;
const FIRST_RETRY_MS = 100;
const LAST_RETRY_MS = 5000;
/** A second sign of damage within this time, and the file is given up. One alone may have had another cause. */
const DAMAGE_WINDOW_MS = 600_000;
const SPARE_BLOCKS = 128;

/**
 * A folder on a real disk, worked by a storage end in another process. Blocks stay here until they are committed, so
 * that a storage end that fails can be started again and lose nothing.
 */
export class RealDisk implements Disk {
  state: DiskState = "starting";
  failures = 0;

  private readonly layout: Layout;
  private readonly progressed = new Listeners<[]>();
  private onOpen: OnOpen = () => undefined;
  private folder: FileHandle | undefined;
  private link: StorageLink | undefined;
  private isLinked = false;
  private isClosing = false;

  /** The newest block, and all that have changed since their last commit. */
  private readonly held = new Map<number, Buffer>();
  private readonly spare: Buffer[] = [];
  private newest = -1;
  private readonly dirty = new Set<number>();
  private drops: number[] = [];
  private committing: { drops: number[]; puts: number[] } | undefined;
  private isDue = false;
  private timer: Timer | undefined;
  /** The last block that the file is known to have. Undefined until it has been opened. */
  private lastCommitted: number | undefined;

  private retryMs = FIRST_RETRY_MS;
  private retry: Timer | undefined;
  private damagedAt = -Infinity;
  private discard: "damaged" | "foreign" | undefined;

  constructor(
    private readonly settings: DiskSettings,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    this.layout = layoutOf(settings.maxBytes);
  }

  get backlogBytes(): number {
    return (this.dirty.size + (this.committing?.puts.length ?? 0)) * this.layout.blockBytes;
  }

  open(onOpen: OnOpen): void {
    this.onOpen = onOpen;
  }

  /** Claims the folder, and starts the storage end. Throws UserError if the folder is not this router's to use. */
  async start(): Promise<void> {
    await this.connect().catch((error: unknown) => {
      if (error instanceof UserError) throw error;
      this.onFailure({ trouble: "failed", cause: messageOf(error) });
    });
  }

  /** Resolves when the disk has failed, and a quick second try has too. */
  givenUp(): Promise<void> {
    return this.until(() => this.state === "failed" && this.retryMs > 4 * FIRST_RETRY_MS);
  }

  /** Commits what is left, if that can be done within `patienceMs`. */
  async close(patienceMs = 5000): Promise<void> {
    this.isClosing = true;
    this.retry?.cancel();
    let isLate = false;
    const deadline = this.clock.after(patienceMs, () => ((isLate = true), this.progressed.emit()));
    this.commitNow();
    await this.until(() => isLate || this.state !== "up" || (!this.committing && this.dirty.size === 0));
    this.link?.stop();
    await this.until(() => isLate || !this.link);
    for (const timer of [deadline, this.timer]) timer?.cancel();
    await this.folder?.close();
  }

  begin(block: number, bytes: number): Buffer {
    const previous = this.newest;
    this.newest = block;
    this.release(previous);
    this.commitIfDue();
    return this.held.set(block, this.spare.pop() ?? Buffer.alloc(bytes)).get(block)!;
  }

  changed(isUrgent: boolean): void {
    this.dirty.add(this.newest);
    if (isUrgent && !this.isDue && this.state !== "full") this.commitIn(0);
    else if (!this.timer) this.commitIn(COMMIT_MS);
  }

  drop(block: number): void {
    this.dirty.delete(block);
    this.release(block);
    this.drops.push(block);
    if (!this.timer) this.commitIn(COMMIT_MS);
  }

  readPacket(address: number, done: (packet: Reading) => void): void {
    const block = this.held.get(blockOf(address));
    this.read(block && packetAt(block, address), Kind.Packet, address, done);
  }

  readHead(number: number, done: (head: Reading) => void): void {
    const block = this.held.get(number);
    this.read(block && headOf(block), Kind.Head, number, done);
  }

  private read(held: Buffer | undefined, kind: number, subject: number, done: (reading: Reading) => void): void {
    if (!held && this.isLinked) return this.link!.read(kind, subject, done);
    const reading = held ? Buffer.from(held) : "unavailable";
    this.clock.after(0, () => done(reading));
  }

  private until(condition: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      if (condition()) return resolve();
      const stop = this.progressed.add(() => condition() && (stop(), resolve()));
    });
  }

  // ---- Commits, one at a time.

  private commitIn(delayMs: number): void {
    this.timer?.cancel();
    this.timer = this.clock.after(delayMs, () => this.commitNow());
  }

  private commitNow(): void {
    this.timer?.cancel();
    this.timer = undefined;
    this.isDue = true;
    this.commitIfDue();
  }

  private commitIfDue(): void {
    const { dirty, layout, link } = this;
    if (!link || !this.isLinked || this.committing) return;
    if (!this.isDue && (dirty.size < layout.blocksPerCommit || this.state === "full")) return;
    const puts = [...dirty].sort((a, b) => a - b).slice(0, layout.blocksPerCommit);
    const drops = this.drops.splice(0);
    for (const block of puts) dirty.delete(block);
    if (dirty.size === 0) this.isDue = false;
    if (puts.length + drops.length === 0) return;
    this.committing = { drops, puts };
    // The newest block goes on growing while it is sent.
    const bytesOf = (block: number): Buffer =>
      block === this.newest ? Buffer.from(this.held.get(block)!) : this.held.get(block)!;
    link.commit(
      drops,
      puts.map((block) => [block, bytesOf(block)]),
    );
  }

  private endCommit(isDone: boolean): void {
    if (!this.committing) return;
    const { drops, puts } = this.committing;
    this.committing = undefined;
    if (isDone) this.lastCommitted = Math.max(this.lastCommitted!, ...puts);
    else this.drops = drops.concat(this.drops);
    const dropped = new Set(this.drops);
    for (const block of puts) {
      if (isDone || dropped.has(block)) this.release(block);
      else this.dirty.add(block);
    }
  }

  /** Lets a block's memory go, unless it is still needed. */
  private release(block: number): void {
    const bytes = this.held.get(block);
    if (!bytes || block === this.newest || this.dirty.has(block) || this.committing?.puts.includes(block)) return;
    this.held.delete(block);
    if (this.spare.length < SPARE_BLOCKS) this.spare.push(bytes);
  }

  // ---- The storage end's life.

  private async connect(): Promise<void> {
    // The folder may be another one by now.
    await this.folder?.close();
    this.folder = undefined;
    const folder = await claimFolder(this.settings.path);
    if (this.isClosing) return folder.close();
    this.folder = folder;
    this.link = new StorageLink(this.clock, this.settings, this.discard !== undefined, (report) => {
      if (report.blocks) this.onOpened(report.blocks);
      else if (report.trouble === "failed") this.setState("failed", report.cause);
      else this.onCommitted(report);
      this.progressed.emit();
    });
    void this.link.ended.then((report) => this.onFailure(report));
  }

  private onOpened(blocks: number[]): void {
    const { discard, lastCommitted } = this;
    const last = blocks.at(-1) ?? -1;
    const isAsLeft =
      lastCommitted !== undefined && last >= lastCommitted && last <= Math.max(lastCommitted, this.newest);
    if (lastCommitted !== undefined && !isAsLeft && last >= 0) {
      this.discard = "foreign";
      return this.link!.stop({ trouble: "failed", cause: "the file is not as this router left it" });
    }
    this.isLinked = true;
    this.discard = undefined;
    this.setState("up");
    if (isAsLeft && !discard) return this.commitNow();

    this.held.clear();
    this.dirty.clear();
    this.drops = [];
    this.lastCommitted = last;
    this.onOpen(blocks, discard === "damaged");
  }

  private onCommitted({ trouble, cause }: Report): void {
    this.endCommit(!trouble);
    this.setState(trouble ? "full" : "up", cause);
    if (trouble) {
      this.isDue = false;
      return this.commitIn(LAST_RETRY_MS);
    }
    this.retryMs = FIRST_RETRY_MS;
    this.commitIfDue();
  }

  private onFailure({ trouble, cause }: Report): void {
    this.link = undefined;
    this.isLinked = false;
    this.endCommit(false);
    if (this.isClosing) {
      this.state = "failed";
      return this.progressed.emit();
    }
    this.setState("failed", cause);
    if (trouble === "damaged") {
      const isRepeated = this.clock.now() - this.damagedAt < DAMAGE_WINDOW_MS;
      this.damagedAt = this.clock.now();
      if (isRepeated && !this.discard) {
        this.log.error({ path: this.settings.path, cause }, "the disk's file is damaged; it starts again empty");
        this.discard = "damaged";
      }
    }
    this.retry = this.clock.after(this.retryMs, () => {
      this.connect().catch((error: unknown) => this.onFailure({ trouble: "failed", cause: messageOf(error) }));
    });
    this.retryMs = Math.min(LAST_RETRY_MS, 2 * this.retryMs);
    this.progressed.emit();
  }

  private setState(state: DiskState, cause?: string): void {
    const before = this.state;
    if (state === before) return;
    this.state = state;
    const { path } = this.settings;
    if (state !== "up") this.failures++;
    if (state === "full")
      this.log.error({ path, cause }, "the disk is full or refuses writes; new Data is kept in memory only");
    else if (state === "failed") this.log.error({ path, cause }, "the disk has failed; forwarding goes on from memory");
    else if (before !== "starting") this.log.info({ path }, "the disk works again");
  }
}
