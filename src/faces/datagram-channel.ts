import { every, type Timer } from "../base/clock.js";
import { MAX_PACKET_SIZE } from "../wire/tlv.js";
import type { DatagramFace } from "./datagram-face.js";
import type { DatagramListener, DatagramSocket, Endpoint } from "./datagram-socket.js";
import { SharedQueue } from "./shared-queue.js";
import type { LinkContext } from "./link-face.js";

/** As in NFD: how long an on-demand face may be silent. */
export const IDLE_TIMEOUT_MS = 600_000;
const TICK_MS = 1000;
const NONE: readonly DatagramFace[] = [];

export interface ChannelKind {
  /** The local URI of its faces. */
  uri: string;
  /** Ethernet pads short frames, and has no ports. */
  isEthernet?: boolean;
  /** The multicast group that it is a member of. It then has one face, which hears every sender. */
  group?: Endpoint;
}

/** One socket, for UDP or Ethernet, and the faces that share it. */
export class DatagramChannel implements DatagramListener {
  socket!: DatagramSocket;
  queue!: SharedQueue;
  /** The largest datagram that the link takes. */
  mtu = MAX_PACKET_SIZE;
  isUp = true;
  /** Makes a face for a stranger. Without it, strangers are ignored. */
  accept: ((peer: Endpoint) => DatagramFace | undefined) | undefined = undefined;

  /** By host, then by port. */
  private readonly byPeer = new Map<string, Map<number, DatagramFace[]>>();
  /** Datagrams come in runs from one sender, whom a batched socket names by the same object. */
  private last: { sender: Endpoint; face: DatagramFace } | undefined = undefined;
  private readonly ticker: Timer;
  private now: number;

  constructor(
    protected readonly context: LinkContext,
    socket: DatagramSocket,
    readonly kind: ChannelKind,
  ) {
    this.use(socket);
    this.now = context.env.clock.now();
    this.ticker = every(context.env.clock, TICK_MS, () => this.tick());
  }

  /** Takes over from an on-demand face to the same peer. Of two others, a neighbour's gets what arrives. */
  attach(face: DatagramFace): void {
    const { host, port } = face.peer;
    this.last = undefined;
    const [rival] = this.facesTo(face.peer);
    if (rival?.persistency === "on-demand") rival.close();
    const others = this.facesTo(face.peer);
    const byPort = this.byPeer.get(host) ?? new Map<number, DatagramFace[]>();
    this.byPeer.set(host, byPort.set(port, face.neighbor ? [face, ...others] : [...others, face]));
  }

  detach(face: DatagramFace): void {
    const { host, port } = face.peer;
    this.last = undefined;
    const byPort = this.byPeer.get(host);
    const others = this.facesTo(face.peer).filter((other) => other !== face);
    if (others.length > 0) byPort!.set(port, others);
    else if (byPort?.delete(port) && byPort.size === 0) this.byPeer.delete(host);
  }

  receive(sender: Endpoint, bytes: Buffer, start: number, end: number): void {
    const face = sender === this.last?.sender ? this.last.face : this.faceFor(sender);
    if (!face) return;
    face.heardAt = this.now;
    face.receiveDatagram(bytes, start, end);
  }

  /** As in NFD, only a permanent face waits for its peer to come back. */
  refused(peer: Endpoint): void {
    for (const face of this.facesTo(peer)) if (face.persistency !== "permanent") face.close();
  }

  close(): void {
    for (const face of this.faces()) face.close();
    this.ticker.cancel();
    this.socket.close();
  }

  protected use(socket: DatagramSocket): void {
    this.socket = socket;
    this.queue = new SharedQueue(this.context.env.clock, socket);
    socket.listener = this;
  }

  protected faces(): DatagramFace[] {
    return [...this.byPeer.values()].flatMap((byPort) => [...byPort.values()].flat());
  }

  protected tick(): void {
    this.now = this.context.env.clock.now();
    for (const face of this.faces()) {
      if (face.persistency === "on-demand" && this.now - face.heardAt > IDLE_TIMEOUT_MS) face.close();
    }
  }

  private faceFor(sender: Endpoint): DatagramFace | undefined {
    const { group, isEthernet } = this.kind;
    // Nothing can be sent to UDP's port 0.
    const face =
      this.facesTo(group ?? sender).at(0) ?? (sender.port > 0 || isEthernet ? this.accept?.(sender) : undefined);
    if (!face) return undefined;
    if (group) face.sender = `${sender.host} ${sender.port}`;
    this.last = { sender, face };
    return face;
  }

  private facesTo({ host, port }: Endpoint): readonly DatagramFace[] {
    return this.byPeer.get(host)?.get(port) ?? NONE;
  }
}
