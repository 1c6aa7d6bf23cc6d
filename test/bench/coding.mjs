// Speed of the GF(2^8) kernel and of coding whole generations, by CPU time on one core.
import { randomBytes, seededRandom } from "../../dist/base/random.js";
import { addMultiple } from "../../dist/schemes/nccm/coding/field.js";
import { Generation } from "../../dist/schemes/nccm/coding/generation.js";
import { combine } from "../../dist/schemes/nccm/coding/kernel.js";

const SIZE = 32;
const LENGTH = 8192;
const random = seededRandom(1);
const symbols = Array.from({ length: SIZE }, () => Uint8Array.from(randomBytes(random, LENGTH)));
const weights = Array.from({ length: SIZE }, () => Uint8Array.from(randomBytes(random, SIZE)));

/** MB a second: the median of five spells, after one to warm up. */
function speed(bytes, work) {
  const spells = Array.from({ length: 6 }, () => {
    const start = process.cpuUsage();
    for (let calls = 1; ; calls++) {
      work();
      const { user, system } = process.cpuUsage(start);
      if (user + system > 300_000) return (calls * bytes) / (user + system);
    }
  });
  return spells.slice(1).sort((a, b) => a - b)[2];
}

function scalarCombine() {
  return weights.map((weight) => {
    const sum = new Uint8Array(LENGTH);
    symbols.forEach((symbol, i) => addMultiple(sum, symbol, weight[i]));
    return sum;
  });
}

const source = Generation.of(symbols);
const coded = Array.from({ length: SIZE + 2 }, () => source.recode(random));
function decode() {
  const generation = new Generation(SIZE, LENGTH);
  for (const combination of coded) generation.add(combination);
  return generation.decode();
}
if (!Buffer.concat(decode()).equals(Buffer.concat(symbols))) throw new Error("decoded wrongly");

const scalar = speed(SIZE * SIZE * LENGTH, scalarCombine);
const simd = speed(SIZE * SIZE * LENGTH, () => combine(symbols, weights, LENGTH));
const decoding = speed(SIZE * LENGTH, decode);
const recoding = speed(LENGTH, () => source.recode(random));

console.log(`| ${SIZE} packets of ${LENGTH} bytes | MB/s | target |
| --- | --- | --- |
| multiply and add, scalar table | ${scalar.toFixed(0)} | |
| multiply and add, SIMD | ${simd.toFixed(0)} (${(simd / scalar).toFixed(1)} times) | 8 times |
| decode | ${decoding.toFixed(0)} | 100 |
| recode, one packet at a time | ${recoding.toFixed(0)} | |`);
if (simd < 8 * scalar || decoding < 100) process.exitCode = 1;
