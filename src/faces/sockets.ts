import { lookup } from "node:dns/promises";
import { createServer, isIP, type Server, type Socket } from "node:net";

import type { Environment } from "../base/environment.js";
import type { FaceTable } from "../forwarder/face-table.js";
import type { Face, FaceOptions } from "../forwarder/face.js";
import { canReach, dialStream, type Resolver, Retrier } from "./dialer.js";
import type { LinkContext } from "./link-face.js";
import type { LinkOptions, Links } from "./links.js";
import { descriptorOf } from "./linux/send-queue.js";
import { Outbox } from "./outbox.js";
import { Reassembler } from "./reassembler.js";
import { StreamFace } from "./stream-face.js";
import { listenOnPath, listenOnPort } from "./stream-listener.js";
import { UdpChannel } from "./udp-channel.js";
import { UdpFace } from "./udp-face.js";
import { type Address, endpoint, formatUri, type IpAddress, isLoopback, parseUri } from "./uri.js";

/** Between neighbours: Ethernet's 1,500 bytes less the IPv6 and UDP headers, so that IP never has to fragment. */
const NEIGHBOR_MTU = 1452;
/** A host name is resolved again when its peer has been silent this long, and at the longer period regardless. */
const SILENCE_MS = 2000;
const RESOLVE_PERIOD_MS = 30_000;

const systemResolver: Resolver = async (host, family) =>
  (await lookup(host, { family, all: true })).toSorted((a, b) => a.family - b.family).map(({ address }) => address);

/** A router's listeners and outgoing links, on real sockets. */
export class Sockets implements Links {
  readonly context: LinkContext;
  /** What it listens on, with the ports that it really got. */
  readonly listening: Address[] = [];
  private readonly servers: Server[] = [];
  private readonly channels: UdpChannel[] = [];
  /** For peers that no listener can reach, by address family. */
  private readonly spareChannels = new Map<number, Promise<UdpChannel>>();

  constructor(
    private readonly env: Environment,
    private readonly faces: FaceTable,
    private readonly resolver: Resolver = systemResolver,
  ) {
    this.context = { env, outbox: new Outbox(), reassembler: new Reassembler(env) };
  }

  /** Unix, TCP or UDP. */
  async listen(address: Address): Promise<void> {
    if (address.scheme === "unix") {
      await listenOnPath(this.serve(address), address.path);
      this.listening.push(address);
      return;
    }
    const [host] = await this.resolve(address.host, address.family);
    if (address.scheme === "tcp") {
      this.listening.push(endpoint("tcp", host, await listenOnPort(this.serve(address), host, address.port)));
      return;
    }
    const channel = await UdpChannel.bind(this.context, host, address.port);
    channel.accept = (peer, port) => this.acceptDatagrams(channel, peer, port);
    this.channels.push(channel);
    this.listening.push(channel.address);
  }

  open(uri: string, { neighbor, mtu, delayMs = 0 }: LinkOptions): Face {
    const address = parseUri(uri);
    const options = { label: uri, remoteUri: formatUri(address), persistency: "permanent" } as const;
    const face = address.scheme === "udp" ? new UdpFace(this.context, options) : this.streamTo(address, options);
    face.emulatedDelayMs = delayMs;
    if (face instanceof UdpFace) this.follow(face, address as IpAddress, neighbor, mtu);
    else face.onDisconnect!();
    return face;
  }

  /** Makes a face for a management command. Rejects if a TCP peer does not accept. */
  async connect(address: IpAddress, persistency: "persistent" | "permanent"): Promise<UdpFace | StreamFace> {
    const options = { label: address.scheme, remoteUri: formatUri(address), persistency };
    const face = address.scheme === "udp" ? new UdpFace(this.context, options) : this.streamTo(address, options);
    if (face instanceof UdpFace) face.connect(await this.channelFor(address.host), address.host, address.port);
    else await dialStream(face, address, this.resolve);
    return face;
  }

  listenPort(face: Face): number | undefined {
    if (!(face instanceof StreamFace)) return undefined;
    const peer = face.socket?.remoteAddress ?? "";
    return this.listening.find((address): address is IpAddress => address.scheme === "tcp" && canReach(address, peer))
      ?.port;
  }

  linkOf(accepted: Face, port: number): Face | undefined {
    if (!(accepted instanceof StreamFace) || accepted.label !== "tcp") return undefined;
    const uri = formatUri(endpoint("tcp", accepted.socket?.remoteAddress, port));
    return [...this.faces.values()].find((face) => face.neighbor && face.remoteUri === uri);
  }

  merge(accepted: Face, link: Face): void {
    (accepted as StreamFace).mergedInto = link as StreamFace;
    const stop = link.changed.add(() => link.closed && accepted.close());
    accepted.changed.add(stop);
  }

  /** Close the faces first. */
  async close(): Promise<void> {
    const spares = await Promise.allSettled(this.spareChannels.values());
    for (const spare of spares) if (spare.status === "fulfilled") spare.value.close();
    for (const channel of this.channels.splice(0)) channel.close();
    this.spareChannels.clear();
    this.context.reassembler.close();
    await Promise.all(this.servers.splice(0).map((server) => new Promise((done) => server.close(done))));
  }

  private readonly resolve: Resolver = async (host, family) => (isIP(host) ? [host] : this.resolver(host, family));

  private serve(address: Address): Server {
    const server = createServer((socket) => this.acceptStream(socket, address));
    // Such as running out of file descriptors. Errors before this point belong to whoever asked to listen.
    server.once("listening", () => server.on("error", (error) => this.env.faults.report("socket", error)));
    this.servers.push(server);
    return server;
  }

  private acceptStream(socket: Socket, listener: Address): void {
    const isUnix = listener.scheme === "unix";
    const local = isUnix || isLoopback(socket.remoteAddress ?? "");
    if (!this.faces.admits(local)) return void socket.destroy();
    const face = new StreamFace(this.context, {
      label: listener.scheme,
      local,
      remoteUri: isUnix
        ? `fd://${Math.max(0, descriptorOf(socket))}`
        : formatUri(endpoint("tcp", socket.remoteAddress, socket.remotePort)),
      localUri: formatUri(isUnix ? listener : endpoint("tcp", socket.localAddress, socket.localPort)),
    });
    face.connect(socket);
    this.faces.add(face);
  }

  private acceptDatagrams(channel: UdpChannel, address: string, port: number): UdpFace | undefined {
    if (!this.faces.admits(false)) return undefined;
    const face = new UdpFace(this.context, { label: "udp", remoteUri: "" });
    face.connect(channel, address, port);
    return this.faces.add(face);
  }

  private streamTo(address: Address, options: FaceOptions): StreamFace {
    const face = new StreamFace(this.context, options);
    const retrier = new Retrier(this.env, face, () => dialStream(face, address, this.resolve));
    face.onDisconnect = () => retrier.start();
    return face;
  }

  /** Keeps a UDP face pointed at whatever address its host name has now. */
  private follow(face: UdpFace, { host, port, family }: IpAddress, neighbor: boolean, mtu: number | undefined): void {
    const { clock } = this.env;
    let resolvedAt = -Infinity;
    const retrier = new Retrier(this.env, face, async () => {
      if (clock.now() - face.heardAt > SILENCE_MS || clock.now() - resolvedAt > RESOLVE_PERIOD_MS) {
        const addresses = await this.resolve(host, family);
        const address = addresses.find((one) => this.listenerFor(one)) ?? addresses[0];
        const channel = await this.channelFor(address);
        resolvedAt = clock.now();
        if (face.closed) return;
        if (!addresses.includes(face.address)) {
          if (neighbor && !channel.accept)
            this.env.log.warn({ link: face.label }, "no UDP listener can reach this neighbour");
          face.mtu = mtu ?? (neighbor && !isLoopback(address) ? NEIGHBOR_MTU : face.mtu);
          face.connect(channel, address, port);
        }
      }
      if (!isIP(host)) retrier.start(SILENCE_MS);
    });
    // After the router has finished setting the face up.
    queueMicrotask(() => void retrier.run());
  }

  /** Sending from the listener's port is what lets a neighbour recognise this router. */
  private listenerFor(host: string): UdpChannel | undefined {
    return this.channels.find(({ address }) => canReach(address, host));
  }

  private async channelFor(host: string): Promise<UdpChannel> {
    const listener = this.listenerFor(host);
    if (listener) return listener;
    const { family } = endpoint("udp", host);
    const spare = this.spareChannels.get(family) ?? UdpChannel.bind(this.context, family === 6 ? "::" : "0.0.0.0", 0);
    this.spareChannels.set(family, spare);
    spare.catch(() => this.spareChannels.delete(family));
    return spare;
  }
}
