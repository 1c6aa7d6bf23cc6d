/** The device constants of An and Luo, IEEE Access 2018, Table 2. */
export const ENERGY = {
  /** Watts to keep one bit cached. */
  caching: 1e-9,
  /** Joules to pass one bit through a router, and over a link. */
  router: 2e-8,
  link: 1.5e-9,
} as const;

/** For Data that a router sent on: once through it, and once over the next link. */
export function transportJoules(dataBytes: number): number {
  return 8 * dataBytes * (ENERGY.router + ENERGY.link);
}

export function cachingJoules(byteSeconds: number): number {
  return 8 * byteSeconds * ENERGY.caching;
}
