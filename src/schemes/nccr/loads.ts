import { EvDecoder, NNI } from "@ndn/tlv";

import { everyUnlessIdle } from "../../base/clock.js";
import type { Neighbor } from "../../forwarder/neighborhood.js";
import type { SchemeContext } from "../../forwarder/scheme.js";
import type { StoreEntry } from "../../store/replacement.js";
import { decodeFloat, decodeRecord, encodeFloat, encodeRecord } from "../../wire/records.js";
import type { Popularity } from "../popularity.js";

const TOPIC = "nccr-load";
/** A load is believed for this many of its sender's periods. A neighbour that runs another policy sends none. */
const PERIODS_BELIEVED = 3.5;

/** What a router says of its store, once in each period. */
export interface Load {
  /** Equation 10: what it holds plus what it evicted in the period, over its capacity. */
  ratio: number;
  freePackets: number;
  freeBytes: number;
  leastPopularity: number;
  periodMs: number;
}

const T = { Ratio: 129, FreePackets: 131, FreeBytes: 133, LeastPopularity: 135, Period: 137 };

export function encodeLoad({ ratio, freePackets, freeBytes, leastPopularity, periodMs }: Load): Buffer {
  return encodeRecord(
    [T.Ratio, encodeFloat(ratio)],
    [T.FreePackets, NNI(freePackets)],
    [T.FreeBytes, NNI(freeBytes)],
    [T.LeastPopularity, encodeFloat(leastPopularity)],
    [T.Period, NNI(periodMs)],
  );
}

const required = { required: true };
const RULES = new EvDecoder<Load>("Load")
  .add(T.Ratio, (load, { value }) => (load.ratio = decodeFloat(value)), required)
  .add(T.FreePackets, (load, { nni }) => (load.freePackets = nni), required)
  .add(T.FreeBytes, (load, { nni }) => (load.freeBytes = nni), required)
  .add(T.LeastPopularity, (load, { value }) => (load.leastPopularity = decodeFloat(value)), required)
  .add(T.Period, (load, { nni }) => (load.periodMs = nni), required);

export function decodeLoad(payload: Buffer): Load {
  return decodeRecord(RULES, { ratio: 0, freePackets: 0, freeBytes: 0, leastPopularity: 0, periodMs: 0 }, payload);
}

/** The exchange of load ratios, and the choice of a neighbour that follows from it. */
export class Loads {
  private readonly heard = new Map<Neighbor, Load & { at: number }>();
  private evictedPackets = 0;
  private evictedBytes = 0;
  private ratio = 0;

  constructor(
    private readonly context: SchemeContext,
    private readonly popularity: Popularity,
    private readonly periodMs: number,
  ) {
    const { neighbors, clock } = context;
    neighbors.onMessage(TOPIC, (from, payload) => this.heard.set(from, { ...decodeLoad(payload), at: clock.now() }));
    neighbors.onChange((neighbor) => this.heard.delete(neighbor));
    everyUnlessIdle(clock, periodMs, () => this.announce(), { settleTicks: 1, repeats: true });
    context.gauge("nccr_load_ratio", "NCCR's accumulated load ratio in the last period.", () => this.ratio);
  }

  onEviction({ size }: StoreEntry): void {
    this.evictedPackets++;
    this.evictedBytes += size;
  }

  /** Algorithm 2, lines 10 to 24: the neighbour that is to take a victim, or why none is. */
  destination({ size }: StoreEntry, p: number): Neighbor | "no-neighbor" | "unpopular" {
    const now = this.context.clock.now();
    let target: Neighbor | undefined;
    let lowest: (Load & { at: number }) | undefined;
    for (const [neighbor, load] of this.heard) {
      if (now - load.at > PERIODS_BELIEVED * load.periodMs) this.heard.delete(neighbor);
      else if (!lowest || load.ratio < lowest.ratio) [target, lowest] = [neighbor, load];
    }
    if (!target || !lowest) return "no-neighbor";

    if (lowest.freePackets > 0 && lowest.freeBytes >= size) {
      // Until it speaks again, this router keeps count of the room that it has taken.
      lowest.freePackets--;
      lowest.freeBytes -= size;
      return target;
    }
    const decay = 0.5 ** ((this.popularity.lambda * (now - lowest.at)) / 1000);
    return p > lowest.leastPopularity * decay ? target : "unpopular";
  }

  private announce(): void {
    const { store, neighbors } = this.context;
    const { capacity, maxBytes } = store;
    const hasStore = capacity > 0 && maxBytes > 0 && store.admit && store.serve;
    // A store has two limits, and is as loaded as the tighter one says.
    this.ratio = hasStore
      ? Math.max((store.size + this.evictedPackets) / capacity, (store.bytes + this.evictedBytes) / maxBytes)
      : 0;
    this.evictedPackets = this.evictedBytes = 0;
    const listeners = neighbors.live.filter((neighbor) => neighbor.capacity > 0);
    if (!hasStore || listeners.length === 0) return;

    const least = this.popularity.cached.least?.entry;
    const payload = encodeLoad({
      ratio: this.ratio,
      freePackets: capacity - store.size,
      freeBytes: Math.min(maxBytes - store.bytes, Number.MAX_SAFE_INTEGER),
      leastPopularity: least ? Math.min(this.popularity.of(least.key), 1e15) : 0,
      periodMs: this.periodMs,
    });
    for (const neighbor of listeners) neighbors.send(neighbor, TOPIC, payload);
  }
}
