/** `full` still reads. */
export type DiskState = "starting" | "up" | "full" | "failed";

/** A read's bytes, which stay valid; or why there are none. */
export type Reading = Buffer | "damaged" | "unavailable";

/** Told the numbers of the blocks that a disk holds, in order. `wasDamaged` if it has had to start empty. */
export type OnOpen = (blocks: number[], wasDamaged: boolean) => void;

/** Where a DiskTier keeps its blocks: a real disk in the daemon, a VirtualDisk elsewhere. No call waits for it. */
export interface Disk {
  readonly state: DiskState;
  /** Handed over, and not yet safe from a crash. */
  readonly backlogBytes: number;
  /** Times that it became full or failed. */
  readonly failures: number;

  /** Calls back once it can be read, and again whenever what it holds has changed under the caller. */
  open(onOpen: OnOpen): void;
  /** Memory for a new block. The caller fills it, and leaves it alone once it has begun the next. */
  begin(block: number, bytes: number): Buffer;
  /** The block last begun has grown. It is written soon, or at once if `isUrgent`. */
  changed(isUrgent: boolean): void;
  drop(block: number): void;
  /** These two call back once, and never before returning. Heads that a disk had when it opened come in the order asked. */
  readPacket(address: number, done: (packet: Reading) => void): void;
  readHead(block: number, done: (head: Reading) => void): void;
}
