import type { Random } from "../../base/random.js";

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

/** FNV-1a with a final mix: the same number for the same text, in every process. */
export function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return (hash ^ (hash >>> 13)) >>> 0;
}
