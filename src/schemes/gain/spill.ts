import type { Timer } from "../../base/clock.js";
import type { Tally } from "../../base/tally.js";
import { TokenBucket } from "../../base/token-bucket.js";
import { MAX_MESSAGE_PAYLOAD, type Neighbor } from "../../forwarder/neighborhood.js";
import type { Arrival } from "../../forwarder/placement.js";
import type { SchemeContext } from "../../forwarder/scheme.js";
import { decodeFloat, encodeFloat } from "../../wire/records.js";
import { COPY_OVERHEAD, decodeCopy, decodeName, encodeCopy, encodeName } from "../kit/copy-message.js";
import { Redirects } from "../kit/redirects.js";
import { HOP_MS } from "./delays.js";
import { FREED_SHARE, type Ledger } from "./ledger.js";

const [PRICE, COPY, DECLINED] = ["gain-price", "gain-copy", "gain-declined"];

/** A price is looked at in each period, and told when it has moved by this factor, or has not been told for long. */
const [PERIOD_MS, NOTABLE, REFRESH_MS] = [1000, 1.15, 30_000];
const BELIEVED_MS = 3.5 * REFRESH_MS;
const MAX_PRICE = 1e15;
/** A copy must beat a price by this factor, since moving it costs a packet and its victim a wasted detour. */
const MARGIN = 1.25;
const COPIES_PER_SECOND = 500;

interface Quote {
  price: number;
  at: number;
}

/**
 * Stores that few requests pass are cheap. Each router tells its neighbours what a copy must save to be kept there, and
 * hands them what it has no room for itself, if that saves more. Later Interests follow it, as in NCCR.
 *
 * A router looks at its price only while it is awake: for one period after a request, a message or a change of
 * neighbours. So an idle network costs nothing, and an idle router still answers a busy neighbour's price with its own.
 */
export class Spill {
  private readonly heard = new Map<Neighbor, Quote>();
  private readonly told = new Map<Neighbor, Quote>();
  private readonly redirects: Redirects;
  private readonly budget: TokenBucket;
  private readonly copies: Tally;
  private timer: Timer | undefined;
  /** Prices that were heard grow old by this clock, since an idle neighbour is silent until it is spoken to. */
  private awakeMs = 0;

  constructor(
    private readonly context: SchemeContext,
    private readonly ledger: Ledger,
  ) {
    const { neighbors, clock } = context;
    this.redirects = new Redirects(context, "gain", true);
    this.budget = new TokenBucket(clock, COPIES_PER_SECOND);
    this.copies = context.counter("gain_copies", "Packets that gain handed to neighbours, or was handed.");
    neighbors.onMessage(PRICE, (from, payload) => {
      this.heard.set(from, { price: decodeFloat(payload, 0, MAX_PRICE), at: this.awakeMs });
      this.wake();
    });
    neighbors.onMessage(COPY, (from, payload) => this.onCopy(from, payload));
    neighbors.onMessage(DECLINED, (from, payload) => this.redirects.forget(decodeName(payload), from));
    neighbors.onChange((neighbor) => {
      this.heard.delete(neighbor);
      this.told.delete(neighbor);
      this.wake();
    });
    context.onRequest(() => this.wake());
    this.wake();
  }

  /** Hands the Data to the neighbour where it gains most, if any. Returns what a request for it will then cost. */
  offer({ data, face, downstreams }: Arrival, saving: number): { delayMs: number; slotCost: number } | undefined {
    if (this.heard.size === 0 || this.redirects.holderOf(data.key)) return undefined;
    const rate = this.ledger.rate(data.key);
    const leader = this.ledger.leaderOf(data.key);
    let best: Neighbor | undefined;
    let mostGain = 0;
    for (const [neighbor, { price, at }] of this.heard) {
      // The rest of a run goes where its first segment went, whatever the price.
      if (leader !== undefined && neighbor !== this.redirects.holderOf(leader)) continue;
      const gain = rate * (saving - delayTo(neighbor)) - (leader === undefined ? MARGIN * price : 0);
      if (gain <= mostGain || this.awakeMs - at > BELIEVED_MS || neighbor.capacity === 0) continue;
      // Routers on the path decide for themselves.
      if (neighbor.face !== face && !downstreams.some((one) => one.face === neighbor.face))
        [best, mostGain] = [neighbor, gain];
    }
    if (!best) return undefined;
    if (data.size + COPY_OVERHEAD > MAX_MESSAGE_PAYLOAD) return void this.copies.add("too-large");
    if (!this.budget.take()) return void this.copies.add("rate-limit");

    const savingMs = saving - delayTo(best);
    const copy = encodeCopy({ data, freshFor: data.freshness, popularity: rate, savingMs });
    if (!this.context.neighbors.send(best, COPY, copy)) return void this.copies.add("unsent");
    this.copies.add("sent");
    this.redirects.remember(data.key, data.freshness, best);
    return { delayMs: best.delayMs ?? 0, slotCost: (FREED_SHARE * this.heard.get(best)!.price) / rate };
  }

  private onCopy(from: Neighbor, payload: Buffer): void {
    const { store, clock, neighbors } = this.context;
    const { data, freshFor, popularity, savingMs } = decodeCopy(payload, from);
    this.wake();
    if (store.get(data.key)) return this.copies.add("already-held");
    this.ledger.demand.onHearsay(data.key, popularity);
    if (this.ledger.admits(data.key, data.size, savingMs) && store.insert(data, clock.now(), freshFor)) {
      return this.copies.add("stored");
    }
    this.ledger.demand.dropHearsay();
    this.copies.add("declined");
    neighbors.send(from, DECLINED, encodeName(data.key));
    this.quote([from]);
  }

  private wake(): void {
    this.timer ??= this.context.clock.after(PERIOD_MS, () => {
      this.timer = undefined;
      this.awakeMs += PERIOD_MS;
      this.quote(this.context.neighbors.live);
    });
  }

  private quote(listeners: readonly Neighbor[]): void {
    const { store, clock, neighbors } = this.context;
    if (store.capacity === 0) return;
    const now = clock.now();
    const price = store.admit && store.serve ? Math.min(MAX_PRICE, this.ledger.askingPrice()) : MAX_PRICE;
    for (const neighbor of listeners) {
      const last = this.told.get(neighbor);
      const isNews =
        !last || now - last.at >= REFRESH_MS || price > last.price * NOTABLE || price * NOTABLE < last.price;
      if (isNews && neighbor.capacity > 0 && neighbors.send(neighbor, PRICE, encodeFloat(price))) {
        this.told.set(neighbor, { price, at: now });
      }
    }
  }
}

/** A neighbour that has not been measured is out of reach. */
function delayTo({ delayMs }: Neighbor): number {
  return (delayMs ?? Infinity) + HOP_MS;
}
