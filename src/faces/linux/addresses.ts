import { SocketAddress } from "node:net";

import type { Endpoint } from "../datagram-socket.js";
import { encode, type Libc } from "./libc.js";

export const AF_INET = 2;
export const AF_INET6 = 10;
export const AF_PACKET = 17;
export const ETHERTYPE_NDN = 0x8624;
export const ETHERNET_ADDRESS_SIZE = 6;
const IFNAMSIZ = 16;

/** Turns addresses into one kind of `sockaddr`, and back. */
export interface AddressFamily {
  readonly domain: number;
  encode(endpoint: Endpoint): Buffer;
  decode(sockaddr: Buffer): Endpoint;
}

interface Sockaddr {
  addr: Uint8Array;
  port: number;
  scope_id: number;
}

export function ipFamily(libc: Libc, host: string): AddressFamily {
  return host.includes(":") ? ipv6(libc) : ipv4(libc);
}

function ipv4(libc: Libc): AddressFamily {
  return {
    domain: AF_INET,
    encode: ({ host, port }) => encode(libc, libc.sockaddr_in, { family: AF_INET, port, addr: ipBytes(host) }),
    decode(sockaddr) {
      const { addr, port } = libc.koffi.decode(sockaddr, libc.sockaddr_in) as Sockaddr;
      return { host: addr.join("."), port };
    },
  };
}

function ipv6(libc: Libc): AddressFamily {
  return {
    domain: AF_INET6,
    encode({ host, port }) {
      const [plain, zone] = host.split("%");
      const scope = zone ? libc.if_nametoindex(zone) || Number(zone) || 0 : 0;
      return encode(libc, libc.sockaddr_in6, { family: AF_INET6, port, addr: ipBytes(plain), scope_id: scope });
    },
    decode(sockaddr) {
      const { addr, port, scope_id: scope } = libc.koffi.decode(sockaddr, libc.sockaddr_in6) as Sockaddr;
      const groups = Buffer.from(addr).toString("hex").match(/.{4}/g)!;
      const { address } = new SocketAddress({ address: groups.join(":"), family: "ipv6" });
      return { host: scope === 0 ? address : `${address}%${interfaceName(libc, scope)}`, port };
    },
  };
}

/** Ethernet addresses on one interface. They have no ports. */
export function ethernetFamily(libc: Libc, ifindex: number): AddressFamily {
  const link = { family: AF_PACKET, protocol: ETHERTYPE_NDN, ifindex, halen: ETHERNET_ADDRESS_SIZE };
  return {
    domain: AF_PACKET,
    encode: ({ host }) => encode(libc, libc.sockaddr_ll, { ...link, addr: ethernetBytes(host) }),
    decode(sockaddr) {
      const { addr } = libc.koffi.decode(sockaddr, libc.sockaddr_ll) as Sockaddr;
      return { host: Buffer.from(addr).toString("hex", 0, ETHERNET_ADDRESS_SIZE).match(/../g)!.join(":"), port: 0 };
    },
  };
}

export function ethernetBytes(host: string): Buffer {
  return Buffer.from(host.replaceAll(":", ""), "hex");
}

export function ipBytes(host: string): Buffer {
  if (!host.includes(":")) return Buffer.from(host.split(".").map(Number));
  // A URL spells every IPv6 address in hexadecimal groups, even one that ends in an IPv4 address.
  const halves = new URL(`http://[${host}]`).hostname.slice(1, -1).split("::");
  const [head, tail = []] = halves.map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill(""), ...tail];
  return Buffer.from(groups.map((group) => group.padStart(4, "0")).join(""), "hex");
}

function interfaceName(libc: Libc, index: number): string {
  const name = Buffer.alloc(IFNAMSIZ);
  return libc.if_indextoname(index, name) ? name.toString("utf8", 0, name.indexOf(0)) : String(index);
}
