import type { Clock } from "../base/clock.js";
import type { DatagramSocket, Destination } from "./datagram-socket.js";
import { sendQueueBytes } from "./linux/send-queue.js";

/** A queue shorter than this is not worth a system call. */
const NOTICED_BYTES = 8 * 1024;
const LOOK_PERIOD_MS = 1;
const PROBE_PERIOD_MS = 5;
/** A full queue drops a datagram and so does not grow: one probe is not enough to clear a face. */
const PROBES_TO_CLEAR = 8;

/** What is known of one face's part in the queue. */
export class QueueShare {
  probedAt = -Infinity;
  /** Probes in a row that left the queue no longer. */
  clearProbes = PROBES_TO_CLEAR;
}

/**
 * What the kernel holds for a socket that many faces share. The kernel gives only the total, and one slow link must not
 * get the packets of all the others marked. So while a queue stands, a face now and then sends a datagram on its own, as
 * a probe. If the queue grows by that, the face is one of those that wait in it.
 */
export class SharedQueue {
  private bytes = 0;
  private sentSinceLook = 0;
  private lookedAt = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly socket: DatagramSocket,
  ) {}

  bytesAheadOf(share: QueueShare): number {
    if (this.bytes + this.sentSinceLook > NOTICED_BYTES && this.clock.now() - this.lookedAt >= LOOK_PERIOD_MS)
      this.look();
    return share.clearProbes < PROBES_TO_CLEAR ? this.bytes : 0;
  }

  /** To be told of each datagram before it is written. True if it is to be a probe; the socket has then been flushed. */
  expect(share: QueueShare, size: number): boolean {
    this.sentSinceLook += size;
    if (this.bytes <= NOTICED_BYTES || this.clock.now() - share.probedAt < PROBE_PERIOD_MS) return false;
    this.socket.flush?.();
    return true;
  }

  /** Sends the datagram that has been written for `destination`, and sees what that does to the queue. */
  probe(share: QueueShare, destination: Destination, size: number): void {
    const before = this.look();
    destination.send(size);
    this.socket.flush?.();
    share.clearProbes = this.look() > before ? 0 : share.clearProbes + 1;
    share.probedAt = this.lookedAt;
  }

  private look(): number {
    this.sentSinceLook = 0;
    this.lookedAt = this.clock.now();
    return (this.bytes = sendQueueBytes(this.socket.descriptor));
  }
}
