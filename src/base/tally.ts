const MAX_LABELS = 64;

/** Counts by label, in plain numbers. Labels past the 64th are counted as "other". */
export class Tally<Label extends string = string> {
  private readonly cells = new Map<string, { count: number }>();
  // The same label tends to come many times running.
  private lastLabel: string | undefined = undefined;
  private lastCell = { count: 0 };

  add(label: Label, amount = 1): void {
    if (label !== this.lastLabel) this.lastCell = this.cells.get(label) ?? this.create(label);
    this.lastLabel = label;
    this.lastCell.count += amount;
  }

  get(label: Label): number {
    return this.cells.get(label)?.count ?? 0;
  }

  entries(): Array<[Label, number]> {
    return Array.from(this.cells, ([label, { count }]) => [label as Label, count]);
  }

  private create(label: string): { count: number } {
    const name = this.cells.size < MAX_LABELS ? label : "other";
    const cell = this.cells.get(name) ?? { count: 0 };
    this.cells.set(name, cell);
    return cell;
  }
}

/** Counts by size, in plain numbers. */
export class Histogram {
  /** One for each bound, and one for what exceeds them all. Not cumulative. */
  readonly counts: number[];
  sum = 0;

  constructor(readonly bounds: readonly number[]) {
    this.counts = new Array<number>(bounds.length + 1).fill(0);
  }

  observe(value: number): void {
    let bucket = 0;
    while (bucket < this.bounds.length && value > this.bounds[bucket]) bucket++;
    this.counts[bucket]++;
    this.sum += value;
  }
}
