/** A source of numbers uniform in [0, 1). */
export type Random = () => number;

/** A reproducible source (Doty-Humphrey's SFC32). Each list of seeds gives its own stream. */
export function seededRandom(...seeds: Array<number | string>): Random {
  const state = Int32Array.of(0x243f6a88, 0x13198a2e, 0x299f31d0, 1);
  const next = (): number => {
    const b = state[1];
    const c = state[2];
    const sum = (state[0] + b + state[3]++) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + sum;
    return (sum >>> 0) / 2 ** 32;
  };
  for (const byte of Buffer.from(JSON.stringify(seeds))) {
    state[2] ^= byte;
    for (let round = 0; round < 4; round++) next();
  }
  for (let round = 0; round < 16; round++) next();
  return next;
}

/** An integer uniform in [0, bound). */
export function randomBelow(random: Random, bound: number): number {
  return Math.floor(random() * bound);
}

/** Not for secrets. */
export function randomBytes(random: Random, length: number): Buffer {
  return Buffer.from(Array.from({ length }, () => randomBelow(random, 256)));
}
