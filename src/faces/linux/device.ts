import { AF_INET } from "./addresses.js";
import { checked, encode, type Libc } from "./libc.js";

const SIOCGIFFLAGS = 0x8913;
const SIOCGIFMTU = 0x8921;
const SIOCGIFHWADDR = 0x8927;
const SIOCGIFINDEX = 0x8933;
const IFF_RUNNING = 0x40;
const ARPHRD_ETHER = 1;
const SOCK_DGRAM = 2;

/** A network interface as it is now. */
export interface Device {
  index: number;
  mtu: number;
  /** Up, and with a carrier. */
  isRunning: boolean;
  isEthernet: boolean;
}

/** Undefined if there is none of that name. `descriptor` is any socket to ask through; without it, one is made. */
export function findDevice(libc: Libc, name: string, descriptor?: number): Device | undefined {
  if (descriptor === undefined) {
    const own = checked(libc, libc.socket(AF_INET, SOCK_DGRAM, 0));
    const device = findDevice(libc, name, own);
    libc.close(own);
    return device;
  }
  const answers = [SIOCGIFINDEX, SIOCGIFMTU, SIOCGIFFLAGS, SIOCGIFHWADDR].map((question) => {
    const request = encode(libc, libc.ifreq, { name });
    const isAnswered = libc.ioctl(descriptor, question, request) === 0;
    return isAnswered ? request.subarray(libc.koffi.offsetof(libc.ifreq, "answer")) : undefined;
  });
  const [index, mtu, flags, address] = answers;
  if (!index || !mtu || !flags || !address) return undefined;
  return {
    index: index.readInt32LE(),
    mtu: mtu.readInt32LE(),
    isRunning: (flags.readUInt16LE() & IFF_RUNNING) !== 0,
    isEthernet: address.readUInt16LE() === ARPHRD_ETHER,
  };
}
