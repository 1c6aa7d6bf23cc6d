import { lookup } from "node:dns/promises";
import { createServer, isIP, type Server, type Socket } from "node:net";

import type { Environment } from "../base/environment.js";
import type { FaceTable } from "../forwarder/face-table.js";
import type { Face, FaceOptions } from "../forwarder/face.js";
import { DatagramFace } from "./datagram-face.js";
import { DatagramLinks } from "./datagram-links.js";
import { canReach, dialStream, type Resolver, Retrier } from "./dialer.js";
import type { LinkContext } from "./link-face.js";
import type { LinkOptions, Links } from "./links.js";
import { descriptorOf } from "./linux/send-queue.js";
import { Outbox } from "./outbox.js";
import { Reassembler } from "./reassembler.js";
import { StreamFace } from "./stream-face.js";
import { listenOnPath, listenOnPort } from "./stream-listener.js";
import {
  type Address,
  type AddressOnDevice,
  type DeviceAddress,
  endpoint,
  formatUri,
  type IpAddress,
  isLoopback,
  parsePeerUri,
} from "./uri.js";

const systemResolver: Resolver = async (host, family) =>
  (await lookup(host, { family, all: true })).toSorted((a, b) => a.family - b.family).map(({ address }) => address);

/** A router's listeners and outgoing links, on real sockets. */
export class Sockets implements Links {
  readonly context: LinkContext;
  /** What it listens on, with the ports that it really got. */
  readonly listening: Array<Address | DeviceAddress> = [];
  private readonly servers: Server[] = [];
  private readonly datagrams: DatagramLinks;

  constructor(
    private readonly env: Environment,
    private readonly faces: FaceTable,
    private readonly resolver: Resolver = systemResolver,
    { batchedUdp = true } = {},
  ) {
    this.context = { env, outbox: new Outbox(), reassembler: new Reassembler(env) };
    this.datagrams = new DatagramLinks(this.context, faces, this.resolve, batchedUdp);
    const { libc } = this.datagrams;
    if (batchedUdp && typeof libc === "string") env.log.info({ cause: libc }, "UDP is not batched, and so is slower");
  }

  get udp(): Links["udp"] {
    return typeof this.datagrams.libc === "string" ? "node:dgram" : "batched";
  }

  /** Anything but WebSocket. */
  async listen(address: Address | DeviceAddress): Promise<void> {
    if (address.scheme === "dev" || address.scheme === "on-device") {
      this.datagrams.listenOnDevice(address);
      this.listening.push(address);
      return;
    }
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
    this.listening.push(await this.datagrams.listenUdp({ host, port: address.port }));
  }

  open(uri: string, link: LinkOptions): Face {
    const address = parsePeerUri(uri);
    const options = { label: uri, remoteUri: formatUri(address), persistency: "permanent" } as const;
    const isDatagram = address.scheme === "udp" || address.scheme === "on-device";
    const face = isDatagram ? new DatagramFace(this.context, options) : this.streamTo(address, options);
    face.emulate(link);
    if (face instanceof DatagramFace) this.datagrams.follow(face, address as IpAddress | AddressOnDevice, link);
    else face.onDisconnect!();
    return face;
  }

  /** Makes a face for a management command. Rejects if a TCP peer does not accept. */
  async connect(address: IpAddress | AddressOnDevice, persistency: "persistent" | "permanent"): Promise<Face> {
    const label = address.scheme === "on-device" ? "ether" : address.scheme;
    const options = { label, remoteUri: formatUri(address), persistency };
    if (address.scheme === "tcp") {
      const face = this.streamTo(address, options);
      await dialStream(face, address, this.resolve);
      return face;
    }
    const face = new DatagramFace(this.context, options);
    await this.datagrams.connect(face, address);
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
    await this.datagrams.close();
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

  private streamTo(address: Address, options: FaceOptions): StreamFace {
    const face = new StreamFace(this.context, options);
    const retrier = new Retrier(this.env, face, () => dialStream(face, address, this.resolve));
    face.onDisconnect = () => retrier.start();
    return face;
  }
}
