import { Forwarder as Ndnts, type FwFace, type FwPacket } from "@ndn/fw";
import type { Data, Interest, Nack } from "@ndn/packet";

import type { Environment } from "../base/environment.js";
import { DataPacketView } from "../wire/data.js";
import { InterestView } from "../wire/interest.js";
import { NackReason } from "../wire/lp.js";
import { keyOf } from "../wire/name.js";
import { NdntsFace } from "./ndnts-face.js";
import { NdntsForwarder, type NdntsFwFace } from "./ndnts.js";
import { Pipelines } from "./pipelines.js";

/**
 * NDNts's forwarder, with full NDN pipelines in place of its own. NDNts code uses it as any Forwarder; sockets enter
 * the same pipelines directly, with views.
 */
export class Forwarder extends NdntsForwarder {
  /** @internal */
  readonly pipelines: Pipelines;
  private readonly adapters = new WeakMap<FwFace, NdntsFace>();

  constructor(private readonly env: Environment) {
    super(Ndnts.DefaultOptions);
    this.pipelines = new Pipelines(env);
    this.pipelines.isInRegion = (hint) => this.nodeNames.some((name) => keyOf(name).startsWith(hint));
    // NDNts announces a face from inside its constructor, before anything can arrive on it.
    this.addEventListener("faceadd", ({ face }) => {
      this.adapters.set(face, this.pipelines.faces.add(new NdntsFace(this.env, face as NdntsFwFace)));
    });
  }

  /** @internal The pipelines' face for one of NDNts's. */
  adapterOf(face: FwFace): NdntsFace {
    return this.adapters.get(face)!;
  }

  override processInterest(face: NdntsFwFace, packet: FwPacket<Interest>): void {
    this.adapterOf(face).inject(() => InterestView.from(packet.l3), packet);
  }

  override processData(face: NdntsFwFace, packet: FwPacket<Data>): void {
    this.adapterOf(face).inject(() => DataPacketView.from(packet.l3), packet);
  }

  override processNack(face: NdntsFwFace, packet: FwPacket<Nack>): void {
    const { interest, reason } = packet.l3;
    this.adapterOf(face).inject(() => InterestView.from(interest), packet, reason || NackReason.NoRoute);
  }

  override cancelInterest(face: NdntsFwFace, packet: FwPacket<Interest>): void {
    const adapter = this.adapterOf(face);
    const interest = InterestView.from(packet.l3);
    const record = this.pipelines.pit.find(interest)?.inRecord(adapter);
    if (record) this.pipelines.withdraw(record);
    // Even with nothing pending: a consumer that was Nacked is waiting to retransmit, and must learn of the end.
    adapter.abandoned(interest, record?.pitToken ?? packet.token, "cancel");
  }

  override dispatchPacketEvent(type: "pktrx" | "pkttx", face: NdntsFwFace, packet: FwPacket): void {
    if (type === "pkttx") this.adapterOf(face).backlog--;
    super.dispatchPacketEvent(type, face, packet);
  }

  override close(): void {
    super.close();
    for (const face of this.pipelines.faces.values()) face.close();
    this.pipelines.pit.close();
  }
}
