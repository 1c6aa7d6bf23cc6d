import type { RequestWatcher } from "../workload/consumers.js";
import type { Request, Workload } from "../workload/model.js";
import { ratio, rounded } from "./rounding.js";

const NOTHING = {
  requests: 0,
  answered: 0,
  failed: 0,
  /** Summed over the answered requests. */
  latencyMs: 0,
  /** Requests that a store answered, where packets can be followed. One segment of n counts as 1/n. */
  hits: 0,
  /** Segments asked for. The rest count Interests too. */
  interests: 0,
  /** Hits that only a router's counter tells of. */
  routerHits: 0,
  producerInterests: 0,
  retransmissions: 0,
};

export type StepCounts = typeof NOTHING;

const COUNTS = Object.keys(NOTHING) as Array<keyof StepCounts>;

export const SERIES_MEASURES = [
  "requests",
  "hitRatio",
  "meanLatencyMs",
  "failedRatio",
  "producerLoad",
  "retransmissions",
] as const;

export type SeriesMeasure = (typeof SERIES_MEASURES)[number];

/** Lists of one length, with an entry for each step. `seconds` is when the step began. */
export type SeriesColumns = { stepSeconds: number; seconds: number[] } & Record<SeriesMeasure, Array<number | null>>;

const MAX_STEPS = 300;
const WANTED_STEPS = 150;
/** With fewer in a step, a chart shows little but chance. */
const LEAST_REQUESTS = 20;

/** A round length of step for a workload. It is the same for every seed, so that their series can be averaged. */
export function stepOf({ warmup, requests, rate }: Workload, leastMs = 0): number {
  const wantedMs = Math.max(leastMs, (1000 * Math.max(LEAST_REQUESTS, (warmup + requests) / WANTED_STEPS)) / rate);
  const decade = 10 ** Math.floor(Math.log10(wantedMs));
  return decade * [1, 2, 5, 10].find((factor) => factor * decade >= wantedMs)!;
}

/**
 * Measures over time, in fixed memory. As the `watcher` of some consumers, it counts each request in the step in which
 * it was made, however late it ends. What other counters show is given to `add`.
 */
export class Series implements RequestWatcher {
  private steps: StepCounts[] = [];
  /** The number of the first step that is kept. */
  private first = 0;
  private latestMs = 0;

  /** When `maxSteps` are full, pairs of steps are joined. A network that runs for ever drops the oldest instead. */
  constructor(
    private stepMs: number,
    private readonly whenFull: "join" | "drop" = "join",
    private readonly maxSteps = MAX_STEPS,
  ) {}

  /** By default to the step of the latest request. Times count from the start of the series. */
  add(key: keyof StepCounts, amount: number, timeMs = this.latestMs): void {
    this.at(timeMs)[key] += amount;
  }

  /** If a request at `timeMs` would begin a new step, a time in the step that it ends. */
  stepEndedBy(timeMs: number): number | undefined {
    return Math.floor(timeMs / this.stepMs) > Math.floor(this.latestMs / this.stepMs) ? this.latestMs : undefined;
  }

  onRequest({ timeMs }: Request): void {
    this.at((this.latestMs = timeMs)).requests++;
  }

  onInterest(): void {
    this.at(this.latestMs).interests++;
  }

  onRetransmission(): void {
    this.at(this.latestMs).retransmissions++;
  }

  onAnswer({ timeMs }: Request, latencyMs: number, hitShare: number): void {
    const step = this.at(timeMs);
    step.answered++;
    step.latencyMs += latencyMs;
    step.hits += hitShare;
  }

  onFailure({ timeMs }: Request): void {
    this.at(timeMs).failed++;
  }

  /** A ratio is null in a step in which nothing was asked for. */
  columns(): SeriesColumns {
    const { steps, first, stepMs } = this;
    return {
      stepSeconds: rounded(stepMs / 1000)!,
      seconds: steps.map((_, n) => rounded(((first + n) * stepMs) / 1000)!),
      requests: steps.map(({ requests }) => requests),
      hitRatio: steps.map(hitRatioOf),
      meanLatencyMs: steps.map(({ latencyMs, answered }) => ratio(latencyMs, answered)),
      failedRatio: steps.map(({ failed, requests }) => ratio(failed, requests)),
      producerLoad: steps.map(({ producerInterests, interests }) => ratio(producerInterests, interests)),
      retransmissions: steps.map(({ retransmissions }) => retransmissions),
    };
  }

  private at(timeMs: number): StepCounts {
    const index = Math.floor(timeMs / this.stepMs) - this.first;
    // Its step has been dropped.
    if (index < 0) return { ...NOTHING };
    if (index >= this.maxSteps) {
      if (this.whenFull === "join") this.joinPairs();
      else this.drop(index + 1 - this.maxSteps);
      return this.at(timeMs);
    }
    while (this.steps.length <= index) this.steps.push({ ...NOTHING });
    return this.steps[index];
  }

  private drop(count: number): void {
    this.steps.splice(0, count);
    this.first += count;
  }

  private joinPairs(): void {
    for (let n = 1; n < this.steps.length; n += 2)
      for (const key of COUNTS) this.steps[n - 1][key] += this.steps[n][key];
    this.steps = this.steps.filter((_, n) => n % 2 === 0);
    this.stepMs *= 2;
  }
}

function hitRatioOf({ hits, requests, routerHits, interests }: StepCounts): number | null {
  if (requests === 0 && interests === 0) return null;
  // A counter that is read late holds some hits of the next step.
  return rounded(Math.min(1, (ratio(hits, requests) ?? 0) + (ratio(routerHits, interests) ?? 0)));
}

/** Gives a series the growth of a counter, each time that it is read. */
export class Growth {
  private last = 0;

  constructor(
    private readonly series: Series,
    private readonly key: keyof StepCounts,
  ) {}

  read(total: number, timeMs?: number): void {
    this.series.add(this.key, total - this.last, timeMs);
    this.last = total;
  }

  /** The counter has been set to 0. */
  reset(): void {
    this.last = 0;
  }
}
