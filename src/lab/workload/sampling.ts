import type { Random } from "../../base/random.js";
import { hashOf } from "../../wire/name.js";

/** Picks an index in proportion to its weight. */
export class WeightedChoice {
  private readonly cumulative: Float64Array;

  constructor(count: number, weightOf: (index: number) => number) {
    this.cumulative = new Float64Array(count);
    for (let index = 0, sum = 0; index < count; index++) this.cumulative[index] = sum += weightOf(index);
  }

  pick(random: Random): number {
    const { cumulative } = this;
    let [low, high] = [0, cumulative.length - 1];
    const target = random() * cumulative[high];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (cumulative[middle] > target) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}

/** The weight of the content at `index`, counted from 0 in order of popularity. */
export function zipfWeight(index: number, alpha: number): number {
  return (index + 1) ** -alpha;
}

export function exponential(random: Random, mean: number): number {
  return -mean * Math.log(1 - random());
}

/** From 0 to 2^32 - 1, the same in every process. Its seed keeps it unrelated to the hashes that schemes take of names. */
export function hashText(text: string): number {
  return hashOf(text, 0x6c6162) >>> 0;
}
