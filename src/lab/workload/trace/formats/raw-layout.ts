import { basename } from "node:path";

const SAMPLE_WORDS = 2 ** 15;
const LONGEST_RECORD_WORDS = 16;

/**
 * Which of `i32be`, `i32le`, `i64be` and `i64le` a file of raw ids is; undefined if that cannot be told.
 *
 * The file is seen as 32-bit words. If they are ids, one that comes again does so at any position. If they are halves
 * of 64-bit ids, a word keeps to even or to odd positions. If words keep their place in some longer period, they are
 * the fields of records, and no ids at all. Byte order changes only what a content is called: the order that gives
 * smaller numbers is taken.
 */
export function rawLayoutOf(bytes: Buffer, file: string): string | undefined {
  const count = Math.min(SAMPLE_WORDS, Math.floor(bytes.length / 4));
  const words = Array.from({ length: count }, (_, n) => bytes.readUInt32BE(4 * n));
  const [, namedBits, namedOrder] =
    /(?<![a-z])(?:u?int|[iu])(32|64)[-_.]?([bl]e)?(?![a-z\d])/i.exec(basename(file)) ?? [];
  const bits = namedBits ? Number(namedBits) : bitsOf(words);
  if (!bits) return undefined;
  const sumAt = (offset: number): number =>
    bytes.subarray(0, 4 * count).reduce((sum, byte, at) => sum + (at % (bits / 8) === offset ? byte : 0), 0);
  return `i${bits}${namedOrder?.toLowerCase() ?? (0.8 * sumAt(0) <= sumAt(bits / 8 - 1) ? "be" : "le")}`;
}

function bitsOf(words: number[]): 32 | 64 | undefined {
  const positions = new Map<number, number[]>();
  for (const [at, word] of words.entries()) if (!positions.get(word)?.push(at)) positions.set(word, [at]);
  const repeated = [...positions.values()].filter(({ length }) => length > 1);
  const shareKeeping = (period: number): number =>
    repeated.filter((places) => places.every((at) => (at - places[0]) % period === 0)).length / repeated.length;
  for (let period = 3; period <= LONGEST_RECORD_WORDS && repeated.length >= 20; period++) {
    if (shareKeeping(period) > 0.9) return undefined;
  }

  const isZeroAt = (parity: number): boolean => words.every((word, at) => at % 2 !== parity || word === 0);
  if (words.length >= 4 && isZeroAt(0) !== isZeroAt(1)) return 64;
  // Halves of 64-bit ids would not all be small.
  const areSmall = words.every((word) => word < 2 ** 24) || words.every((word) => word % 256 === 0);
  if (repeated.length >= (areSmall ? 1 : 4) && shareKeeping(2) < 0.75) return 32;
  if (areSmall) return words.length < 64 && repeated.length < 4 ? 32 : undefined;
  return repeated.length >= 4 && shareKeeping(2) > 0.95 ? 64 : undefined;
}
