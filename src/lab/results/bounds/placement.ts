// A lower bound on the delay of the best placement, by Lagrangian relaxation.
//
// The problem: fill the stores so that the mean delay is least, where each request goes to the nearest copy in any
// store, or to the producer. The relaxation drops the rule that a request is served exactly once. Instead each pair of
// a consumer and a packet bids a delay. A store nearer than the bid earns the difference, and keeps the packets that
// earn it most. All bids, less all earnings, can never be more than the delay of a true placement, whatever the bids.
// Each round raises the bids that no store took, and lowers those that several took, which tightens the bound.

/** Packets that are alike: as popular as each other, and from one producer. */
export interface Packets {
  count: number;
  /** By consumer: the share of all requests that it sends for one of them. */
  shares: Float64Array;
  /** By consumer: the delay to their producer. */
  producerMs: Float64Array;
}

export interface Store {
  capacity: number;
  /** By consumer. */
  delayMs: Float64Array;
}

/** The first step moves a bid by about this part of the delay to the producer, and the last by about that. */
const FIRST_STEP = 0.3;
const LAST_STEP = 0.002;

export function leastDelay(kinds: readonly Packets[], stores: readonly Store[], rounds: number): number {
  const bids = kinds.map(({ producerMs }) => producerMs.slice());
  const takers = kinds.map(({ shares }) => new Float64Array(shares.length));
  const earnings = new Float64Array(kinds.length);
  // Each store's order changes little between rounds, which makes sorting it again cheap.
  const orders = stores.map(() => [...kinds.keys()]);
  let best = 0;

  for (let round = 0; round < rounds; round++) {
    let bound = 0;
    for (const [s, { capacity, delayMs }] of stores.entries()) {
      for (let k = 0; k < kinds.length; k++) earnings[k] = earned(kinds[k].shares, bids[k], delayMs);
      let room = capacity;
      for (const k of orders[s].sort((a, b) => earnings[b] - earnings[a])) {
        if (room === 0 || earnings[k] === 0) break;
        const kept = Math.min(room, kinds[k].count);
        room -= kept;
        bound -= kept * earnings[k];
        for (let c = 0; c < delayMs.length; c++) if (delayMs[c] < bids[k][c]) takers[k][c] += kept / kinds[k].count;
      }
    }

    const step = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** (round / rounds);
    for (const [k, { count, shares, producerMs }] of kinds.entries()) {
      const [bid, taken] = [bids[k], takers[k]];
      for (let c = 0; c < bid.length; c++) {
        bound += count * shares[c] * bid[c];
        const move = step * producerMs[c] * Math.max(-1, 1 - taken[c]);
        // Above the delay to the producer, the producer itself would earn.
        bid[c] = Math.min(producerMs[c], Math.max(0, bid[c] + move));
      }
      taken.fill(0);
    }
    best = Math.max(best, bound);
  }
  return best;
}

function earned(shares: Float64Array, bids: Float64Array, delayMs: Float64Array): number {
  let total = 0;
  for (let c = 0; c < shares.length; c++) total += shares[c] * Math.max(0, bids[c] - delayMs[c]);
  return total;
}
