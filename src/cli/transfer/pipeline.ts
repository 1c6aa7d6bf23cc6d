import { Segment } from "@ndn/naming-convention2";
import { Interest, type Name } from "@ndn/packet";
import { RttEstimator, TcpCubic } from "@ndn/segmented-object";

import { UserError } from "../../base/errors.js";
import { componentNumber, ComponentType } from "../../management/codec.js";
import { DataPacketView } from "../../wire/data.js";
import type { LinkHeaders, Packet } from "../../wire/lp.js";
import { keyOf, type NameKey } from "../../wire/name.js";
import type { Consumer } from "./consumer.js";
import { showName } from "./names.js";

/** Short, so that a link that comes back is noticed soon. */
export const MAX_RTO_MS = 4000;
/** Segments in flight, and segments ahead of the next to be taken, which bounds the memory held. */
const MAX_WINDOW = 512;
const MAX_AHEAD = 4096;
const TICK_MS = 20;

/** Fetches segments under a congestion window, and hands them over in order. A Nack counts as a loss. */
export class Pipeline {
  private readonly key: NameKey;
  private readonly rtt = new RttEstimator({ maxRto: MAX_RTO_MS });
  private readonly window = new TcpCubic();
  private readonly inFlight = new Map<number, { sentAt: number; isFirstTry: boolean }>();
  private readonly lost = new Set<number>();
  private readonly arrived = new Map<number, DataPacketView>();
  private nextToSend: number;
  /** Losses of what was sent before this belong to a congestion that has been answered already. */
  private slowedAt = -Infinity;
  private wake: (() => void) | undefined;
  private readonly stops: Array<() => void>;

  constructor(
    private readonly consumer: Consumer,
    private readonly name: Name,
    private nextToTake: number,
    /** One past the last segment. Lower it when that becomes known. */
    public end = Infinity,
  ) {
    this.key = keyOf(name);
    this.nextToSend = nextToTake;
    // After the socket has been read, so that Data which waited while this process was busy does not count as lost.
    const ticker = setInterval(() => setImmediate(() => this.tick()), TICK_MS);
    this.stops = [
      () => clearInterval(ticker),
      consumer.arrivals.add((packet, headers) => this.receive(packet, headers)),
    ];
  }

  /** The next segment. Throws UserError if it does not come in time. */
  async take(timeoutMs: number): Promise<DataPacketView> {
    const number = this.nextToTake;
    const deadline = performance.now() + timeoutMs;
    this.fill();
    while (!this.arrived.has(number)) {
      if (this.consumer.closed) throw this.consumer.lost;
      if (performance.now() > deadline) {
        throw new UserError(`${showName(this.name.append(Segment, number))}: no answer for ${timeoutMs / 1000} s`);
      }
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    const data = this.arrived.get(number)!;
    this.arrived.delete(this.nextToTake++);
    return data;
  }

  close(): void {
    this.end = 0;
    for (const stop of this.stops) stop();
  }

  private receive(packet: Packet, { congestionMark }: LinkHeaders): void {
    if (!(packet instanceof DataPacketView) || !packet.key.startsWith(this.key)) return;
    const number = componentNumber(packet.key.slice(this.key.length), ComponentType.Segment) ?? -1;
    const sent = this.inFlight.get(number);
    if (!this.inFlight.delete(number) && !this.lost.delete(number)) return;
    const now = performance.now();
    if (sent?.isFirstTry) this.rtt.push(now - sent.sentAt, this.inFlight.size + 1);
    if (sent && congestionMark > 0) this.slowDown(sent.sentAt, now);
    else if (this.window.cwnd < MAX_WINDOW) this.window.increase(now, this.rtt.sRtt);
    this.arrived.set(number, packet);
    this.fill();
    if (number === this.nextToTake) this.wake?.();
  }

  private tick(): void {
    const now = performance.now();
    const overdue = now - this.rtt.rto;
    for (const [number, { sentAt }] of this.inFlight) {
      if (sentAt > overdue) break;
      this.inFlight.delete(number);
      this.lost.add(number);
      if (this.slowDown(sentAt, now)) this.rtt.backoff();
    }
    this.fill();
    this.wake?.();
  }

  private slowDown(sentAt: number, now: number): boolean {
    if (sentAt < this.slowedAt) return false;
    this.slowedAt = now;
    this.window.decrease(now);
    return true;
  }

  private fill(): void {
    while (this.inFlight.size < Math.min(MAX_WINDOW, Math.max(1, this.window.cwnd))) {
      // The lowest first: while the end is unknown, those beyond it are lost for ever, and must not crowd out the rest.
      const isFirstTry = this.lost.size === 0;
      const number = isFirstTry ? this.nextToSend : Math.min(...this.lost);
      if (number >= Math.min(this.end, this.nextToTake + MAX_AHEAD)) return;
      if (!this.lost.delete(number)) this.nextToSend++;
      this.inFlight.set(number, { sentAt: performance.now(), isFirstTry });
      this.consumer.express(new Interest(this.name.append(Segment, number), Interest.Lifetime(MAX_RTO_MS)));
    }
  }
}
