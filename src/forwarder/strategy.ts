import type { DataPacketView } from "../wire/data.js";
import type { InterestView } from "../wire/interest.js";
import type { Face } from "./face.js";
import type { NextHop } from "./fib.js";
import type { PitEntry } from "./pit-entry.js";
import type { Suppression } from "./suppression.js";

/** One downstream's pending Interest, and what a strategy can do with it. Valid during the call only. */
export interface Pending {
  readonly interest: InterestView;
  /** The downstream. */
  readonly face: Face;
  readonly entry: PitEntry;
  readonly now: number;
  /** The FIB's next hops that it may take, cheapest first. Those to a neighbour that is not alive come last. */
  readonly nextHops: readonly NextHop[];
  /** Whether it was sent upstream (to `face`, if given) so lately that sending it again is needless. */
  isSuppressed(face?: Face, suppression?: Suppression): boolean;
  send(face: Face): void;
  /** Sends a copy that no router will take for the same Interest come round a loop. */
  sendWithNonce(face: Face, nonce: number): void;
  /** Nacks the downstream. */
  reject(reason: number): void;
}

/** The hook that decides which next hops get an Interest. */
export interface Strategy {
  /** An Interest missed the store. */
  onInterest(pending: Pending): void;
  /** An upstream Nacked it. Unless this sends it elsewhere, the Nack goes down once every upstream has sent one. */
  onNack?(pending: Pending, upstream: Face, reason: number): void;
  /** No Nack from upstream goes down: the Interest waits until it expires. A loop gets no Nack either. */
  readonly keepsNacks?: boolean;
  /** A prefix that is registered under it is a group: routing takes its Interests to every router that has it. */
  readonly formsGroups?: boolean;
  /** The FIB gained a next hop for an Interest that is still pending. */
  onNextHop?(pending: Pending, upstream: Face): void;
  onData?(entry: PitEntry, upstream: Face, data: DataPacketView): void;
  /** A Data found no PIT entry, as when another upstream was quicker. */
  onUnsolicitedData?(upstream: Face, data: DataPacketView): void;
  /** The last downstream gave up, or its Interest expired. */
  onTimeout?(entry: PitEntry): void;
}
