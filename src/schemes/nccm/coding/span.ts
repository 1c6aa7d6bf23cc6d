import { addMultiple, inverse } from "./field.js";

/**
 * The space that some coefficient vectors span, kept in reduced row echelon form by Gauss-Jordan elimination.
 * The right half of each row says which sum of the accepted vectors the left half is.
 */
export class Span {
  /** By pivot column. */
  private readonly rows: Array<Uint8Array | undefined> = [];
  private accepted = 0;

  constructor(readonly size: number) {}

  get rank(): number {
    return this.accepted;
  }

  /** Accepts `vector` if it is independent of those accepted before. */
  add(vector: Uint8Array): boolean {
    if (this.accepted === this.size) return false;
    const rest = new Uint8Array(2 * this.size);
    rest.set(vector);
    rest[this.size + this.accepted] = 1;
    this.rows.forEach((row, column) => addMultiple(rest, row!, rest[column]));
    const pivot = rest.findIndex((value) => value !== 0);
    if (pivot >= this.size) return false;

    const added = new Uint8Array(rest.length);
    addMultiple(added, rest, inverse(rest[pivot]));
    this.rows.forEach((row) => addMultiple(row!, added, row![pivot]));
    this.rows[pivot] = added;
    this.accepted++;
    return true;
  }

  /** The weights with which the accepted vectors sum to unit vector `index`, if any do. */
  solve(index: number): Uint8Array | undefined {
    const row = this.rows[index];
    if (!row) return undefined;
    for (let column = 0; column < this.size; column++) if (column !== index && row[column] !== 0) return undefined;
    return row.subarray(this.size);
  }
}
