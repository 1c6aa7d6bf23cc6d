import { constants } from "node:os";

import { writeBytes } from "../../wire/tlv.js";
import type { DatagramListener, Endpoint } from "../datagram-socket.js";
import { type AddressFamily, AF_INET } from "./addresses.js";
import type { Libc } from "./libc.js";
import { Messages, NAME_SIZE, UDP_GRO } from "./messages.js";

/** Taken in one turn of the event loop. Then the other sockets and the timers have theirs. */
const BATCH = 64;
/** The kernel may join a sender's datagrams up to 64 KiB. The odd rest keeps the slots off each other's cache lines. */
const SLOT_SIZE = 65_536 + 1088;
const CHUNK_SIZE = 32 * 1024;
/** Senders whose addresses are kept as text. Forgetting them costs only time. */
const KNOWN_SENDERS = 8192;
const MSG_ERRQUEUE = 0x2000;
export const IP_RECVERR = 11;
export const IPV6_RECVERR = 25;

/** Reads a socket with `recvmmsg`. */
export class Receiver {
  private readonly messages: Messages;
  private readonly senders = new Map<string, Endpoint>();
  private chunk = Buffer.alloc(0);
  private filled = 0;

  constructor(
    private readonly libc: Libc,
    private readonly descriptor: number,
    private readonly family: AddressFamily,
  ) {
    this.messages = new Messages(libc, BATCH, 1, BATCH * SLOT_SIZE);
    for (let message = 0; message < BATCH; message++) {
      this.messages.setPiece(message, 0, message * SLOT_SIZE, SLOT_SIZE);
      this.messages.makeRoom(message);
    }
  }

  /** Hands over one batch. It never waits for more. */
  read(listener: DatagramListener): void {
    const { messages } = this;
    const count = this.libc.recvmmsg(this.descriptor, messages.pointerTo(0), BATCH, 0, 0);
    for (let message = 0; message < count; message++) {
      const sender = this.peerOf(message);
      const length = messages.length(message);
      const each = messages.control(message, UDP_GRO) || length;
      messages.makeRoom(message);
      let start = this.keep(message * SLOT_SIZE, length);
      const { chunk, filled: end } = this;
      do listener.receive(sender, chunk, start, Math.min(end, (start += each)));
      while (start < end);
    }
  }

  /** Hands over the peers that have answered a datagram with "port unreachable". Other errors may pass. */
  readErrors(listener: DatagramListener): void {
    const { messages } = this;
    const count = this.libc.recvmmsg(this.descriptor, messages.pointerTo(0), BATCH, MSG_ERRQUEUE, 0);
    const type = this.family.domain === AF_INET ? IP_RECVERR : IPV6_RECVERR;
    for (let message = 0; message < count; message++) {
      if (messages.control(message, type) === constants.errno.ECONNREFUSED) listener.refused(this.peerOf(message));
      messages.makeRoom(message);
    }
  }

  /**
   * The one copy on the way in, to `chunk`; returns where it starts. Packets are views that hooks may keep, so they
   * cannot stay in a slot, and a new slot for each datagram would cost far more than copying it.
   */
  private keep(from: number, length: number): number {
    if (this.filled + length > this.chunk.length) {
      this.chunk = Buffer.allocUnsafeSlow(Math.max(CHUNK_SIZE, length));
      this.filled = 0;
    }
    const start = this.filled;
    this.filled = writeBytes(this.chunk, start, this.messages.data, from, from + length);
    return start;
  }

  private peerOf(message: number): Endpoint {
    const name = this.messages.name(message);
    let sender = this.senders.get(name);
    if (sender) return sender;
    if (this.senders.size >= KNOWN_SENDERS) this.senders.clear();
    sender = this.family.decode(Buffer.from(name.padEnd(NAME_SIZE, "\0"), "latin1"));
    this.senders.set(name, sender);
    return sender;
  }
}
