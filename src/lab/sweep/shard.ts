/** Part `index` of `count`, from 1. */
export interface Shard {
  index: number;
  count: number;
}

/** Dealt out like cards, since neighbours in a sweep take about as long as each other. */
export function shareOf<T>(items: readonly T[], { index, count }: Shard): T[] {
  return items.filter((_, n) => n % count === index - 1);
}
