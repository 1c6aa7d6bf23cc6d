import type { Timer } from "../base/clock.js";
import type { Placed } from "../base/heap.js";
import type { DataPacketView } from "../wire/data.js";
import type { HopFields } from "../wire/hop-fields.js";
import { InterestView } from "../wire/interest.js";
import type { Filed } from "../wire/name-table.js";
import type { NameKey } from "../wire/name.js";
import type { Face } from "./face.js";
import type { Detour } from "./placement.js";

/** One downstream's pending Interest. */
export class InRecord implements Placed {
  expiresAt = 0;
  heapIndex = -1;
  nonce = 0;
  pitToken: unknown = undefined;
  /** The hop fields that went upstream for it, and what the placement wished to keep. */
  fields: HopFields | undefined = undefined;
  state: unknown = undefined;
  /** @internal Whether it is on another router's far detour. See detours.ts. */
  isGuest = false;
  /** How often it has arrived. */
  arrivals = 0;
  /** @internal Neighbours in the face's list. */
  before: InRecord | undefined = undefined;
  /** @internal */
  after: InRecord | undefined = undefined;
  /** @internal The Interest's bytes. A view would keep alive the whole read that it came in. */
  wire = "";

  constructor(
    readonly entry: PitEntry,
    readonly face: Face,
  ) {}

  /** @deprecated The former name of `expiresAt`, which strategies may still read. */
  get priority(): number {
    return this.expiresAt;
  }

  get interest(): InterestView {
    return InterestView.parse(Buffer.from(this.wire, "latin1"));
  }
}

/** The Interest as last sent to one upstream. */
export class OutRecord {
  nonce = 0;
  sentAt = 0;
  lifetime = 0;
  /** How often it has been sent. */
  sends = 0;
  /** The reason of the Nack that answered it. */
  nack: number | undefined = undefined;

  constructor(readonly face: Face) {}

  isPending(now: number): boolean {
    return this.nack === undefined && this.sentAt + this.lifetime > now && this.face.up;
  }
}

export const NONE: never[] = [];

/** Interests that any one Data would satisfy alike. */
export class PitEntry implements Filed {
  readonly key: NameKey;
  /** @internal */
  readonly hash: number;
  /** @internal */
  nextInBucket: Filed | undefined = undefined;
  readonly digest: string;
  readonly canBePrefix: boolean;
  readonly mustBeFresh: boolean;
  readonly hints: readonly NameKey[];
  // Replaced, never changed: most hold one record, and push() would reserve room for seventeen.
  inRecords: readonly InRecord[] = NONE;
  outRecords: readonly OutRecord[] = NONE;
  /** @internal While a scheme's detour is awaited. */
  detour: { plan: Detour; timer: Timer } | undefined = undefined;

  constructor(
    interest: InterestView,
    /** @internal Rises with each new entry. */
    readonly serial: number,
  ) {
    this.key = interest.key;
    this.hash = interest.hash;
    this.digest = interest.digest;
    this.canBePrefix = interest.canBePrefix;
    this.mustBeFresh = interest.mustBeFresh;
    this.hints = interest.hints;
  }

  /** @internal */
  isFor(interest: InterestView): boolean {
    const { hints } = interest;
    if (!this.asksForSame(interest) || this.hints.length !== hints.length) return false;
    return this.hints.every((hint, index) => hint === hints[index]);
  }

  /** @internal Whatever the ForwardingHint. */
  asksForSame({ key, digest, canBePrefix, mustBeFresh }: InterestView): boolean {
    if (this.key !== key || this.digest !== digest) return false;
    return this.canBePrefix === canBePrefix && this.mustBeFresh === mustBeFresh;
  }

  /** @internal Data straight from upstream is fresh enough for any entry. */
  isSatisfiedBy(data: DataPacketView): boolean {
    if (this.digest) return this.key === data.key && this.digest === data.digest();
    return this.canBePrefix ? data.key.startsWith(this.key) : this.key === data.key;
  }

  inRecord(face: Face): InRecord | undefined {
    for (const record of this.inRecords) if (record.face === face) return record;
    return undefined;
  }

  outRecord(face: Face): OutRecord | undefined {
    for (const record of this.outRecords) if (record.face === face) return record;
    return undefined;
  }

  /** @internal Whether an Interest from `face` with this nonce is one that has already been here. */
  isLoop(face: Face, nonce: number): boolean {
    // The same consumer, again. Where many hosts share the link, it may be another that passes the Interest on.
    if (this.inRecord(face)?.nonce === nonce) return face.multiAccess;
    return (
      this.inRecords.some((record) => record.nonce === nonce) ||
      this.outRecords.some((record) => record.nonce === nonce)
    );
  }

  /** @internal */
  recordSend(face: Face, interest: InterestView, lifetime: number, now: number): void {
    let record = this.outRecord(face);
    if (!record) this.outRecords = append(this.outRecords, (record = new OutRecord(face)));
    record.nonce = interest.nonce!;
    record.sentAt = now;
    record.lifetime = lifetime;
    record.nack = undefined;
    record.sends++;
  }
}

export function append<T>(list: readonly T[], item: T): T[] {
  return list.length === 0 ? [item] : [...list, item];
}
