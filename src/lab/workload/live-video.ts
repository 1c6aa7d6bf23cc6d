import type { Random } from "../../base/random.js";
import type { LiveVideo } from "./model.js";

/** Where a viewer sits, and what it watches. */
export interface Seat {
  consumer: number;
  channel: number;
}

/**
 * Viewers of live channels. Each asks for every piece of its channel, in order, and stays a fixed time behind the live
 * edge. So a piece is wanted a few times within seconds, and never again.
 */
export class Audience {
  /** In the order in which they ask, within each round. */
  private readonly viewers: Array<Seat & { ahead: number }>;
  /** From one piece of a channel to its next. A multiple of the producers, so that a channel has one producer. */
  private readonly stride: number;
  private asked = 0;

  /** `rate` is the requests a second of all viewers together. */
  constructor(live: LiveVideo, rate: number, producers: number, seat: () => Seat, random: Random) {
    const mostBehind = (live.behindSeconds * rate) / live.viewers;
    this.viewers = Array.from({ length: live.viewers }, () => ({ ...seat(), ahead: random() * mostBehind }));
    this.viewers.sort((a, b) => (b.ahead % 1) - (a.ahead % 1));
    this.stride = Math.ceil(live.channels / producers) * producers;
  }

  next(): { consumer: number; content: number } {
    const round = Math.floor(this.asked / this.viewers.length);
    const { consumer, channel, ahead } = this.viewers[this.asked++ % this.viewers.length];
    return { consumer, content: (round + Math.floor(ahead)) * this.stride + channel + 1 };
  }
}
