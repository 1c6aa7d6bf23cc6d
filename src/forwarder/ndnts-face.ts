import { FwPacket, RejectInterest } from "@ndn/fw";
import { Nack } from "@ndn/packet";

import type { Environment } from "../base/environment.js";
import { InterestView } from "../wire/interest.js";
import { LinkHeaders, type Packet } from "../wire/lp.js";
import { MAX_PACKET_SIZE } from "../wire/tlv.js";
import { Face } from "./face.js";
import type { NdntsFwFace } from "./ndnts.js";

/** NDNts's own queue has no bound. */
const MAX_BACKLOG = 65_536;

/** Joins a face of NDNts code in this process to the pipelines, turning its objects into views and back. */
export class NdntsFace extends Face {
  /** Packets in the NDNts face's queue. */
  backlog = 0;

  constructor(
    private readonly env: Environment,
    private readonly fwFace: NdntsFwFace,
  ) {
    super({ label: "ndnts", remoteUri: "internal://", local: fwFace.attributes.local });
    fwFace.addEventListener("up", () => this.setUp(true));
    fwFace.addEventListener("down", () => this.setUp(false));
    fwFace.addEventListener("close", () => this.close());
  }

  /** `view` encodes the packet, which can fail. */
  inject(view: () => Packet, { token, congestionMark = 0 }: FwPacket, nack?: number): void {
    const headers = Object.assign(new LinkHeaders(), { pitToken: token, congestionMark, nack });
    let packet: Packet;
    try {
      packet = view();
    } catch {
      return this.drop("malformed");
    }
    this.counters.in.bytes += packet.size;
    if (packet.size <= MAX_PACKET_SIZE) return this.receiver?.receive(this, packet, headers);
    this.drop("too-large");
    if (packet instanceof InterestView) this.abandoned(packet, token);
  }

  transmit(packet: Packet, { pitToken, nack, congestionMark }: LinkHeaders): boolean {
    this.counters.out.bytes += packet.size;
    return this.enqueue(() => {
      const l3 =
        nack !== undefined && packet instanceof InterestView ? new Nack(packet.decode(), nack) : packet.decode();
      return FwPacket.create(l3, pitToken, congestionMark || undefined);
    });
  }

  override abandoned(interest: InterestView, pitToken: unknown, reason: RejectInterest.Reason = "expire"): void {
    this.enqueue(() => new RejectInterest(reason, interest.decode(), pitToken));
  }

  protected override release(): void {
    this.fwFace.close();
  }

  private enqueue(decode: () => FwPacket): boolean {
    if (this.backlog >= MAX_BACKLOG) {
      this.env.limitHits.add("ndntsQueue");
      this.drop("queue-full");
      return false;
    }
    try {
      this.fwFace.send(decode());
    } catch {
      this.drop("malformed");
      return false;
    }
    this.backlog++;
    return true;
  }
}
