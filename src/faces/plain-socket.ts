import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";

import type { Environment } from "../base/environment.js";
import { MAX_PACKET_SIZE } from "../wire/tlv.js";
import {
  type DatagramListener,
  type DatagramSocket,
  type Destination,
  type Endpoint,
  SOCKET_BUFFER_BYTES,
} from "./datagram-socket.js";

/** Each takes a file descriptor, and strangers must not use those up. */
const MAX_WATCHERS = 512;

/**
 * A UDP socket of `node:dgram`, which takes a system call for each datagram.
 *
 * Only a connected socket learns that its peer's port has closed. So each peer that is sent to gets a watcher: another
 * socket on the same port, connected to that peer. The kernel then gives the watcher that peer's datagrams and errors.
 */
export class PlainSocket implements DatagramSocket {
  readonly local: Endpoint;
  readonly descriptor: number;
  block = Buffer.allocUnsafeSlow(MAX_PACKET_SIZE);
  listener: DatagramListener | undefined = undefined;

  private readonly watchers = new Set<Socket>();
  private isQueueing = false;
  private isClosed = false;

  static async bind(env: Environment, { host, port }: Endpoint): Promise<PlainSocket> {
    // A socket that lets watchers share its port would not notice another router there.
    const alone = await bound(socketFor(host, false), host, port);
    ({ port } = alone.address());
    alone.close();
    return new PlainSocket(env, await bound(socketFor(host, true), host, port));
  }

  private constructor(
    private readonly env: Environment,
    private readonly socket: Socket,
  ) {
    this.local = { host: socket.address().address, port: socket.address().port };
    this.descriptor = descriptorOf(socket);
    this.listenTo(socket);
    socket.on("error", (error) => env.faults.report("socket", error));
  }

  get unsent(): number {
    if (!this.isQueueing) return 0;
    const size = this.socket.getSendQueueSize();
    this.isQueueing = size > 0;
    return size;
  }

  destination(peer: Endpoint): Destination {
    let watcher: Socket | false | undefined;
    return {
      send: (size) => {
        if (this.isClosed) return;
        watcher ??= this.watch(peer);
        this.send(peer, size);
      },
      close: () => watcher && this.dismiss(watcher),
    };
  }

  reserve(): number {
    return 0;
  }

  afterInput(face: { flush(): void }): void {
    this.env.clock.after(0, () => face.flush());
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.isQueueing = false;
    for (const watcher of this.watchers) this.dismiss(watcher);
    this.socket.close();
  }

  private send({ host, port }: Endpoint, size: number): void {
    // A datagram that has to queue keeps its bytes.
    const bytes = this.isQueueing ? Buffer.from(this.block.subarray(0, size)) : this.block;
    this.socket.send(bytes, 0, size, port, host);
    this.isQueueing = this.socket.getSendQueueCount() > 0;
    if (this.isQueueing && bytes === this.block) this.block = Buffer.allocUnsafeSlow(MAX_PACKET_SIZE);
  }

  private listenTo(socket: Socket): void {
    try {
      socket.setRecvBufferSize(SOCKET_BUFFER_BYTES);
      socket.setSendBufferSize(SOCKET_BUFFER_BYTES);
    } catch {
      // Some systems refuse what others quietly lower.
    }
    socket.on("message", (bytes, { address, port }) =>
      this.listener!.receive({ host: address, port }, bytes, 0, bytes.length),
    );
  }

  private watch(peer: Endpoint): Socket | false {
    if (this.watchers.size >= MAX_WATCHERS) {
      this.env.limitHits.add("udpWatchers");
      return false;
    }
    const watcher = socketFor(this.local.host, true);
    this.watchers.add(watcher);
    watcher.on("error", ({ code, syscall }: NodeJS.ErrnoException) => {
      if (code === "ECONNREFUSED") this.listener!.refused(peer);
      // Bound but not connected, it would take every peer's datagrams.
      else if (syscall !== "recvmsg") this.dismiss(watcher);
    });
    watcher.bind({ port: this.local.port, address: this.local.host, exclusive: true }, () => {
      this.listenTo(watcher);
      watcher.connect(peer.port, peer.host);
    });
    return watcher;
  }

  private dismiss(watcher: Socket): void {
    if (this.watchers.delete(watcher)) watcher.close();
  }
}

function socketFor(host: string, reuseAddr: boolean): Socket {
  const family = host.includes(":") ? 6 : 4;
  return createSocket({
    type: `udp${family}`,
    ipv6Only: family === 6,
    reuseAddr,
    // Addresses are resolved already. The default lookup would cost each datagram a turn of the event loop.
    lookup: (address, _options, callback) => callback(null, address, family),
  });
}

async function bound(socket: Socket, host: string, port: number): Promise<Socket> {
  const listening = once(socket, "listening");
  socket.bind(port, host);
  await listening.catch((error: unknown) => {
    socket.close();
    throw error;
  });
  return socket;
}

/** Node has no public way to it. Without it, congestion marks know only of Node's own queue. */
function descriptorOf(socket: Socket): number {
  const states = Object.getOwnPropertySymbols(socket).map(
    (key) => Reflect.get(socket, key) as { handle?: { fd?: number } } | undefined,
  );
  return states.find((state) => state?.handle)?.handle?.fd ?? -1;
}
