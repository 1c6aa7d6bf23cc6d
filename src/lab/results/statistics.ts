import { sum } from "../../base/lists.js";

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
