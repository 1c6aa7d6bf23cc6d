const BLOCK_SIZE = 128 * 1024;
/** How many faces gather at once. More would need new blocks, which cost more than the system calls they save. */
const MAX_GATHERING = 64;

/** Lets faces gather what they send while input is being read, and write it in one system call. */
export class Outbox {
  /** Bytes that stream faces hold because their peers are not reading. */
  backlog = 0;
  private waiting: Array<{ flush(): void }> = [];
  private isScheduled = false;
  private readonly spare: Buffer[] = [];

  /** Has `face` flushed when the present input or timer has been dealt with. */
  schedule(face: { flush(): void }): void {
    this.waiting.push(face);
    if (this.isScheduled) return;
    this.isScheduled = true;
    process.nextTick(this.flush);
  }

  /** Runs `read`, then flushes at once, which spares the wait for the next tick. */
  batch(read: () => void): void {
    const wasScheduled = this.isScheduled;
    this.isScheduled = true;
    try {
      read();
    } finally {
      if (!wasScheduled) this.flush();
    }
  }

  /** Whether one more face may keep a block until the flush. */
  get hasRoom(): boolean {
    return this.waiting.length < MAX_GATHERING;
  }

  takeBlock(): Buffer {
    return this.spare.pop() ?? Buffer.allocUnsafeSlow(BLOCK_SIZE);
  }

  /** For a block that no socket refers to. */
  returnBlock(block: Buffer): void {
    // One more than gather, for the faces that write at once.
    if (this.spare.length <= MAX_GATHERING) this.spare.push(block);
  }

  private readonly flush = (): void => {
    try {
      // A face that is flushed may schedule its socket.
      while (this.waiting.length > 0) {
        const { waiting } = this;
        this.waiting = [];
        for (const face of waiting) face.flush();
      }
    } finally {
      this.isScheduled = false;
    }
  };
}
