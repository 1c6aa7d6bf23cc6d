import type { NameKey } from "../../wire/name.js";
import type { Face } from "../face.js";

/** ndn-cxx's figures for the time after which an Interest counts as lost. */
const FIRST_TIMEOUT_MS = 1000;
const MIN_TIMEOUT_MS = 200;
const MAX_TIMEOUT_MS = 60_000;

/** In the order in which forwarding prefers them. */
export const Standing = { Working: 0, Unmeasured: 1, Failed: 2 } as const;

/** What is known of one next hop of one prefix. */
export class Measurement {
  standing: number = Standing.Unmeasured;
  /** The smoothed round trip and its variation, as TCP keeps them (RFC 6298). */
  private smoothedMs: number | undefined = undefined;
  private variationMs = 0;
  private timeouts = 0;
  /** One Interest at a time is watched for a timeout. */
  private watched: { key: NameKey; dueAt: number } | undefined = undefined;

  /** Negative if this next hop is the better. */
  compare(other: Measurement): number {
    const bothWork = this.standing === Standing.Working && other.standing === Standing.Working;
    return bothWork ? this.smoothedMs! - other.smoothedMs! : this.standing - other.standing;
  }

  onSent(key: NameKey, now: number): void {
    this.watched ??= { key, dueAt: now + this.timeoutMs };
  }

  onData(key: NameKey, roundTripMs: number): void {
    const smoothedMs = this.smoothedMs ?? roundTripMs;
    if (this.smoothedMs === undefined) this.variationMs = roundTripMs / 2;
    else this.variationMs += (Math.abs(smoothedMs - roundTripMs) - this.variationMs) / 4;
    this.smoothedMs = smoothedMs + (roundTripMs - smoothedMs) / 8;
    this.standing = Standing.Working;
    this.timeouts = 0;
    if (this.watched?.key === key) this.watched = undefined;
  }

  fail(): void {
    this.standing = Standing.Failed;
    this.timeouts = 0;
    this.watched = undefined;
  }

  /** Call before each choice: a timeout matters only then, so it needs no timer. */
  checkTimeout(now: number, maxTimeouts: number): void {
    if (!this.watched || now < this.watched.dueAt) return;
    this.watched = undefined;
    if (++this.timeouts >= maxTimeouts) this.fail();
  }

  private get timeoutMs(): number {
    if (this.smoothedMs === undefined) return FIRST_TIMEOUT_MS;
    return Math.min(MAX_TIMEOUT_MS, Math.max(MIN_TIMEOUT_MS, this.smoothedMs + 4 * this.variationMs));
  }
}

/** The next hops of one prefix of the FIB. */
export class PrefixMeasurements {
  usedAt = 0;
  /** Weak, so that a closed face takes its measurement with it. */
  private readonly byFace = new WeakMap<Face, Measurement>();

  constructor(public probeAt: number) {}

  of(face: Face): Measurement {
    let measurement = this.byFace.get(face);
    if (!measurement) this.byFace.set(face, (measurement = new Measurement()));
    return measurement;
  }
}
