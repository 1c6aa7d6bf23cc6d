import { isIP, isIPv6 } from "node:net";

import { unknownWord } from "../base/errors.js";

export interface UnixAddress {
  scheme: "unix";
  path: string;
}

export interface IpAddress {
  scheme: "tcp" | "udp" | "ws";
  host: string;
  port: number;
  /** 0 if either will do. */
  family: 0 | 4 | 6;
}

export type Address = UnixAddress | IpAddress;

/** A peer or a multicast group on one network interface. Without a port, `host` is an Ethernet address. */
export interface AddressOnDevice {
  scheme: "on-device";
  device: string;
  host: string;
  port: number;
  isGroup: boolean;
}

/** What only a router can use: a network interface to take Ethernet frames from, or an address on one. */
export type DeviceAddress = { scheme: "dev"; device: string } | AddressOnDevice;

const SCHEMES = ["unix", "tcp", "tcp4", "tcp6", "udp", "udp4", "udp6", "ws"];
/** What sun_path holds on every system. Longer paths are cut short in silence. */
const MAX_SOCKET_PATH = 103;

/** Throws an Error that says what is wrong with `uri`. */
export function parseUri(uri: string): Address {
  const [, written, rest] = /^([a-z0-9]+):\/\/(.*)$/is.exec(uri) ?? [];
  if (written === undefined) throw new Error(`${JSON.stringify(uri)} is not a URI such as udp://host:6363`);
  const scheme = written.toLowerCase();
  if (!SCHEMES.includes(scheme)) throw new Error(unknownWord("URI scheme", scheme, SCHEMES));
  if (scheme === "unix") {
    if (!rest.startsWith("/")) throw new Error("a socket's path must be absolute, as in unix:///run/nfd/nfd.sock");
    if (Buffer.byteLength(rest) > MAX_SOCKET_PATH)
      throw new Error(`a socket's path cannot exceed ${MAX_SOCKET_PATH} bytes`);
    return { scheme, path: rest };
  }

  const { host, port } = parseHostAndPort(rest, scheme === "ws" ? 9696 : 6363);
  const family = Number(/\d$/.exec(scheme)?.[0] ?? isIP(host)) as 0 | 4 | 6;
  if (isIP(host) && isIP(host) !== family) throw new Error(`${host} is not an IPv${family} address`);
  return { scheme: scheme.replace(/\d$/, "") as IpAddress["scheme"], host, port, family };
}

/** NFD's groups, for which the host `multicast` stands. */
const GROUPS: Record<string, string> = {
  ether: "[01:00:5e:00:17:aa]",
  udp: "224.0.23.170",
  udp4: "224.0.23.170",
  udp6: "[ff02::1234]",
};
const GROUP_PORT = 56363;

/** As `parseUri`, and also dev://eth0, ether://[02:00:00:00:00:01]/eth0 and udp://multicast/eth0. */
export function parseLinkUri(uri: string): Address | DeviceAddress {
  const [, written = "", rest] = /^(dev|ether|udp[46]?):\/\/(.*)$/is.exec(uri) ?? [];
  const scheme = written.toLowerCase();
  if (scheme === "dev") return { scheme, device: deviceName(rest) };
  const [, named, device] = /^([^/]*)\/(.+)$/s.exec(rest ?? "") ?? [];
  if (device === undefined) {
    if (scheme === "ether") throw new Error("name the interface too, as in ether://[02:00:00:00:00:01]/eth0");
    return parseUri(uri);
  }
  const peer = named.replace(/^multicast(?=:|$)/i, GROUPS[scheme]);
  const onDevice = { scheme: "on-device", device: deviceName(device) } as const;
  if (scheme === "ether") {
    const host = /^\[((?:[0-9a-f]{2}:){5}[0-9a-f]{2})\]$/.exec(peer.toLowerCase())?.[1];
    if (!host) throw new Error(`${JSON.stringify(peer)} is not an Ethernet address such as [02:00:00:00:00:01]`);
    return { ...onDevice, host, port: 0, isGroup: parseInt(host, 16) % 2 === 1 };
  }
  const { host, port } = parseUri(`${scheme}://${peer}${/:\d+$/.test(peer) ? "" : `:${GROUP_PORT}`}`) as IpAddress;
  if (!isMulticast(host) || host.includes("%") || port === 0) {
    throw new Error("an interface may follow only a multicast group and its port, as in udp://multicast/eth0");
  }
  return { ...onDevice, host, port, isGroup: true };
}

/** For the configuration's `listen`. */
export function parseListenUri(uri: string): Address | DeviceAddress {
  const address = parseLinkUri(uri);
  if (address.scheme === "on-device" && !address.isGroup)
    throw new Error(`to take Ethernet frames, write dev://${address.device}`);
  return address;
}

/** For the far end of a configured link. */
export function parsePeerUri(uri: string): Address | AddressOnDevice {
  const address = parseLinkUri(uri);
  if (address.scheme === "dev")
    throw new Error(`name the peer too, as in ether://[02:00:00:00:00:01]/${address.device}`);
  if (address.scheme === "ws") throw new Error("Cairn accepts WebSocket connections, but makes none");
  if ("family" in address && address.port === 0) throw new Error("port 0 cannot be reached");
  return address;
}

export function parseNeighborUri(uri: string): Address | AddressOnDevice {
  const address = parsePeerUri(uri);
  if (address.scheme === "unix") throw new Error("a neighbour is reached over udp:// or tcp://, or over ether://");
  if ("isGroup" in address && address.isGroup) throw new Error("a neighbour is one router, not a multicast group");
  return address;
}

function deviceName(name: string): string {
  if (/^[!-~]{1,15}$/.test(name) && !/[/:]/.test(name)) return name;
  throw new Error(`${JSON.stringify(name)} is not the name of a network interface, such as eth0`);
}

/** NFD's name for the far end of a datagram face. */
export function peerUri({ host, port }: { host: string; port: number }): string {
  return port === 0 ? `ether://[${host}]` : formatUri(endpoint("udp", host, port));
}

export function parseHostAndPort(text: string, defaultPort: number): { host: string; port: number } {
  const [, bracketed, plain, digits] = /^(?:\[([^\]]+)\]|([\w.-]+))(?::(\d+))?\/?$/.exec(text) ?? [];
  if (plain === undefined && !isIPv6(bracketed ?? "")) {
    throw new Error(`${JSON.stringify(text)} is not a host and port, such as r2:6363 or [::1]:6363`);
  }
  if (/^[\d.]+$/.test(plain) && !isIP(plain)) throw new Error(`${plain} is not an IPv4 address`);
  const port = digits === undefined ? defaultPort : Number(digits);
  if (port > 65535) throw new Error(`port ${digits} is above 65535`);
  return { host: plain?.toLowerCase() ?? shortestIPv6(bracketed), port };
}

function shortestIPv6(address: string): string {
  const [plain, ...zone] = address.split("%");
  return [new URL(`http://[${plain}]`).hostname.slice(1, -1), ...zone].join("%");
}

export function formatHostAndPort(host: string, port: number): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** One spelling for each address. For an IP address it is NFD's: udp4://192.0.2.1:6363. */
export function formatUri(address: Address | DeviceAddress): string {
  if (address.scheme === "dev") return `dev://${address.device}`;
  if (address.scheme === "on-device") return `${peerUri(address)}/${address.device}`;
  if (address.scheme === "unix") return `unix://${address.path}`;
  const { scheme, host, port, family } = address;
  return `${scheme}${(scheme !== "ws" && family) || ""}://${formatHostAndPort(host, port)}`;
}

/** The address of one end of a socket. */
export function endpoint(scheme: IpAddress["scheme"], host = "0.0.0.0", port = 0): IpAddress {
  return { scheme, host, port, family: host.includes(":") ? 6 : 4 };
}

export function isLoopback(host: string): boolean {
  return host === "::1" || (isIP(host) > 0 && /^(::ffff:)?127\./.test(host));
}

export function isMulticast(host: string): boolean {
  return isIP(host) > 0 && /^(22[4-9]\.|23\d\.|ff[0-9a-f]{2}:)/.test(host);
}
