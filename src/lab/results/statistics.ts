/** A mean, with the half-width of its 95% confidence interval; that needs two samples. */
export interface Estimate {
  mean: number;
  ci95: number | null;
}

/** The 97.5th percentile of Student's t, for 1 to 10 degrees of freedom. */
const T_975 = [12.7062, 4.3027, 3.1824, 2.7764, 2.5706, 2.4469, 2.3646, 2.306, 2.2622, 2.2281];
const Z_975 = 1.959964;

export function studentT975(degrees: number): number {
  if (degrees <= T_975.length) return T_975[degrees - 1];
  // The Cornish-Fisher series is within 0.0002 from here on.
  const z = Z_975;
  const terms = [z, (z ** 3 + z) / 4, (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96];
  terms.push((3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / 384);
  return sum(terms.map((term, power) => term / degrees ** power));
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** Leaves out the samples that are not available. */
export function estimate(samples: ReadonlyArray<number | null | undefined>): Estimate | null {
  const values = samples.filter((sample) => typeof sample === "number");
  const { length } = values;
  if (length === 0) return null;
  const mean = sum(values) / length;
  if (length === 1) return { mean, ci95: null };
  const variance = sum(values.map((value) => (value - mean) ** 2)) / (length - 1);
  return { mean, ci95: studentT975(length - 1) * Math.sqrt(variance / length) };
}

const LEAST_MS = 1e-3;
const BUCKET_WIDTH = Math.log(1.005);
const BUCKETS = 6000;

/** Latencies in fixed memory. The mean is exact, and a percentile is within 0.5%. */
export class Latencies {
  count = 0;
  private readonly counts = new Float64Array(BUCKETS);
  private readonly sums = new Float64Array(BUCKETS);

  add(ms: number): void {
    const bucket = ms <= LEAST_MS ? 0 : Math.min(BUCKETS - 1, Math.ceil(Math.log(ms / LEAST_MS) / BUCKET_WIDTH));
    this.counts[bucket]++;
    this.sums[bucket] += ms;
    this.count++;
  }

  include(other: Latencies): void {
    this.count += other.count;
    for (let bucket = 0; bucket < BUCKETS; bucket++) {
      this.counts[bucket] += other.counts[bucket];
      this.sums[bucket] += other.sums[bucket];
    }
  }

  mean(): number | null {
    return this.count === 0 ? null : this.sums.reduce((total, ms) => total + ms) / this.count;
  }

  /** By nearest rank. Each bucket stands for its own mean, so a latency that many requests share comes out exactly. */
  percentile(percent: number): number | null {
    let left = Math.max(1, Math.ceil((this.count * percent) / 100));
    const bucket = this.counts.findIndex((count) => (left -= count) <= 0);
    return bucket < 0 ? null : this.sums[bucket] / this.counts[bucket];
  }
}
