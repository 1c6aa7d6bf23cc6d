import { isIP } from "node:net";

import type { FaceTable } from "../forwarder/face-table.js";
import { DatagramChannel } from "./datagram-channel.js";
import { DatagramFace } from "./datagram-face.js";
import type { Endpoint } from "./datagram-socket.js";
import { DeviceChannel } from "./device-channel.js";
import { canReach, type Resolver, Retrier } from "./dialer.js";
import type { LinkContext } from "./link-face.js";
import type { LinkOptions } from "./links.js";
import { BatchedSocket } from "./linux/batched-socket.js";
import { type Libc, loadLibc } from "./linux/libc.js";
import { openUdp } from "./linux/open.js";
import { PlainSocket } from "./plain-socket.js";
import { type AddressOnDevice, type DeviceAddress, endpoint, formatUri, type IpAddress, isLoopback } from "./uri.js";

/** Between neighbours: Ethernet's 1,500 bytes less the IPv6 and UDP headers, so that IP never has to fragment. */
const NEIGHBOR_MTU = 1452;
/** A host name is resolved again when its peer has been silent this long, and at the longer period regardless. */
const SILENCE_MS = 2000;
const RESOLVE_PERIOD_MS = 30_000;

/** A router's UDP, Ethernet and multicast channels, and the choice of one for each face. */
export class DatagramLinks {
  /** Or why UDP is not batched. */
  readonly libc: Libc | string;
  private readonly listeners: Array<{ address: IpAddress; channel: DatagramChannel }> = [];
  /** For peers that no listener can reach, by address family. */
  private readonly spares = new Map<number, Promise<DatagramChannel>>();
  /** By the URI of the interface, or of the group on it. */
  private readonly onDevices = new Map<string, DeviceChannel>();

  constructor(
    private readonly context: LinkContext,
    private readonly faces: FaceTable,
    private readonly resolve: Resolver,
    batchedUdp: boolean,
  ) {
    this.libc = batchedUdp ? loadLibc() : "batchedUdp is false";
  }

  /** Returns the address with the port that it got. */
  async listenUdp(local: Endpoint): Promise<IpAddress> {
    const channel = await this.bind(local);
    this.acceptOn(channel, "udp");
    const address = endpoint("udp", channel.socket.local.host, channel.socket.local.port);
    this.listeners.push({ address, channel });
    return address;
  }

  /** The face of a group is one of the configured links. This joins the group first, to fail early. */
  listenOnDevice(address: DeviceAddress): void {
    const channel = this.channelOnDevice(address);
    if (address.scheme === "dev") this.acceptOn(channel, "ether");
  }

  /** Connects `face` once. A host must be an IP address. */
  async connect(face: DatagramFace, address: IpAddress | AddressOnDevice): Promise<void> {
    const channel =
      address.scheme === "on-device" ? this.channelOnDevice(address) : await this.channelFor(address.host);
    if (face.closed) return;
    face.connect(channel, channel.kind.group ?? address);
    if (address.scheme === "on-device" || channel.accept) return;
    this.context.env.log.warn(
      { link: face.remoteUri, from: face.localUri },
      face.neighbor
        ? "no UDP listener can reach this neighbour"
        : 'no UDP listener can reach this peer, so it is sent to from a random port; see "listen"',
    );
  }

  /** Keeps trying to connect `face`, and keeps it pointed at whatever address its host name has now. */
  follow(face: DatagramFace, address: IpAddress | AddressOnDevice, { neighbor, mtu }: LinkOptions): void {
    const { env } = this.context;
    if (mtu !== undefined) face.mtu = mtu;
    let resolvedAt = -Infinity;
    const retrier = new Retrier(env, face, async () => {
      if (face.closed) return;
      if (address.scheme === "on-device") return this.connect(face, address);
      if (env.clock.now() - face.heardAt > SILENCE_MS || env.clock.now() - resolvedAt > RESOLVE_PERIOD_MS) {
        const hosts = await this.resolve(address.host, address.family);
        const host = hosts.find((one) => this.listenerFor(one)) ?? hosts[0];
        if (!face.closed && !hosts.includes(face.peer.host)) {
          if (mtu === undefined && neighbor && !isLoopback(host)) face.mtu = NEIGHBOR_MTU;
          await this.connect(face, { ...address, host });
        }
        resolvedAt = env.clock.now();
      }
      if (!isIP(address.host)) retrier.start(SILENCE_MS);
    });
    // After the router has finished setting the face up.
    queueMicrotask(() => void retrier.run());
  }

  async close(): Promise<void> {
    for (const spare of await Promise.allSettled(this.spares.values()))
      if (spare.status === "fulfilled") spare.value.close();
    for (const { channel } of this.listeners.splice(0)) channel.close();
    for (const channel of this.onDevices.values()) channel.close();
    this.spares.clear();
    this.onDevices.clear();
  }

  private acceptOn(channel: DatagramChannel, label: string): void {
    channel.accept = (peer) => {
      if (!this.faces.admits(false)) return undefined;
      const face = new DatagramFace(this.context, { label, remoteUri: "" });
      face.connect(channel, peer);
      return this.faces.add(face);
    };
  }

  private async bind(local: Endpoint): Promise<DatagramChannel> {
    const { context, libc } = this;
    const socket =
      typeof libc === "string"
        ? await PlainSocket.bind(context.env, local)
        : new BatchedSocket(context, libc, openUdp(libc, local));
    return new DatagramChannel(context, socket, {
      uri: formatUri(endpoint("udp", socket.local.host, socket.local.port)),
    });
  }

  /** Sending from the listener's port is what lets a neighbour recognise this router. */
  private listenerFor(host: string): DatagramChannel | undefined {
    return this.listeners.find(({ address }) => canReach(address, host))?.channel;
  }

  private async channelFor(host: string): Promise<DatagramChannel> {
    const listener = this.listenerFor(host);
    if (listener) return listener;
    const { family } = endpoint("udp", host);
    const spare = this.spares.get(family) ?? this.bind({ host: family === 6 ? "::" : "0.0.0.0", port: 0 });
    this.spares.set(family, spare);
    spare.catch(() => this.spares.delete(family));
    return spare;
  }

  private channelOnDevice(address: DeviceAddress): DeviceChannel {
    const group = address.scheme === "on-device" && address.isGroup ? address : undefined;
    const key = formatUri(group ?? { scheme: "dev", device: address.device });
    const channel = this.onDevices.get(key) ?? DeviceChannel.open(this.context, address.device, group);
    this.onDevices.set(key, channel);
    return channel;
  }
}
