import type { node } from "koffi";

import type { Face } from "../../forwarder/face.js";
import type { DatagramListener, DatagramSocket, Destination, Endpoint } from "../datagram-socket.js";
import type { LinkContext } from "../link-face.js";
import { type AddressFamily, AF_PACKET } from "./addresses.js";
import type { Libc } from "./libc.js";
import { Receiver } from "./receiver.js";
import { Route, Sender } from "./sender.js";

/** NFD drops a shorter frame, and a virtual interface does not pad one. */
const MIN_ETHERNET_PAYLOAD = 46;

/** A bound socket, as `open.ts` makes it. */
export interface Bound {
  descriptor: number;
  family: AddressFamily;
  local: Endpoint;
  /** Whether the kernel can cut a message into datagrams. */
  canSegment: boolean;
}

/** A datagram socket that is read and written many datagrams to a system call. */
export class BatchedSocket implements DatagramSocket {
  readonly descriptor: number;
  readonly local: Endpoint;
  readonly block: Buffer;
  listener: DatagramListener | undefined = undefined;

  private readonly receiver: Receiver;
  private readonly sender: Sender;
  private readonly poll: node.PollHandle;
  private readonly onPoll: (...values: unknown[]) => void;
  private readonly leastSize: number;
  private awaitsRoom = false;
  private isScheduled = false;
  private isClosed = false;

  constructor(
    private readonly context: LinkContext,
    private readonly libc: Libc,
    private readonly bound: Bound,
  ) {
    ({ descriptor: this.descriptor, local: this.local } = bound);
    this.receiver = new Receiver(libc, this.descriptor, bound.family);
    this.sender = new Sender(libc, this.descriptor);
    this.block = this.sender.block;
    this.leastSize = bound.family.domain === AF_PACKET ? MIN_ETHERNET_PAYLOAD : 0;
    // koffi passes libuv's status first, although its types leave that out.
    this.onPoll = context.env.faults.guard("socket", (status) => this.serve(status as number));
    this.poll = libc.koffi.node.poll(this.descriptor, { readable: true }, this.onPoll);
  }

  get unsent(): number {
    return this.sender.unsent;
  }

  destination(peer: Endpoint, face: Pick<Face, "drop">): Destination {
    const route = new Route(this.bound.family.encode(peer), face, this.bound.canSegment ? Infinity : 0);
    return { send: (size) => this.send(route, size) };
  }

  reserve(size: number): number {
    return this.sender.reserve(Math.max(size, this.leastSize));
  }

  afterInput(face: { flush(): void }): void {
    this.context.outbox.schedule(face);
  }

  flush(): void {
    this.isScheduled = false;
    if (this.isClosed) return;
    this.sender.flush();
    if (this.awaitsRoom !== this.sender.unsent > 0) this.watch();
  }

  close(): void {
    if (this.isClosed) return;
    this.sender.flush();
    this.isClosed = true;
    this.poll.close();
    this.libc.close(this.descriptor);
  }

  private send(route: Route, size: number): void {
    if (this.isClosed) return;
    if (size < this.leastSize) {
      const at = this.reserve(size);
      this.block.fill(0, at + size, at + this.leastSize);
    }
    this.sender.add(route, Math.max(size, this.leastSize));
    if (this.isScheduled) return;
    this.isScheduled = true;
    this.context.outbox.schedule(this);
  }

  /** koffi calls this outside Node's own callbacks, so promises go on only once every ready socket has been served. */
  private serve(status: number): void {
    // libuv stops watching a descriptor that has an error to report.
    if (status < 0) this.watch();
    if (this.awaitsRoom) {
      this.sender.resume();
      this.flush();
    }
    this.context.outbox.batch(status < 0 ? this.readWithErrors : this.read);
  }

  private readonly read = (): void => {
    if (!this.isClosed) this.receiver.read(this.listener!);
  };

  /** What a peer sent before it closed its port is taken first. */
  private readonly readWithErrors = (): void => {
    // While an error is pending, the first read gets only that.
    this.read();
    this.read();
    if (!this.isClosed) this.receiver.readErrors(this.listener!);
  };

  private watch(): void {
    this.awaitsRoom = this.sender.unsent > 0;
    this.poll.start({ readable: true, writable: this.awaitsRoom }, this.onPoll);
  }
}
