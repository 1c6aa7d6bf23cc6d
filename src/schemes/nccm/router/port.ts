import { createHash } from "node:crypto";

import { TT } from "@ndn/packet";

import type { Timer } from "../../../base/clock.js";
import { randomBytes } from "../../../base/random.js";
import type { Face } from "../../../forwarder/face.js";
import type { SchemeContext } from "../../../forwarder/scheme.js";
import { DataPacketView } from "../../../wire/data.js";
import { InterestView } from "../../../wire/interest.js";
import { LinkHeaders, NackReason, type Packet } from "../../../wire/lp.js";
import type { NameKey } from "../../../wire/name.js";
import { encodeBinary } from "../../../wire/records.js";
import { CODED_PREFIX, element } from "../packets.js";
import { numbered } from "../../kit/segment-names.js";

const MAX_PENDING = 16_384;
/** An Interest is sent this often, at even intervals within its timeout. */
const TRIES = 4;

/** Told once: of the Data, or with nothing of a Nack or a timeout. Never before `ask` returns. */
type Answered = (data?: DataPacketView) => void;

interface Question {
  /** Where to send it, in place of the FIB's choice. */
  via?: Face;
  parameters?: Buffer;
}

/** NCCM's own face on the router, with retransmission. */
export class Port {
  onInterest: (interest: InterestView, fromFaceId: number) => void = (interest) => this.refuse(interest);
  private readonly face: Face & { peer: Face };
  private readonly lifetime: Buffer;
  private readonly pending = new Map<NameKey, { timer?: Timer; listeners: Answered[] }>();

  constructor(
    private readonly context: SchemeContext,
    private readonly timeoutMs: number,
  ) {
    this.lifetime = encodeBinary(numbered(Math.ceil(timeoutMs), TT.InterestLifetime));
    this.face = context.attach({ receive: (_, packet, headers) => this.receive(packet, headers) }, [CODED_PREFIX]);
  }

  /** The router's end. */
  get inlet(): Face {
    return this.face.peer;
  }

  ask(name: NameKey, { via, parameters }: Question, answered: Answered): void {
    const tail = parameters ? [element(TT.AppParameters, parameters)] : [];
    const key = parameters ? `${name}\x02\x20${createHash("sha256").update(tail[0]).digest("binary")}` : name;
    if (this.pending.has(key)) return void this.pending.get(key)!.listeners.push(answered);
    if (this.pending.size >= MAX_PENDING) {
      this.context.limitHit("nccmInterests");
      return void this.context.clock.after(0, () => answered());
    }

    const entry: { timer?: Timer; listeners: Answered[] } = { listeners: [answered] };
    this.pending.set(key, entry);
    const send = (left: number): void => {
      if (left === 0) return this.settle(key);
      const nonce = element(TT.Nonce, randomBytes(this.context.random, 4));
      const interest = element(TT.Interest, element(TT.Name, encodeBinary(key)), nonce, this.lifetime, ...tail);
      const headers = new LinkHeaders();
      headers.nextHopFaceId = via?.id;
      this.face.send(InterestView.parse(interest), headers);
      entry.timer = this.context.clock.after(this.timeoutMs / TRIES, () => send(left - 1));
    };
    send(TRIES);
  }

  answer(data: DataPacketView): void {
    this.face.send(data, new LinkHeaders());
  }

  refuse(interest: InterestView): void {
    const headers = new LinkHeaders();
    headers.nack = NackReason.NoRoute;
    this.face.send(interest, headers);
  }

  private receive(packet: Packet, headers: LinkHeaders): void {
    if (packet instanceof DataPacketView) this.settle(packet.key, packet);
    else if (headers.nack !== undefined) this.settle(packet.key);
    else this.onInterest(packet, headers.incomingFaceId!);
  }

  private settle(key: NameKey, data?: DataPacketView): void {
    const entry = this.pending.get(key);
    this.pending.delete(key);
    entry?.timer?.cancel();
    for (const listener of entry?.listeners ?? []) listener(data);
  }
}
