import type { Environment } from "../base/environment.js";
import type { DataPacketView } from "../wire/data.js";
import type { InterestView } from "../wire/interest.js";
import type { LinkHeaders } from "../wire/lp.js";
import type { NameKey } from "../wire/name.js";
import { Detours } from "./detours.js";
import type { FaceTable } from "./face-table.js";
import type { Face } from "./face.js";
import { type OutgoingPipelines, PendingInterest } from "./pending.js";
import type { InRecord, PitEntry } from "./pit-entry.js";
import type { Detour } from "./placement.js";
import { bestRoute } from "./strategies/best-route.js";
import { StrategyChoice } from "./strategy-choice.js";
import type { Strategy } from "./strategy.js";

/** Chooses who sends a pending Interest on: its application, a scheme's detour, or the strategy of its prefix. */
export class Dispatcher {
  readonly strategies: StrategyChoice;
  readonly detours: Detours;
  /** Interests that joined one already upstream, or were suppressed as early retransmissions. */
  aggregated = 0;
  /** Entries whose strategy wants to hear of new next hops. */
  private readonly watching = new Set<PitEntry>();

  constructor(
    private readonly env: Environment,
    private readonly pipelines: OutgoingPipelines & { faces: FaceTable },
  ) {
    this.strategies = new StrategyChoice(pipelines.fib);
    this.detours = new Detours(env, pipelines, this.strategies, (record) =>
      this.onInterest(new PendingInterest(pipelines, record, record.interest, env.clock.now())),
    );
    pipelines.fib.nextHopAdded.add((prefix, { face }) => this.onNextHop(prefix, face));
  }

  dispatch(
    record: InRecord,
    interest: InterestView,
    headers: LinkHeaders,
    detour: Detour | undefined,
    now: number,
  ): void {
    const { entry } = record;
    const pending = new PendingInterest(this.pipelines, record, interest, now, headers.congestionMark);
    const wasSent = entry.outRecords.length > 0;
    if (headers.nextHopFaceId !== undefined && record.face.localFields) {
      const chosen = this.pipelines.faces.get(headers.nextHopFaceId);
      if (chosen) pending.send(chosen);
    } else if (!this.detours.take(pending, record, detour)) {
      this.onInterest(pending);
    }
    if (wasSent && !pending.acted && interest.scope === "global") this.aggregated++;
  }

  onNack(entry: PitEntry, upstream: Face, reason: number, now: number): void {
    if (entry.detour?.plan.face === upstream) return this.detours.fail(entry);
    this.tell(entry, (strategy) => strategy.onNack?.(this.latest(entry, now), upstream, reason));
  }

  onData(entry: PitEntry, upstream: Face, data: DataPacketView): void {
    this.detours.answered.emit(entry, upstream, data);
    // The strategy had no part in a far detour, whose round trip says nothing of a route.
    if (entry.detour?.plan.destination !== undefined) return;
    if (this.strategies.chosenFor(entry.key).onData)
      this.tell(entry, (strategy) => strategy.onData?.(entry, upstream, data));
  }

  onUnsolicitedData(upstream: Face, data: DataPacketView): void {
    upstream.drop("unsolicited");
    if (this.strategies.chosenFor(data.key).onUnsolicitedData)
      this.tell(data, (strategy) => strategy.onUnsolicitedData?.(upstream, data));
  }

  onTimeout(entry: PitEntry): void {
    this.tell(entry, (strategy) => strategy.onTimeout?.(entry));
  }

  forget(entry: PitEntry): void {
    if (this.watching.size > 0) this.watching.delete(entry);
  }

  private onInterest(pending: PendingInterest): void {
    const strategy = this.strategies.lookup(pending.entry.key);
    if (strategy.onNextHop) this.watching.add(pending.entry);
    try {
      this.env.faults.check("strategy", strategy.onInterest(pending));
    } catch (error) {
      this.env.faults.report("strategy", error);
      if (!pending.acted) bestRoute.onInterest(pending);
    }
  }

  private onNextHop(prefix: NameKey, upstream: Face): void {
    const now = this.env.clock.now();
    for (const entry of this.watching) {
      if (![entry.key, ...entry.hints].some((key) => key.startsWith(prefix))) continue;
      const pending = entry.inRecords
        .map((record) => new PendingInterest(this.pipelines, record, record.interest, now))
        .find(({ nextHops }) => nextHops.some(({ face }) => face === upstream));
      if (pending) this.tell(entry, (strategy) => strategy.onNextHop?.(pending, upstream));
    }
  }

  /** The Interest that will stay pending longest. */
  private latest(entry: PitEntry, now: number): PendingInterest {
    const record = entry.inRecords.reduce((a, b) => (b.expiresAt > a.expiresAt ? b : a));
    return new PendingInterest(this.pipelines, record, record.interest, now);
  }

  private tell({ key }: { key: NameKey }, call: (strategy: Strategy) => void): void {
    this.env.faults.guard("strategy", call)(this.strategies.lookup(key));
  }
}
