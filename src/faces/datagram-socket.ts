import type { Face } from "../forwarder/face.js";

/** Asked of the kernel, which may give less. Its default loses packets in a burst of a hundred. */
export const SOCKET_BUFFER_BYTES = 4 * 2 ** 20;

/** An IP address and a port, or an Ethernet address and 0. */
export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

export interface DatagramListener {
  /** The bytes are never reused. */
  receive(sender: Endpoint, bytes: Buffer, start: number, end: number): void;
  /** The peer's host has answered that its port is closed. */
  refused(peer: Endpoint): void;
}

export interface Destination {
  /** Sends the `size` bytes that have been written where the socket's `reserve` said. */
  send(size: number): void;
  close?(): void;
}

/** What carries datagrams: `linux/batched-socket.ts` where it can, and else `plain-socket.ts`. */
export interface DatagramSocket {
  readonly local: Endpoint;
  readonly descriptor: number;
  /** Bytes that the kernel has had no room for yet. */
  readonly unsent: number;
  /** Where datagrams are written. Read it after `reserve`. */
  readonly block: Buffer;
  /** To be set at once. */
  listener: DatagramListener | undefined;
  /** `face` counts the datagrams that the kernel is known to have refused. */
  destination(peer: Endpoint, face: Pick<Face, "drop">): Destination;
  /** Where in `block` to write the next datagram. */
  reserve(size: number): number;
  /** Has `face` flushed once the input that is waiting has been read: at once, when idle. */
  afterInput(face: { flush(): void }): void;
  /** Gives the kernel now what would otherwise go at the end of the batch. */
  flush?(): void;
  close(): void;
}
