import type { Timer } from "../../../base/clock.js";
import type { InterestView } from "../../../wire/interest.js";
import { Span } from "../coding/span.js";
import type { CodedPacket, DrawRequest } from "../packets.js";
import type { Agent } from "./agent.js";
import type { Demand } from "./demand.js";
import type { Pool } from "./pool.js";

/** How long an answer waits for another download's inputs, so that one packet can serve both. */
const MIX_WAIT_MS = 20;
const MAX_SENT = 256;

interface Waiting {
  interest: InterestView;
  requester: number;
  demand: Demand;
  /** False for a top-up, and for a request that was answered before. */
  mayShare: boolean;
}

/** What one pool sends over one link (step 5 of Figure 2). Each packet counts for every download that it covers. */
export class LinkSender {
  private readonly span: Span;
  private readonly sent: Array<{ coefficients: Uint8Array; rank: number; countedFor: Set<number> }> = [];
  private readonly waiting = new Map<string, Waiting>();
  private readonly answered = new Set<string>();
  private readonly watched = new Set<Demand>();
  private timer?: Timer;

  constructor(
    private readonly agent: Agent,
    private readonly pool: Pool,
  ) {
    this.span = new Span(pool.size);
  }

  serve(interest: InterestView, { requester, round, index }: DrawRequest): void {
    const id = `${requester} ${round} ${index}`;
    const demand = this.pool.gather(requester, round);
    this.waiting.set(id, { interest, requester, demand, mayShare: round === 0 && !this.answered.has(id) });
    if (demand.state !== "waiting" || !this.watched.has(demand)) demand.whenSettled(() => this.review());
    this.watched.add(demand);
  }

  private review(): void {
    const othersToCome = [...this.waiting.values()].some(({ demand }) => demand.state === "waiting");
    if (othersToCome) this.timer ??= this.agent.context.clock.after(MIX_WAIT_MS, () => this.flush());
    else this.flush();
  }

  private flush(): void {
    this.timer?.cancel();
    this.timer = undefined;
    for (const [id, waiting] of this.waiting) {
      const { interest, demand } = waiting;
      if (demand.state === "waiting") continue;
      this.waiting.delete(id);
      this.answered.add(id);
      this.agent.reply(interest, demand.state === "met" ? this.packetFor(waiting) : undefined);
    }
  }

  private packetFor({ requester, demand, mayShare }: Waiting): CodedPacket {
    const { known, digest } = this.pool;
    // A random combination of a pool that had all of a download's inputs is as good for it as one of those alone.
    const earlier =
      mayShare && this.sent.find(({ rank, countedFor }) => rank >= demand.rank && !countedFor.has(requester));
    if (earlier) {
      earlier.countedFor.add(requester);
      return { digest: digest!, coefficients: earlier.coefficients };
    }
    const fresh = known!.recode(this.agent.context.random, this.span);
    if (this.sent.length < MAX_SENT) {
      this.sent.push({ coefficients: fresh.coefficients, rank: known!.rank, countedFor: new Set([requester]) });
    }
    return { digest: digest!, ...fresh };
  }
}
