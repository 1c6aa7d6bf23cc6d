// A detour sends an Interest to a face of a scheme's choosing first, and to the strategy only if that fails.
//
// A far detour leads to a router that may be several links away. To the routers on its way the Interest is a guest.
// Its journey has up to three legs, which may cross, so each has a nonce of its own and none is taken for a loop:
//   1. To the destination. A router that cannot pass a guest on Nacks it.
//   2. From there to the producer, if the scheme lets the guest go on. This leg may turn back the way it came.
//   3. If the detour fails, from the first router to the producer, with the nonce that the consumer chose.
// An Interest that may not be diverted never waits for a far detour, but ends it. So no two routers wait for each other.
import type { Environment } from "../base/environment.js";
import { Listeners } from "../base/listeners.js";
import type { DataPacketView } from "../wire/data.js";
import type { InterestView } from "../wire/interest.js";
import { NackReason } from "../wire/lp.js";
import type { Face } from "./face.js";
import type { OutgoingPipelines, PendingInterest } from "./pending.js";
import type { InRecord, PitEntry } from "./pit-entry.js";
import type { Detour } from "./placement.js";
import type { StrategyChoice } from "./strategy-choice.js";

/** A nonce's top two bits count the legs. */
const LEG = 2 ** 30;

export function onNextLeg(interest: InterestView): InterestView {
  return interest.withNonce((interest.nonce! + LEG) | 0);
}

/** Whether two nonces may be those of one Interest, on whichever legs. */
export function isSameJourney(a: number, b: number): boolean {
  return ((a ^ b) & (LEG - 1)) === 0;
}

/** Starts and ends the detours of PIT entries. An entry is on one detour, or with its strategy, and never both. */
export class Detours {
  /** Told of each entry that a Data satisfies, so that a scheme can judge whether a detour would pay. */
  readonly answered = new Listeners<[entry: PitEntry, upstream: Face, data: DataPacketView]>();

  constructor(
    private readonly env: Environment,
    private readonly pipelines: OutgoingPipelines,
    private readonly strategies: StrategyChoice,
    private readonly toStrategy: (record: InRecord) => void,
  ) {}

  /** Sends the Interest on `plan`, holds it, or refuses it. False if it is for the strategy. */
  take(pending: PendingInterest, record: InRecord, plan: Detour | undefined): boolean {
    const { entry } = record;
    const current = entry.detour?.plan;
    const destination = plan?.destination;
    if (plan && !current && entry.outRecords.length === 0 && this.mayDivert(pending.interest, plan)) {
      this.start(pending, record, plan);
    } else if (record.isGuest && destination !== undefined && destination !== current?.destination) {
      pending.acted = true;
      this.pipelines.nackDownstream(record, NackReason.NoRoute);
    } else if (current?.destination !== undefined && destination === undefined) {
      pending.acted = true;
      this.stop(entry);
      this.resume(entry);
    } else {
      return current !== undefined;
    }
    return true;
  }

  /** The entry's detour was Nacked, or has taken too long. */
  fail(entry: PitEntry): void {
    const plan = this.stop(entry);
    this.env.faults.guard("placement", () => plan.onFail?.())();
    if (plan.destination !== undefined) {
      for (const record of entry.inRecords)
        if (record.isGuest) this.pipelines.nackDownstream(record, NackReason.NoRoute);
    }
    this.resume(entry);
  }

  /** An Interest for a group must reach all its members. And a far detour counts on Nacks, which multicast keeps. */
  mayDivert(interest: InterestView, { destination }: Detour): boolean {
    if (this.strategies.isForAll(interest)) return false;
    return destination === undefined || !this.strategies.lookup(interest.key).keepsNacks;
  }

  private start(pending: PendingInterest, record: InRecord, plan: Detour): void {
    const { entry } = record;
    const fields = record.fields!.copy();
    this.env.faults.guard("placement", () => plan.amend?.(fields))();
    const setsOut = plan.destination !== undefined && !record.isGuest;
    pending.send(plan.face, fields, setsOut ? onNextLeg(pending.interest) : pending.interest);
    entry.detour = { plan, timer: this.env.clock.after(pending.acted ? plan.waitMs : 0, () => this.fail(entry)) };
  }

  private stop(entry: PitEntry): Detour {
    const { plan, timer } = entry.detour!;
    timer.cancel();
    entry.detour = undefined;
    entry.outRecords = entry.outRecords.filter(({ face }) => face !== plan.face);
    return plan;
  }

  /** Every downstream's Interest was held back, so each now has its turn. Guests come last, and so only join. */
  private resume(entry: PitEntry): void {
    for (const record of entry.inRecords.toSorted((a, b) => Number(a.isGuest) - Number(b.isGuest))) {
      this.toStrategy(record);
    }
  }
}
