import { constants } from "node:os";

import type { Face } from "../../forwarder/face.js";
import type { Libc } from "./libc.js";
import { Messages } from "./messages.js";

const { EAGAIN, EINVAL, EIO, EMSGSIZE, ENOBUFS } = constants.errno;

/** The most datagrams in one call. No more than the kernel will cut one message into. */
const BATCH = 64;
const BLOCK_SIZE = 128 * 1024;
/** What one IP packet holds, with room for any headers. */
const MAX_TRAIN_BYTES = 65_000;
/** An error that a peer sent back fails the socket's next call, to whomever that goes. So one failure proves nothing. */
const ATTEMPTS = 3;
/** Roughly what keeping a datagram takes, beside its bytes. */
const WAITING_OVERHEAD = 128;

/** Where datagrams go, and what has been learnt of the way there. */
export class Route {
  /** The last train to here in the present batch. */
  train: Train | undefined = undefined;

  constructor(
    readonly sockaddr: Buffer,
    /** Is told of losses. */
    readonly face: Pick<Face, "drop">,
    /** The largest datagrams that may form a train. */
    public segmentLimit: number,
  ) {}
}

/** Datagrams to one peer that cross the kernel as one message (UDP_SEGMENT). They have one size, but the last may be shorter. */
class Train {
  route!: Route;
  each = 0;
  bytes = 0;
  count = 0;
  /** Datagrams that lie end to end in the block are one piece of the message. */
  pieces = 0;
  pieceStart = 0;
  pieceEnd = 0;
  /** Where each datagram is in the block. */
  readonly starts = new Int32Array(BATCH);

  constructor(readonly message: number) {}

  takes(size: number): boolean {
    const { each, bytes } = this;
    return (
      size <= each && each <= this.route.segmentLimit && bytes === each * this.count && bytes + size <= MAX_TRAIN_BYTES
    );
  }
}

interface Datagram {
  route: Route;
  bytes: Buffer;
}

/** Gathers datagrams, and writes them with `sendmmsg`. What the kernel has no room for waits here, in order. */
export class Sender {
  /** Datagrams are encoded straight into this. */
  readonly block: Buffer;
  /** Charged for those that wait. */
  unsent = 0;

  private readonly messages: Messages;
  private readonly trains = Array.from({ length: BATCH }, (_, message) => new Train(message));
  private trainCount = 0;
  private datagramCount = 0;
  private filled = 0;
  private waiting: Datagram[] = [];

  constructor(
    private readonly libc: Libc,
    private readonly descriptor: number,
  ) {
    this.messages = new Messages(libc, BATCH, BATCH, BLOCK_SIZE);
    this.block = this.messages.data;
  }

  /** Where in `block` to write the next datagram. */
  reserve(size: number): number {
    if (!this.hasRoom(size)) this.flush();
    return this.filled;
  }

  /** Takes the datagram that has been written there. */
  add(route: Route, size: number): void {
    if (this.waiting.length === 0) this.board(route, size);
    else this.waiting.push(this.setAside(route, this.filled, size));
  }

  /** Sends what has been gathered. False if the kernel's queue is full. */
  flush(): boolean {
    const left: Datagram[] = [];
    let hasRoom = true;
    for (let next = 0, failures = 0; next < this.trainCount;) {
      const sent = this.libc.sendmmsg(this.descriptor, this.messages.pointerTo(next), this.trainCount - next, 0);
      if (sent > 0) {
        next += sent;
        failures = 0;
        continue;
      }
      const errno = this.libc.koffi.errno();
      const train = this.trains[next];
      const cannotCut = train.count > 1 && (errno === EINVAL || errno === EMSGSIZE || errno === EIO);
      if (errno !== EAGAIN && errno !== ENOBUFS && ++failures < ATTEMPTS) continue;
      if (errno === EAGAIN || cannotCut) {
        // The kernel cuts no train whose datagrams exceed the path's MTU, and none at all for some devices.
        if (cannotCut) train.route.segmentLimit = errno === EIO ? 0 : train.each - 1;
        hasRoom = cannotCut;
        for (; next < this.trainCount; next++) left.push(...this.unload(this.trains[next]));
      } else {
        const reason = errno === ENOBUFS ? "queue-full" : errno === EMSGSIZE ? "too-large" : "link-down";
        for (let index = 0; index < train.count; index++) train.route.face.drop(reason);
        next++;
        failures = 0;
      }
    }
    for (let index = 0; index < this.trainCount; index++) this.trains[index].route.train = undefined;
    this.trainCount = this.datagramCount = this.filled = 0;
    if (left.length > 0) this.waiting = left.concat(this.waiting);
    return hasRoom;
  }

  /** For when the socket can be written again. Sends a few batches at most, so that other sockets get their turn. */
  resume(): void {
    for (let round = 0; round < 4 && this.waiting.length > 0; round++) {
      let taken = 0;
      for (const { route, bytes } of this.waiting) {
        if (!this.hasRoom(bytes.length)) break;
        this.block.set(bytes, this.filled);
        this.board(route, bytes.length);
        this.unsent -= bytes.length + WAITING_OVERHEAD;
        taken++;
      }
      this.waiting.splice(0, taken);
      if (!this.flush()) return;
    }
  }

  private hasRoom(size: number): boolean {
    return this.datagramCount < BATCH && this.filled + size <= BLOCK_SIZE;
  }

  private board(route: Route, size: number): void {
    const { messages } = this;
    let { train } = route;
    if (!train?.takes(size)) {
      train = route.train = this.trains[this.trainCount++];
      train.route = route;
      train.each = size;
      train.bytes = train.count = train.pieces = 0;
      messages.setName(train.message, route.sockaddr);
    }
    if (train.count < 2) messages.setSegmentSize(train.message, train.count === 0 ? 0 : train.each);
    if (train.count === 0 || train.pieceEnd !== this.filled) {
      train.pieces++;
      train.pieceStart = this.filled;
    }
    train.pieceEnd = this.filled + size;
    messages.setPiece(train.message, train.pieces - 1, train.pieceStart, train.pieceEnd - train.pieceStart);
    train.starts[train.count++] = this.filled;
    train.bytes += size;
    this.filled += size;
    this.datagramCount++;
  }

  private unload({ route, starts, count, each, bytes }: Train): Datagram[] {
    return Array.from({ length: count }, (_, at) =>
      this.setAside(route, starts[at], Math.min(each, bytes - at * each)),
    );
  }

  private setAside(route: Route, start: number, size: number): Datagram {
    this.unsent += size + WAITING_OVERHEAD;
    return { route, bytes: Buffer.from(this.block.subarray(start, start + size)) };
  }
}
