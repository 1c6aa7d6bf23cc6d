import { z } from "zod";

import { DataPacketView } from "../wire/data.js";
import { frameSize, headersSize, type LinkHeaders, type Payload } from "../wire/lp.js";
import { MAX_PACKET_SIZE } from "../wire/tlv.js";
import { DEFAULT_MARKING, Marker, type Marking } from "./congestion.js";
import { isWorthResending } from "./reliability.js";

/** As in ns-3. */
export const DEFAULT_QUEUE_PACKETS = 100;
export const MAX_QUEUE_PACKETS = 1_000_000;
export const MIN_BANDWIDTH_MBPS = 0.001;
/** Further places for the neighbour protocol, so that a full queue is not taken for a dead link. */
const CONTROL_PLACES = 32;

export const bandwidthSchema = z.number().min(MIN_BANDWIDTH_MBPS).max(1e9);
export const queueSchema = z.int().min(1).max(MAX_QUEUE_PACKETS);

/** Of each direction of a link. Without a bandwidth, sending takes no time and nothing waits. */
export interface Capacity {
  bandwidthMbps?: number;
  /** Frames that may wait behind the one being sent. */
  queuePackets?: number;
}

export function transmissionMs(bytes: number, bandwidthMbps: number): number {
  return bytes / (125 * bandwidthMbps);
}

/** The longest that a frame can take to leave. */
export function longestWaitMs({ bandwidthMbps = Infinity, queuePackets = DEFAULT_QUEUE_PACKETS }: Capacity): number {
  return transmissionMs((queuePackets + CONTROL_PLACES + 1) * MAX_PACKET_SIZE, bandwidthMbps);
}

class Turn {
  next: Turn | undefined = undefined;

  constructor(
    readonly endsAt: number,
    readonly bytes: number,
  ) {}
}

/**
 * One direction of a link with a bandwidth, simulated or emulated: a drop-tail queue, served at a fixed rate.
 *
 * First come is first served, so the time at which a frame will have left is known as it arrives. The caller holds the
 * frame until then. Only those times are kept here, and no timer is needed, so late timers do not lower the rate.
 */
export class Transmitter {
  /** Those not yet sent whole, when a frame last came. */
  frames = 0;
  private bytes = 0;
  private first: Turn | undefined = undefined;
  private last: Turn | undefined = undefined;
  private readonly marker: Marker;

  constructor(
    private readonly bandwidthMbps: number,
    private readonly queuePackets = DEFAULT_QUEUE_PACKETS,
    private readonly marking: Readonly<Marking> = DEFAULT_MARKING,
  ) {
    this.marker = new Marker(marking);
  }

  /** What it has taken and not yet sent. */
  unsentBytes(now: number): number {
    return Math.ceil(Math.max(0, (this.last?.endsAt ?? 0) - now) / transmissionMs(1, this.bandwidthMbps));
  }

  /** Queues a frame, and may mark it. Returns the time until its last bit has left; undefined if the queue is full. */
  admit(payload: Payload | undefined, headers: LinkHeaders, now: number): number | undefined {
    for (; this.first && this.first.endsAt <= now; this.first = this.first.next) {
      this.frames--;
      this.bytes -= this.first.bytes;
    }
    const isControl = payload instanceof DataPacketView && !isWorthResending(payload);
    if (this.frames > this.queuePackets + (isControl ? CONTROL_PLACES : 0)) return undefined;

    // A queue of few or small packets overflows before it holds the threshold's bytes.
    const isLong = this.bytes > this.marking.congestionThreshold || this.frames - 1 >= this.queuePackets / 2;
    if (!isLong) this.marker.onShortQueue();
    else if (!isControl) this.marker.onLongQueue(payload, headers, now);

    const bytes = frameSize(payload?.size ?? 0, headersSize(headers));
    const startsAt = this.first ? this.last!.endsAt : now;
    const turn = new Turn(startsAt + transmissionMs(bytes, this.bandwidthMbps), bytes);
    if (this.first) this.last!.next = turn;
    else this.first = turn;
    this.last = turn;
    this.frames++;
    this.bytes += bytes;
    return turn.endsAt - now;
  }
}
