// Ages, and what an item of each age is worth keeping. An item's age is the time since its last request.

/** Ages are sorted into bands that start at 0, 4, 6, 8, 12, 16, 24 and so on, up to 2^24. */
export const BAND_STARTS = Int32Array.from({ length: 46 }, (_, band) =>
  band === 0 ? 0 : (band % 2 === 1 ? 4 : 6) << ((band - 1) >> 1),
);

export function bandOf(age: number): number {
  if (age < 4) return 0;
  const octave = 31 - Math.clz32(age);
  return 2 * octave + ((age >> (octave - 1)) & 1) - 3;
}

export function widthOf(band: number): number {
  return BAND_STARTS[band + 1] - BAND_STARTS[band];
}

/** What comes of keeping an item through some bands of age, or until it is asked for. */
interface Stay {
  /** The chance that it is asked for. */
  hits: number;
  /** How long it takes up its slot, on average. */
  time: number;
}

/**
 * Turns the request rate at each age into the hit density at each age: the hits that an item is expected to bring,
 * over the time that it will hold its slot (Beckmann, Chen and Cidon, NSDI 2018).
 *
 * The rate now is not enough. A video segment may be wanted by nobody for a second, and then by the next viewer. So an
 * item is judged by the best length of stay that it could be given. Going from the oldest band to the youngest, a stay
 * is joined to the one that follows it for as long as that one pays better.
 */
export function hitDensities(rates: readonly number[]): number[] {
  const densities = rates.slice();
  const later: Stay[] = [];
  for (let band = rates.length - 1; band >= 0; band--) {
    let hits = -Math.expm1(-rates[band] * widthOf(band));
    let time = hits / rates[band];
    for (let next; (next = later.at(-1)) && next.hits * time > hits * next.time; later.pop()) {
      const stillWaiting = 1 - hits;
      hits += stillWaiting * next.hits;
      time += stillWaiting * next.time;
    }
    later.push({ hits, time });
    densities[band] = hits / time;
  }
  return densities;
}
