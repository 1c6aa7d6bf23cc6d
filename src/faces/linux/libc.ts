import { createRequire } from "node:module";
import { getSystemErrorMap } from "node:util";

import type * as Koffi from "koffi";

import { messageOf } from "../../base/errors.js";
import { declareStructures } from "./structures.js";

// This folder holds all that Cairn knows of C: the system calls that Node lacks, their constants and their structures.

/** The constants in this folder are the same on both, and both are little-endian with 64-bit pointers. */
const ARCHITECTURES = ["x64", "arm64"];

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the type would repeat every declaration
function declare(koffi: typeof Koffi) {
  // The process's own symbols, so that glibc and musl both do.
  const library = koffi.load(null);
  const call = (prototype: string): ((...values: unknown[]) => number) => library.func(prototype);
  return {
    koffi,
    ioctl: call("int ioctl(int fd, unsigned long request, void *value)"),
    socket: call("int socket(int domain, int type, int protocol)"),
    bind: call("int bind(int fd, void *address, uint32_t length)"),
    getsockname: call("int getsockname(int fd, void *address, void *length)"),
    setsockopt: call("int setsockopt(int fd, int level, int option, void *value, uint32_t length)"),
    recvmmsg: call("int recvmmsg(int fd, uintptr_t messages, unsigned int count, int flags, uintptr_t timeout)"),
    sendmmsg: call("int sendmmsg(int fd, uintptr_t messages, unsigned int count, int flags)"),
    close: call("int close(int fd)"),
    if_nametoindex: call("unsigned int if_nametoindex(const char *name)"),
    if_indextoname: call("uintptr_t if_indextoname(unsigned int index, void *name)"),
    ...declareStructures(koffi),
  };
}

export type Libc = ReturnType<typeof declare>;

let loaded: Libc | string | undefined;

/** The C library, or why it cannot be had. `koffi` is loaded by the first call, so a simulation never loads it. */
export function loadLibc(): Libc | string {
  if (loaded !== undefined) return loaded;
  if (process.platform !== "linux" || !ARCHITECTURES.includes(process.arch)) {
    return (loaded = `this is ${process.platform} on ${process.arch}, not Linux on x64 or arm64`);
  }
  try {
    return (loaded = declare(createRequire(import.meta.url)("koffi") as typeof Koffi));
  } catch (error) {
    return (loaded = `koffi does not load: ${messageOf(error).split("\n")[0]}`);
  }
}

/** `result`, unless it says that the call just made failed. Then it throws what Node would. */
export function checked({ koffi }: Libc, result: number): number {
  if (result >= 0) return result;
  const errno = -koffi.errno();
  const [code, message] = getSystemErrorMap().get(errno) ?? ["UNKNOWN", `system error ${-errno}`];
  throw Object.assign(new Error(message), { code, errno });
}

/** The bytes of a structure. Members that are not given are zero. */
export function encode({ koffi }: Libc, type: Koffi.TypeObject, value: object): Buffer {
  const bytes = Buffer.alloc(type.size);
  koffi.encode(bytes, type, value);
  return bytes;
}
