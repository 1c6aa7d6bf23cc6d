import { networkInterfaces } from "node:os";

import { messageOf } from "../base/errors.js";
import { MAX_PACKET_SIZE } from "../wire/tlv.js";
import { type ChannelKind, DatagramChannel } from "./datagram-channel.js";
import type { Endpoint } from "./datagram-socket.js";
import type { LinkContext } from "./link-face.js";
import { BatchedSocket } from "./linux/batched-socket.js";
import { type Device, findDevice } from "./linux/device.js";
import { type Libc, loadLibc } from "./linux/libc.js";
import { openEthernet, openUdpGroup } from "./linux/open.js";
import { peerUri } from "./uri.js";

/** A channel on one network interface: for Ethernet, or for a multicast group. It follows the interface's state. */
export class DeviceChannel extends DatagramChannel {
  private failure = "";

  /** Without a group, it is for Ethernet to and from single peers. Throws an Error that says what is missing. */
  static open(context: LinkContext, name: string, group?: Endpoint): DeviceChannel {
    const libc = loadLibc();
    if (typeof libc === "string") throw new Error(`Ethernet and multicast need Linux's system calls, but ${libc}`);
    const device = findDevice(libc, name);
    if (!device) throw new Error(`there is no network interface ${name}`);
    const kind = group?.port ? udpKind(name, group) : { uri: `dev://${name}`, isEthernet: true, group };
    return new DeviceChannel(context, libc, name, device, kind);
  }

  private constructor(
    context: LinkContext,
    private readonly libc: Libc,
    private readonly name: string,
    private device: Device,
    kind: ChannelKind,
  ) {
    super(context, socketOn(context, libc, name, device, kind), kind);
    this.follow(device);
  }

  protected override tick(): void {
    super.tick();
    const device = findDevice(this.libc, this.name, this.socket.descriptor);
    this.follow(device && (device.index === this.device.index || this.moveTo(device)) ? device : undefined);
  }

  private follow(device: Device | undefined): void {
    this.isUp = device?.isRunning ?? false;
    // IP fragments what is too large for the link, and Ethernet does not.
    if (device && this.kind.isEthernet) this.mtu = Math.min(device.mtu, MAX_PACKET_SIZE);
    for (const face of this.faces()) face.followChannel();
  }

  /** An interface that is plugged in again has the old name, but needs a new socket. */
  private moveTo(device: Device): boolean {
    const old = this.socket;
    try {
      this.use(socketOn(this.context, this.libc, this.name, device, this.kind));
    } catch (error) {
      const cause = messageOf(error);
      if (cause !== this.failure) this.context.env.log.warn({ link: this.name, cause }, "cannot use an interface");
      this.failure = cause;
      return false;
    }
    this.device = device;
    for (const face of this.faces()) face.connect(this, face.peer);
    old.close();
    return true;
  }
}

function udpKind(name: string, { host, port }: Endpoint): ChannelKind {
  const isV6 = host.includes(":");
  const own = networkInterfaces()[name]?.filter(({ family }) => family === (isV6 ? "IPv6" : "IPv4")) ?? [];
  const local = (own.find(({ scopeid }) => scopeid) ?? own.at(0))?.address ?? (isV6 ? "::" : "0.0.0.0");
  const zone = isV6 ? `%${name}` : "";
  return { uri: peerUri({ host: local + zone, port }), group: { host: host + zone, port } };
}

function socketOn(context: LinkContext, libc: Libc, name: string, device: Device, kind: ChannelKind): BatchedSocket {
  const { group, isEthernet } = kind;
  if (!isEthernet) {
    return new BatchedSocket(
      context,
      libc,
      openUdpGroup(libc, device.index, { ...group!, host: group!.host.split("%")[0] }),
    );
  }
  if (!device.isEthernet) throw new Error(`${name} is not an Ethernet interface`);
  try {
    return new BatchedSocket(context, libc, openEthernet(libc, device.index, group?.host));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EPERM") throw error;
    throw new Error("Ethernet needs the capability CAP_NET_RAW: run as root, or grant it to this process", {
      cause: error,
    });
  }
}
