// Adaptive forwarding by smoothed round-trip time (ASF), by the rules and figures of NFD 24.07.
//
// An Interest goes to the next hop that has been answering soonest. Those that have not been measured come after all
// that work, and last come those that have failed, by a Nack or by several timeouts in a row. Now and then a copy of an
// Interest, the probe, goes to another next hop, so that one which has become quicker is noticed.
import { z } from "zod";

import type { DataPacketView } from "../../wire/data.js";
import type { NameKey } from "../../wire/name.js";
import type { Face } from "../face.js";
import type { NextHop } from "../fib.js";
import type { PitEntry } from "../pit-entry.js";
import type { StrategyContext } from "../scheme.js";
import type { Pending, Strategy } from "../strategy.js";
import { suppressionSchema } from "../suppression.js";
import { type Measurement, PrefixMeasurements, Standing } from "./asf-measurements.js";
import { nextInTurn, rejectUnlessAwaited } from "./best-route.js";

const FIRST_PROBE_WITHIN_MS = 5000;
/** A prefix that has had no Interest for this long is measured afresh. */
const LIFETIME_MS = 300_000;
const MAX_PREFIXES = 16_384;

export const asfSchema = suppressionSchema.safeExtend({
  probingInterval: z.int().min(1000).default(60_000),
  maxTimeouts: z.int().min(0).default(3),
});

export class Asf implements Strategy {
  private readonly prefixes = new Map<NameKey, PrefixMeasurements>();
  /** For each face, the last Interest that another answered first. Its own Data will find no PIT entry. */
  private readonly outrun = new WeakMap<Face, { key: NameKey; sentAt: number; measurement: Measurement }>();

  constructor(
    private readonly context: StrategyContext,
    private readonly options: z.output<typeof asfSchema>,
  ) {}

  onInterest(pending: Pending): void {
    if (pending.isSuppressed(undefined, this.options)) return;
    const { entry, nextHops, now } = pending;
    if (nextHops.length === 0) return rejectUnlessAwaited(pending);
    const measured = this.measurementsFor(entry, now);
    for (const { face } of nextHops) measured.of(face).checkTimeout(now, this.options.maxTimeouts);

    // The sort is stable, so cost decides what the measurements leave open.
    const ranked = nextHops.toSorted(
      (a, b) => Number(isSilent(a)) - Number(isSilent(b)) || measured.of(a.face).compare(measured.of(b.face)),
    );
    const isNew = !entry.outRecords.some((record) => record.isPending(now));
    const chosen = isNew ? ranked[0].face : nextInTurn(pending, ranked);
    pending.send(chosen);
    measured.of(chosen).onSent(entry.key, now);

    if (!isNew || now < measured.probeAt || ranked.length === 1) return;
    const probed = this.chooseProbed(ranked.slice(1), measured);
    // With the same nonce it would be taken for a loop where the two paths meet.
    pending.sendWithNonce(probed, (this.context.random() * 2 ** 32) | 0);
    measured.of(probed).onSent(entry.key, now);
    measured.probeAt = now + this.options.probingInterval;
  }

  onData(entry: PitEntry, upstream: Face): void {
    const measured = this.prefixes.get(this.prefixOf(entry));
    if (!measured) return;
    const { key } = entry;
    for (const { face, sentAt, nack } of entry.outRecords) {
      const measurement = measured.of(face);
      if (face === upstream) measurement.onData(key, this.context.clock.now() - sentAt);
      else if (nack === undefined) this.outrun.set(face, { key, sentAt, measurement });
    }
  }

  onUnsolicitedData(upstream: Face, data: DataPacketView): void {
    const sent = this.outrun.get(upstream);
    if (!sent || !data.key.startsWith(sent.key)) return;
    this.outrun.delete(upstream);
    sent.measurement.onData(sent.key, this.context.clock.now() - sent.sentAt);
  }

  onNack({ entry }: Pending, upstream: Face): void {
    this.prefixes.get(this.prefixOf(entry))?.of(upstream).fail();
  }

  /** One that is not measured, if there is one. Otherwise of n, the best has n chances, the next n - 1, and so on. */
  private chooseProbed(ranked: readonly NextHop[], measured: PrefixMeasurements): Face {
    const unmeasured = ranked.find(({ face }) => measured.of(face).standing === Standing.Unmeasured);
    if (unmeasured) return unmeasured.face;
    const count = ranked.length;
    let draw = (this.context.random() * count * (count + 1)) / 2;
    return ranked.find((_, rank) => (draw -= count - rank) < 0)!.face;
  }

  private prefixOf({ key, hints }: PitEntry): NameKey {
    const { fib } = this.context;
    return fib.lookup(hints.find((hint) => fib.lookup(hint)) ?? key)?.prefix ?? "";
  }

  private measurementsFor(entry: PitEntry, now: number): PrefixMeasurements {
    const prefix = this.prefixOf(entry);
    let measured = this.prefixes.get(prefix);
    if (!measured || now - measured.usedAt > LIFETIME_MS) {
      this.prefixes.delete(prefix);
      if (this.prefixes.size >= MAX_PREFIXES) {
        this.context.limitHit("asfPrefixes");
        this.prefixes.delete(this.prefixes.keys().next().value!);
      }
      measured = new PrefixMeasurements(now + this.context.random() * FIRST_PROBE_WITHIN_MS);
      this.prefixes.set(prefix, measured);
    }
    measured.usedAt = now;
    return measured;
  }
}

function isSilent({ face }: NextHop): boolean {
  return face.neighbor?.alive === false;
}
