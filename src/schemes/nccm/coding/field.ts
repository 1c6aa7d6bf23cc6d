// GF(2^8), modulo x^8 + x^4 + x^3 + x^2 + 1. Adding and subtracting are both XOR.
const POLYNOMIAL = 0x11d;

const PRODUCTS = Array.from({ length: 256 }, () => new Uint8Array(256));
const INVERSES = new Uint8Array(256);

// The powers of x are all 255 non-zero elements, and x^i * x^j = x^(i + j).
const powers = new Uint8Array(255);
for (let i = 0, power = 1; i < 255; i++, power = (power << 1) ^ (power & 0x80 ? POLYNOMIAL : 0)) powers[i] = power;
for (let i = 0; i < 255; i++) {
  INVERSES[powers[i]] = powers[(255 - i) % 255];
  for (let j = 0; j < 255; j++) PRODUCTS[powers[i]][powers[j]] = powers[(i + j) % 255];
}

export function multiply(a: number, b: number): number {
  return PRODUCTS[a][b];
}

/** `a` must not be 0. */
export function inverse(a: number): number {
  return INVERSES[a];
}

/** target += factor * source, a byte at a time: for coefficient vectors. Payloads go through kernel.ts. */
export function addMultiple(target: Uint8Array, source: Uint8Array, factor: number): void {
  if (factor === 0) return;
  const products = PRODUCTS[factor];
  for (let i = 0, { length } = source; i < length; i++) target[i] ^= products[source[i]];
}
