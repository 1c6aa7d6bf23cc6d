import { loadLibc } from "./libc.js";

const SIOCOUTQ = 0x5411;
const answer = new Int32Array(1);

/**
 * The bytes that the kernel still holds for a socket, as NFD reads them: on TCP all that is unacknowledged, on other
 * sockets the memory of what has not left or been read. It costs a system call. 0 where the system cannot be asked.
 */
export function sendQueueBytes(descriptor: number): number {
  const libc = loadLibc();
  return typeof libc !== "string" && libc.ioctl(descriptor, SIOCOUTQ, answer) === 0 ? answer[0] : 0;
}

/** The descriptor of a `node:net` socket, or -1 if it has none. Node has no public way to it. */
export function descriptorOf(socket: object): number {
  return (socket as { _handle?: { fd?: number } })._handle?.fd ?? -1;
}
