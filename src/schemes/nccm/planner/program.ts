import { createRequire } from "node:module";

import type { Basis, Highs, IndexSelection, Model, ModelData } from "highs";

export type { Highs, Model };

export function loadSolver(): Promise<Highs> {
  // The package's types describe its CommonJS build.
  return (createRequire(import.meta.url)("highs") as () => Promise<Highs>)();
}

export type Term = readonly [column: number, factor: number];

/** A linear program to be minimised, built a column and a row at a time. */
export class Program {
  private readonly costs: number[] = [];
  private readonly uppers: number[] = [];
  private readonly integers: number[] = [];
  private readonly rowLower: number[] = [];
  private readonly rowUpper: number[] = [];
  private readonly starts = [0];
  private readonly indices: number[] = [];
  private readonly values: number[] = [];

  get columns(): number {
    return this.costs.length;
  }

  /** A new variable, from 0 to `upper`. */
  column(cost: number, upper: number, integer = false): number {
    this.uppers.push(upper);
    this.integers.push(Number(integer));
    return this.costs.push(cost) - 1;
  }

  row(lower: number, terms: readonly Term[], upper: number): void {
    for (const [column, factor] of terms) {
      this.indices.push(column);
      this.values.push(factor);
    }
    this.starts.push(this.indices.length);
    this.rowLower.push(lower);
    this.rowUpper.push(upper);
  }

  /** Loads the program into the solver for the length of `work`. */
  using<Result>(highs: Highs, work: (model: Model) => Result): Result {
    const model = highs.createModel();
    try {
      model.options.set("output_flag", false);
      model.passModel(this.data());
      return work(model);
    } finally {
      model.dispose();
    }
  }

  private data(): ModelData {
    const { starts, indices, values, rowLower, rowUpper } = this;
    const shape = { numCols: this.columns, numRows: rowLower.length };
    return {
      ...shape,
      colCost: this.costs,
      colLower: new Float64Array(this.columns),
      colUpper: this.uppers,
      rowLower,
      rowUpper,
      matrix: { format: "csr", ...shape, starts, indices, values },
      integrality: this.integers.includes(1) ? Int32Array.from(this.integers) : undefined,
    };
  }
}

/** What is left of a whole number's fraction after the solver's tolerances. */
export const NOISE = 1e-6;

export function columns(indices: number[]): IndexSelection {
  return { kind: "set", indices };
}

/**
 * Solves one feasible program again and again, each time from the last basis. As only the basis is kept, the solver
 * holds one content at a time, however many there are.
 */
export class WarmStart {
  private basis?: Basis;

  constructor(private readonly highs: Highs) {}

  solve(model: Model): Float64Array {
    const { optimal } = this.highs.constants.modelStatus;
    if (this.basis) model.setBasis(this.basis);
    if (model.run().modelStatus !== optimal) {
      // Now and then an old basis leaves the solver in numerical doubt.
      model.clearSolver();
      const { modelStatus } = model.run();
      if (modelStatus !== optimal) throw new Error(`the solver ended in status ${modelStatus}`);
    }
    this.basis = model.getBasis();
    return model.getSolution().colValue;
  }
}
