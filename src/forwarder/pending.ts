import type { InterestView } from "../wire/interest.js";
import { LinkHeaders, NackReason } from "../wire/lp.js";
import { onNextLeg } from "./detours.js";
import type { Face } from "./face.js";
import type { Fib, NextHop } from "./fib.js";
import type { InRecord, OutRecord, PitEntry } from "./pit-entry.js";
import type { Pending } from "./strategy.js";
import { DEFAULT_SUPPRESSION, type Suppression } from "./suppression.js";

/** The pipelines that a strategy's actions lead into. */
export interface OutgoingPipelines {
  readonly fib: Fib;
  nackDownstream(record: InRecord, reason: number): void;
}

/** A downstream's Interest in the hands of a strategy, and the outgoing Interest pipeline. */
export class PendingInterest implements Pending {
  readonly face: Face;
  readonly entry: PitEntry;
  /** Whether the strategy sent or rejected it. */
  acted = false;

  constructor(
    private readonly pipelines: OutgoingPipelines,
    private readonly record: InRecord,
    readonly interest: InterestView,
    readonly now: number,
    private readonly congestionMark = 0,
  ) {
    this.face = record.face;
    this.entry = record.entry;
  }

  get nextHops(): readonly NextHop[] {
    const all = this.route();
    let usable = 0;
    for (const { face } of all) if (this.mayTake(face) && face.neighbor?.alive !== false) usable++;
    if (usable === all.length) return all;
    const allowed = all.filter(({ face }) => this.mayTake(face));
    const isSilent = ({ face }: NextHop): number => Number(face.neighbor?.alive === false);
    return allowed.length > 1 ? allowed.sort((a, b) => isSilent(a) - isSilent(b)) : allowed;
  }

  isSuppressed(face?: Face, suppression = DEFAULT_SUPPRESSION): boolean {
    for (const record of this.entry.outRecords) {
      if ((!face || record.face === face) && this.isCoveredBy(record, suppression)) return true;
    }
    return false;
  }

  send(
    face: Face,
    fields = this.record.fields!.copy(),
    interest = this.record.isGuest ? onNextLeg(this.interest) : this.interest,
  ): void {
    const { record } = this;
    if (record.heapIndex < 0) return; // rejected already
    if (interest.hopLimit === 0 && !face.local) return face.drop("hop-limit");
    if (interest.scope === "localhost" && !face.local) return face.drop("scope");
    this.acted = true;
    this.entry.recordSend(face, interest, record.expiresAt - this.now, this.now);
    const headers = new LinkHeaders();
    headers.fields = fields;
    headers.congestionMark = this.congestionMark;
    if (face.localFields) headers.incomingFaceId = this.face.id;
    face.send(interest, headers);
  }

  sendWithNonce(face: Face, nonce: number): void {
    this.send(face, undefined, this.interest.withNonce(nonce));
  }

  reject(reason: number): void {
    if (this.record.heapIndex < 0) return;
    this.acted = true;
    if (reason !== NackReason.Congestion && reason !== NackReason.Duplicate) {
      reason = NackReason.NoRoute;
      this.face.drop("no-route");
    }
    this.pipelines.nackDownstream(this.record, reason);
  }

  /** By the first name of the ForwardingHint that has a route, if there is a hint; else by the Interest's name. */
  private route(): readonly NextHop[] {
    const { fib } = this.pipelines;
    const { hints, key, digest, scope } = this.interest;
    if (hints.length === 0) {
      const entry = fib.lookup(digest ? `${key}\x01\x20${digest}` : key);
      if (!entry) return [];
      return scope === "localhop" && this.face.local ? fib.localHops(entry) : entry.nextHops;
    }
    for (const hint of hints) {
      const entry = fib.lookup(hint);
      if (entry) return entry.nextHops;
    }
    return [];
  }

  private mayTake(face: Face): boolean {
    if ((face === this.face && !this.record.isGuest) || !face.up) return false;
    const { scope } = this.interest;
    return face.local || (scope === "localhop" ? this.face.local : scope !== "localhost");
  }

  private isCoveredBy(sent: OutRecord, suppression: Suppression): boolean {
    if (!sent.isPending(this.now)) return false;
    const age = this.now - sent.sentAt;
    // Another consumer's first Interest joins one under way, provided that the upstream will wait about as long for it.
    const joins =
      this.record.arrivals === 1 && sent.face !== this.face && sent.lifetime + 1 >= this.record.expiresAt - this.now;
    const { retxSuppressionInitial: initial, retxSuppressionMax: max, retxSuppressionMultiplier: factor } = suppression;
    return age < Math.min(max, joins ? Infinity : initial * factor ** (sent.sends - 1));
  }
}
