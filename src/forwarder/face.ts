import { Listeners } from "../base/listeners.js";
import { Tally } from "../base/tally.js";
import { InterestView } from "../wire/interest.js";
import type { LinkHeaders, Packet } from "../wire/lp.js";
import type { Neighbor } from "./neighborhood.js";
import type { InRecord } from "./pit-entry.js";
import type { Tap } from "./tap.js";

/** Why a packet went no further. docs/metrics.md explains each. */
export type DropReason =
  | "malformed"
  | "too-large"
  | "forbidden-header"
  | "reassembly"
  | "queue-full"
  | "link-down"
  | "unacknowledged"
  | "duplicate"
  | "hop-limit"
  | "scope"
  | "name-depth"
  | "loop"
  | "no-route"
  | "pit-full"
  | "unsolicited"
  | "not-neighbor"
  | "bad-signature"
  | "replay"
  | "rate-limit"
  | "fault";

export class PacketCounters {
  interests = 0;
  data = 0;
  nacks = 0;
  /** Messages of the neighbour protocol, which are not among the Data. */
  control = 0;
  /** Everything on the link, headers and control messages included. */
  bytes = 0;
  /** Data and control packets alone, with no link headers. */
  dataBytes = 0;
  controlBytes = 0;

  count(packet: Packet, headers: LinkHeaders): void {
    if (!(packet instanceof InterestView)) {
      this.data++;
      this.dataBytes += packet.size;
    } else if (headers.nack === undefined) {
      this.interests++;
    } else {
      this.nacks++;
    }
  }

  add(other: PacketCounters): void {
    for (const key of Object.keys(other) as Array<Exclude<keyof PacketCounters, "count" | "add">>)
      this[key] += other[key];
  }
}

export class FaceCounters {
  readonly in = new PacketCounters();
  readonly out = new PacketCounters();
  readonly drops = new Tally<DropReason>();
  /** Frames that a reliable link has sent again. */
  resent = 0;

  add(other: FaceCounters): void {
    this.in.add(other.in);
    this.out.add(other.out);
    this.resent += other.resent;
    for (const [reason, count] of other.drops.entries()) this.drops.add(reason, count);
  }
}

/** What takes the packets that arrive on a face: a forwarder, or an application at the far end of a MemoryFace. */
export interface Receiver {
  receive(face: Face, packet: Packet, headers: LinkHeaders): void;
}

export type Persistency = "on-demand" | "persistent" | "permanent";

export interface FaceOptions {
  /** Names the face in metrics: a configured link's URI, else the kind of face, so that labels stay few. */
  label: string;
  remoteUri: string;
  localUri?: string;
  /** Whether the far end is on this host, and so inside /localhost. */
  local?: boolean;
  persistency?: Persistency;
}

/** One end of a link. */
export abstract class Face {
  /** Given by the face table. */
  id = 0;
  readonly label: string;
  remoteUri: string;
  localUri: string;
  local: boolean;
  persistency: Persistency;
  /** False while the link is being made or remade. */
  up = true;
  closed = false;
  /** Whether many hosts hear the link, as with a multicast group. As in NFD, no Nack crosses such a link. */
  multiAccess = false;
  /** Whether IncomingFaceId is sent, and NextHopFaceId obeyed. */
  localFields = false;
  /** Set if the far end is a configured neighbour. Only then do hop fields cross. */
  neighbor: Neighbor | undefined = undefined;
  receiver: Receiver | undefined = undefined;
  readonly counters = new FaceCounters();
  /** Told after `up` changes, and once when the face closes. */
  readonly changed = new Listeners<[]>();

  /** @internal */
  tap: Tap | undefined = undefined;
  /** @internal This face's share of the PIT, and its list of in-records. */
  pitLoad = 0;
  /** @internal */
  firstInRecord: InRecord | undefined = undefined;

  constructor({ label, remoteUri, localUri = remoteUri, local = false, persistency = "on-demand" }: FaceOptions) {
    this.label = label;
    this.remoteUri = remoteUri;
    this.localUri = localUri;
    this.local = local;
    this.persistency = persistency;
  }

  /** Never calls back into the forwarder before it returns. The face may change and keep `headers`. */
  send(packet: Packet, headers: LinkHeaders): void {
    if (!this.up) return this.drop("link-down");
    this.tap?.onPacket("out", this, packet, headers);
    if (this.transmit(packet, headers)) this.counters.out.count(packet, headers);
  }

  drop(reason: DropReason): void {
    this.counters.drops.add(reason);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.up = false;
    this.release?.();
    this.changed.emit();
  }

  /** Whether the link acknowledges frames, and sends lost ones again. */
  get isReliable(): boolean {
    return false;
  }

  /** Only for a face that has a link. */
  setReliable?(isOn: boolean): void;

  /** An Interest from this face will get no Data. NDNts consumers wait to be told. */
  abandoned?(interest: InterestView, pitToken: unknown): void;

  /** @internal Puts a packet on the link. False, with the drop counted, if it cannot. */
  abstract transmit(packet: Packet, headers: LinkHeaders): boolean;

  /** Frees what the link holds. */
  protected release?(): void;

  protected setUp(up: boolean): void {
    if (this.closed || this.up === up) return;
    this.up = up;
    this.changed.emit();
  }
}
