import { readFileSync } from "node:fs";

import { multiply } from "./field.js";

/** What kernel.wat exports. */
interface Kernel {
  memory: WebAssembly.Memory;
  combine(out: number, rows: number, coefficients: number, count: number, length: number): void;
}

const PAGE = 65536;
const BLOCK = 64;
const NIBBLE_MASK_AT = 8192;
const SCRATCH_AT = NIBBLE_MASK_AT + BLOCK;

let loaded: Kernel | undefined;

function load(): Kernel {
  // This path is right from both src/ and dist/.
  const code = readFileSync(new URL("../../../../dist/schemes/nccm/coding/kernel.wasm", import.meta.url));
  const kernel = new WebAssembly.Instance(new WebAssembly.Module(code)).exports as unknown as Kernel;
  const memory = new Uint8Array(kernel.memory.buffer);
  for (let factor = 0; factor < 256; factor++) {
    for (let nibble = 0; nibble < 16; nibble++) {
      memory[32 * factor + nibble] = multiply(factor, nibble);
      memory[32 * factor + 16 + nibble] = multiply(factor, nibble << 4);
    }
  }
  memory.fill(0x0f, NIBBLE_MASK_AT, SCRATCH_AT);
  return kernel;
}

/**
 * For each vector of `weights`, the sum of weight[i] * rows[i], `length` bytes long. Shorter rows count as padded
 * with zeros. The rows are copied into the kernel's memory once a call, so ask for all combinations together.
 */
export function combine(rows: readonly Uint8Array[], weights: readonly Uint8Array[], length: number): Uint8Array[] {
  if (rows.length === 0 || length === 0) return weights.map(() => new Uint8Array(length));
  const kernel = (loaded ??= load());
  // An odd number of blocks: rows a power of two apart would compete for the same lines of the processor's cache.
  const stride = (Math.ceil(length / BLOCK) | 1) * BLOCK;
  const outAt = SCRATCH_AT + rows.length * stride;
  const weightsAt = outAt + stride;
  const missing = weightsAt + rows.length - kernel.memory.buffer.byteLength;
  if (missing > 0) kernel.memory.grow(Math.ceil(missing / PAGE));

  const memory = new Uint8Array(kernel.memory.buffer);
  rows.forEach((row, i) => {
    const at = SCRATCH_AT + i * stride;
    memory.set(row, at);
    memory.fill(0, at + row.length, at + length);
  });
  return weights.map((weight) => {
    memory.set(weight.subarray(0, rows.length), weightsAt);
    kernel.combine(outAt, SCRATCH_AT, weightsAt, rows.length, stride);
    return memory.slice(outAt, outAt + length);
  });
}
