import { createRequire } from "node:module";

import type * as Koffi from "koffi";

import { messageOf } from "../../base/errors.js";

// This folder holds all that Cairn knows of C: the system calls that Node lacks, their constants and their structures.

/** The constants in this folder are the same on both, and both are little-endian with 64-bit pointers. */
const ARCHITECTURES = ["x64", "arm64"];

function declare(koffi: typeof Koffi) {
  // The process's own symbols, so that glibc and musl both do.
  const library = koffi.load(null);
  const call = (prototype: string): ((...values: unknown[]) => number) => library.func(prototype);
  return {
    koffi,
    ioctl: call("int ioctl(int fd, unsigned long request, void *value)"),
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
