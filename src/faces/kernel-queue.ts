import type { Clock } from "../base/clock.js";
import { descriptorOf, sendQueueBytes } from "./linux/send-queue.js";

/** Short beside the 100 ms for which a queue must stand before a packet is marked. */
const READING_LASTS_MS = 5;

/** What the kernel holds for one connection. It takes megabytes before Node sees any queue. */
export class KernelQueue {
  /** As last read. */
  bytes = 0;
  private readAt = -Infinity;
  private sentAtReading = 0;

  constructor(
    private readonly clock: Clock,
    private readonly socket: object,
  ) {}

  /** A reading costs a system call, so there is none until enough has been sent for the queue to pass `threshold`. */
  update(sentInAll: number, threshold: number): void {
    if (this.bytes + sentInAll - this.sentAtReading <= threshold) return;
    const now = this.clock.now();
    if (now - this.readAt < READING_LASTS_MS) return;
    this.bytes = sendQueueBytes(descriptorOf(this.socket));
    this.readAt = now;
    this.sentAtReading = sentInAll;
  }
}
