import type * as Koffi from "koffi";

/** The kernel's structures, under their C names. Every size and offset in this folder is derived from these. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the type would repeat every declaration
export function declareStructures({ struct, array }: typeof Koffi) {
  const bytes = (length: number): Koffi.TypeObject => array("uint8_t", length, "Typed");
  const msghdr = struct({
    name: "uintptr_t",
    namelen: "uint32_t",
    iov: "uintptr_t",
    iovlen: "size_t",
    control: "uintptr_t",
    controllen: "size_t",
    flags: "int",
  });
  return {
    msghdr,
    mmsghdr: struct({ hdr: msghdr, len: "unsigned int" }),
    iovec: struct({ base: "uintptr_t", len: "size_t" }),
    cmsghdr: struct({ len: "size_t", level: "int", type: "int" }),
    sockaddr_in: struct({ family: "uint16_t", port: "uint16_be_t", addr: bytes(4), zero: bytes(8) }),
    sockaddr_in6: struct({
      family: "uint16_t",
      port: "uint16_be_t",
      flowinfo: "uint32_t",
      addr: bytes(16),
      scope_id: "uint32_t",
    }),
    sockaddr_ll: struct({
      family: "uint16_t",
      protocol: "uint16_be_t",
      ifindex: "int",
      hatype: "uint16_t",
      pkttype: "uint8_t",
      halen: "uint8_t",
      addr: bytes(8),
    }),
    ip_mreqn: struct({ multiaddr: bytes(4), address: bytes(4), ifindex: "int" }),
    ipv6_mreq: struct({ multiaddr: bytes(16), ifindex: "int" }),
    packet_mreq: struct({ ifindex: "int", type: "uint16_t", alen: "uint16_t", address: bytes(8) }),
    sock_filter: struct({ code: "uint16_t", jt: "uint8_t", jf: "uint8_t", k: "int32_t" }),
    sock_fprog: struct({ len: "uint16_t", filter: "uintptr_t" }),
    // The answer is a union, of which only a leading number is read.
    ifreq: struct({ name: array("char", 16, "String"), answer: bytes(24) }),
  };
}
