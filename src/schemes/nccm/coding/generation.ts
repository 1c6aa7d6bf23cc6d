// Random linear network coding over GF(2^8).
// A coded packet is a weighted sum of a generation's packets, with the weights written on it. Sums of such sums are coded
// packets too, so a router can make new ones without decoding. Any `size` independent ones give the originals back.
import { type Random, randomBytes, seededRandom } from "../../../base/random.js";
import { addMultiple, multiply } from "./field.js";
import { combine } from "./kernel.js";
import { Span } from "./span.js";

/** `payload` is the sum of coefficients[i] * source symbol i. */
export interface Combination {
  coefficients: Uint8Array;
  payload: Uint8Array;
}

/**
 * What one node knows of `size` source symbols of `symbolLength` bytes. It encodes, recodes and decodes.
 * Elimination runs on the coefficients alone, as each combination arrives; a payload is read only to make an output.
 */
export class Generation {
  private readonly span: Span;
  private readonly known: Combination[] = [];

  /** At the source. Symbols shorter than the longest are padded with zeros. */
  static of(symbols: readonly Uint8Array[]): Generation {
    const generation = new Generation(symbols.length, Math.max(...symbols.map(({ length }) => length)));
    symbols.forEach((payload, index) => {
      const coefficients = new Uint8Array(symbols.length);
      coefficients[index] = 1;
      generation.add({ coefficients, payload });
    });
    return generation;
  }

  constructor(
    readonly size: number,
    readonly symbolLength: number,
  ) {
    this.span = new Span(size);
  }

  get rank(): number {
    return this.span.rank;
  }

  get complete(): boolean {
    return this.rank === this.size;
  }

  /** Keeps `combination`, without copying it, if it raises the rank. */
  add(combination: Combination): boolean {
    if (combination.coefficients.length !== this.size || combination.payload.length > this.symbolLength) {
      throw new RangeError("the combination is of another generation");
    }
    if (!this.span.add(combination.coefficients)) return false;
    this.known.push(combination);
    return true;
  }

  /**
   * A random combination of all that is known, made without decoding. `sent` is what the receiver has had from here:
   * the result is added to it, and is independent of it for as long as that is possible.
   */
  recode(random: Random, sent = new Span(this.size)): Combination {
    for (;;) {
      const weights = randomBytes(random, this.rank);
      const coefficients = this.coefficientsOf(weights);
      if (sent.add(coefficients) || sent.rank >= this.rank) return { coefficients, payload: this.sums([weights])[0] };
    }
  }

  /** The combination with just these coefficients. Needs a complete generation. */
  encode(coefficients: Uint8Array): Combination {
    if (!this.complete) throw new RangeError("the generation is not complete");
    const weights = new Uint8Array(this.size);
    coefficients.forEach((factor, index) => addMultiple(weights, this.span.solve(index)!, factor));
    return { coefficients, payload: this.sums([weights])[0] };
  }

  /** The source symbols, with a gap for each that the combinations so far do not determine. */
  decode(): Array<Uint8Array | undefined> {
    const solutions = Array.from({ length: this.size }, (_, index) => this.span.solve(index));
    const symbols = this.sums(solutions.filter((weights) => weights !== undefined)).reverse();
    return solutions.map((weights) => weights && symbols.pop());
  }

  private coefficientsOf(weights: Uint8Array): Uint8Array {
    const sum = new Uint8Array(this.size);
    this.known.forEach(({ coefficients }, i) => addMultiple(sum, coefficients, weights[i]));
    return sum;
  }

  private sums(weights: readonly Uint8Array[]): Uint8Array[] {
    const payloads = this.known.map(({ payload }) => payload);
    return combine(payloads, weights, this.symbolLength);
  }
}

/**
 * Coefficient vector number `row`. The first 256 form a Vandermonde matrix, so any `size` of them are independent,
 * where as many random vectors are dependent once in 255 times. Later ones are pseudo-random.
 */
export function numberedCoefficients(row: number, size: number): Uint8Array {
  if (row > 255) return Uint8Array.from(randomBytes(seededRandom("row", row), size));
  const powers = new Uint8Array(size);
  // Row 0 takes x = 255: x = 0 leaves symbol 0 uncoded, so it comes last.
  for (let i = 0; i < size; i++) powers[i] = i === 0 ? 1 : multiply(powers[i - 1], 255 - row);
  return powers;
}
