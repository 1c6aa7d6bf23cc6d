import type { LinkHeaders, Payload } from "../wire/lp.js";

/** Whether to mark packets when a queue has stood above `congestionThreshold` bytes for `markingIntervalMs`. */
export interface Marking {
  congestionMarking: boolean;
  congestionThreshold: number;
  markingIntervalMs: number;
}

/** As in NFD. */
export const DEFAULT_MARKING: Readonly<Marking> = {
  congestionMarking: true,
  congestionThreshold: 65_536,
  markingIntervalMs: 100,
};

/** The congestion marks of one queue, by CoDel's control law: they come closer together for as long as it stands. */
export class Marker {
  private nextMarkAt = Infinity;
  private marks = 0;

  constructor(private readonly settings: Readonly<Marking>) {}

  onShortQueue(): void {
    this.nextMarkAt = Infinity;
  }

  onLongQueue(payload: Payload | undefined, headers: LinkHeaders, now: number): void {
    // A mark is read only from the frame that begins a packet.
    if (!this.settings.congestionMarking || !payload?.size || headers.numbering?.fragIndex) return;
    if (this.nextMarkAt === Infinity) {
      this.marks = 0;
    } else if (now >= this.nextMarkAt) {
      this.marks++;
      headers.congestionMark ||= 1;
    } else {
      return;
    }
    this.nextMarkAt = now + this.settings.markingIntervalMs / Math.sqrt(this.marks + 1);
  }
}
