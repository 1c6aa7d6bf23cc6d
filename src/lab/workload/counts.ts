/** What the consumers saw of one class. */
export class RequestCounts {
  requests = 0;
  failed = 0;
  /** One for each segment asked for, however often it had to be sent. */
  interests = 0;
  /** Those of them that were not sent, because their consumer was already waiting for that Data. */
  joined = 0;
  retransmissions = 0;
  /** Of the requests that were answered. */
  readonly latencies = new Latencies();
  /** Of the Data received. */
  bytes = 0;
  /** Those bytes, each times the routers between its consumer and its producer. */
  noCacheByteHops = 0;
  /** Known only where packets can be followed. Without it, the routers' counters give the totals. */
  origins?: Origins;
}

/** Where Data came from. Each segment of a request for n counts as 1/n, but in `hitBytes` and `producerInterests`. */
export class Origins {
  hits = 0;
  hitBytes = 0;
  aggregated = 0;
  hops = 0;
  producerInterests = 0;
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
