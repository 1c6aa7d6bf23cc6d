import type { Endpoint } from "../datagram-socket.js";
import { SOCKET_BUFFER_BYTES } from "../datagram-socket.js";
import {
  type AddressFamily,
  AF_INET,
  ETHERNET_ADDRESS_SIZE,
  ethernetBytes,
  ethernetFamily,
  ipBytes,
  ipFamily,
} from "./addresses.js";
import type { Bound } from "./batched-socket.js";
import { checked, encode, type Libc } from "./libc.js";
import { NAME_SIZE, UDP_GRO, UDP_SEGMENT } from "./messages.js";
import { IP_RECVERR, IPV6_RECVERR } from "./receiver.js";

/** SOCK_DGRAM, SOCK_NONBLOCK and SOCK_CLOEXEC. */
const SOCKET_TYPE = 2 | 0o4000 | 0o2000000;

/** Socket options: the level and number of each. */
const OPTIONS = {
  SO_REUSEADDR: [1, 2],
  SO_SNDBUF: [1, 7],
  SO_RCVBUF: [1, 8],
  SO_ATTACH_FILTER: [1, 26],
  IP_RECVERR: [0, IP_RECVERR],
  IP_MULTICAST_IF: [0, 32],
  IP_MULTICAST_LOOP: [0, 34],
  IP_ADD_MEMBERSHIP: [0, 35],
  IPV6_MULTICAST_IF: [41, 17],
  IPV6_MULTICAST_LOOP: [41, 19],
  IPV6_ADD_MEMBERSHIP: [41, 20],
  IPV6_RECVERR: [41, IPV6_RECVERR],
  IPV6_V6ONLY: [41, 26],
  UDP_SEGMENT: [17, UDP_SEGMENT],
  UDP_GRO: [17, UDP_GRO],
  PACKET_ADD_MEMBERSHIP: [263, 1],
} as const;

/** Sets an option, or throws. */
type SetOption = (option: keyof typeof OPTIONS, value: number | Buffer) => void;

/** A field that a packet filter loads, by its instruction and offset, and the value that it must have. */
type Condition = [load: number, offset: number, value: number];
const Bpf = { loadWord: 0x20, loadHalf: 0x28, jumpIfEqual: 0x15, return: 0x06 } as const;
const LINK_HEADER = -0x200000;
const PACKET_TYPE = -0x1000 + 4;
const INTERFACE_INDEX = -0x1000 + 8;
const PacketType = { host: 0, broadcast: 1, multicast: 2 } as const;

export function openUdp(libc: Libc, local: Endpoint): Bound {
  const family = ipFamily(libc, local.host);
  return open(libc, family, local, (set) => {
    if (family.domain !== AF_INET) set("IPV6_V6ONLY", 1);
    // Or a socket with many peers would never learn that the port of one has closed.
    set(family.domain === AF_INET ? "IP_RECVERR" : "IPV6_RECVERR", 1);
  });
}

/** A member of a UDP multicast group on one interface. Like NFD, it does not hear this host's own datagrams. */
export function openUdpGroup(libc: Libc, ifindex: number, group: Endpoint): Bound {
  const family = ipFamily(libc, group.host);
  const membership = { multiaddr: ipBytes(group.host), ifindex };
  const isV4 = family.domain === AF_INET;
  return open(libc, family, isV4 ? group : { ...group, host: `${group.host}%${ifindex}` }, (set) => {
    set("SO_REUSEADDR", 1);
    // Or it would also get what the group is sent on other interfaces.
    attachFilter(libc, set, [[Bpf.loadWord, INTERFACE_INDEX, ifindex]]);
    if (isV4) {
      set("IP_MULTICAST_IF", encode(libc, libc.ip_mreqn, { ifindex }));
      set("IP_MULTICAST_LOOP", 0);
      set("IP_ADD_MEMBERSHIP", encode(libc, libc.ip_mreqn, membership));
    } else {
      set("IPV6_MULTICAST_IF", ifindex);
      set("IPV6_MULTICAST_LOOP", 0);
      set("IPV6_ADD_MEMBERSHIP", encode(libc, libc.ipv6_mreq, membership));
    }
  });
}

/** Takes the NDN frames that are sent to an interface's own address, or else those to `group`. */
export function openEthernet(libc: Libc, ifindex: number, group?: string): Bound {
  return open(libc, ethernetFamily(libc, ifindex), { host: "", port: 0 }, (set) => {
    // Frames of the interface's VLANs come here too, with another index or another packet type.
    const isHere: Condition = [Bpf.loadWord, INTERFACE_INDEX, ifindex];
    if (!group) return attachFilter(libc, set, [isHere, [Bpf.loadWord, PACKET_TYPE, PacketType.host]]);
    const address = ethernetBytes(group);
    attachFilter(libc, set, [
      isHere,
      [Bpf.loadWord, PACKET_TYPE, address.every((byte) => byte === 0xff) ? PacketType.broadcast : PacketType.multicast],
      [Bpf.loadHalf, LINK_HEADER, address.readUInt16BE(0)],
      [Bpf.loadWord, LINK_HEADER + 2, address.readInt32BE(2)],
    ]);
    set("PACKET_ADD_MEMBERSHIP", encode(libc, libc.packet_mreq, { ifindex, alen: ETHERNET_ADDRESS_SIZE, address }));
  });
}

function open(libc: Libc, family: AddressFamily, local: Endpoint, prepare: (set: SetOption) => void): Bound {
  const descriptor = checked(libc, libc.socket(family.domain, SOCKET_TYPE, 0));
  const trySet = (option: keyof typeof OPTIONS, value: number | Buffer): number => {
    const bytes = typeof value === "number" ? Int32Array.of(value) : value;
    return libc.setsockopt(descriptor, ...OPTIONS[option], bytes, bytes.byteLength);
  };
  try {
    prepare((option, value) => void checked(libc, trySet(option, value)));
    // Each of these only makes it faster. The last two need UDP, and Linux 5.0.
    trySet("SO_RCVBUF", SOCKET_BUFFER_BYTES);
    trySet("SO_SNDBUF", SOCKET_BUFFER_BYTES);
    trySet("UDP_GRO", 1);
    const canSegment = trySet("UDP_SEGMENT", 0) === 0;

    const wanted = family.encode(local);
    checked(libc, libc.bind(descriptor, wanted, wanted.length));
    const got = Buffer.alloc(NAME_SIZE);
    checked(libc, libc.getsockname(descriptor, got, Uint32Array.of(got.length)));
    return { descriptor, family, local: family.decode(got), canSegment };
  } catch (error) {
    libc.close(descriptor);
    throw error;
  }
}

/** Has the kernel drop what fails any of the conditions. */
function attachFilter(libc: Libc, set: SetOption, conditions: Condition[]): void {
  const instructions = [
    ...conditions.flatMap(([code, offset, value], index) => [
      { code, k: offset },
      { code: Bpf.jumpIfEqual, k: value, jf: 2 * (conditions.length - index) - 1 },
    ]),
    { code: Bpf.return, k: -1 }, // all of it
    { code: Bpf.return, k: 0 },
  ];
  const { koffi, sock_filter, sock_fprog } = libc;
  const filter: unknown = koffi.alloc(sock_filter, instructions.length);
  try {
    const whole = instructions.map((instruction) => ({ jt: 0, jf: 0, ...instruction }));
    koffi.encode(filter, sock_filter, whole, whole.length);
    set("SO_ATTACH_FILTER", encode(libc, sock_fprog, { len: whole.length, filter: koffi.address(filter) }));
  } finally {
    koffi.free(filter);
  }
}
