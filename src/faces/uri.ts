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
export function formatUri(address: Address): string {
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
