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

/** A step changes what a packet earns by this part of the price of a slot: in the first round, and in the last. */
const FIRST_STEP = 1;
const LAST_STEP = 0.005;
const BISECTIONS = 8;

export function leastDelay(kinds: readonly Packets[], stores: readonly Store[], rounds: number): number {
  const price = slotPrice(kinds, stores);
  const bids = kinds.map((kind) => openingBids(kind, stores, price));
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
      const worthOfSlotMs = price / shares.reduce((total, share) => total + share);
      for (let c = 0; c < bid.length; c++) {
        bound += count * shares[c] * bid[c];
        const move = step * Math.min(worthOfSlotMs, producerMs[c]) * Math.max(-1, 1 - taken[c]);
        // Above the delay to the producer, the producer itself would earn.
        bid[c] = Math.min(producerMs[c], Math.max(0, bid[c] + move));
      }
      taken.fill(0);
    }
    best = Math.max(best, bound);
  }
  return best;
}

/** A first guess at what the last packet that gets a slot earns, as if none had two copies. */
function slotPrice(kinds: readonly Packets[], stores: readonly Store[]): number {
  const worths = kinds.map(({ count, shares, producerMs }) => ({
    count,
    worth: mostEarned(shares, producerMs, stores),
  }));
  let room = stores.reduce((total, { capacity }) => total + capacity, 0);
  const ranked = worths.filter(({ worth }) => worth > 0).sort((a, b) => b.worth - a.worth);
  return (ranked.find(({ count }) => (room -= count) < 0) ?? ranked.at(-1))?.worth ?? 0;
}

/** The highest even bids from which no store earns more than `price`. Starting there saves most of the rounds. */
function openingBids({ shares, producerMs }: Packets, stores: readonly Store[], price: number): Float64Array {
  if (mostEarned(shares, producerMs, stores) <= price) return producerMs.slice();
  const bidsAt = (level: number): Float64Array => producerMs.map((ms) => Math.min(ms, level));
  let [low, high] = [0, Math.max(...producerMs)];
  for (let left = BISECTIONS; left > 0; left--) {
    const middle = (low + high) / 2;
    if (mostEarned(shares, bidsAt(middle), stores) > price) high = middle;
    else low = middle;
  }
  return bidsAt(high);
}

function mostEarned(shares: Float64Array, bids: Float64Array, stores: readonly Store[]): number {
  return stores.reduce((most, { delayMs }) => Math.max(most, earned(shares, bids, delayMs)), 0);
}

function earned(shares: Float64Array, bids: Float64Array, delayMs: Float64Array): number {
  let total = 0;
  for (let c = 0; c < shares.length; c++) total += shares[c] * Math.max(0, bids[c] - delayMs[c]);
  return total;
}
