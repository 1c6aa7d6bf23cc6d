import { randomBelow } from "../../../base/random.js";
import type { SchemeContext } from "../../../forwarder/scheme.js";
import type { DataPacketView } from "../../../wire/data.js";
import type { InterestView } from "../../../wire/interest.js";
import { verifyData } from "../../../wire/signing.js";
import { MalformedPacket } from "../../../wire/tlv.js";
import {
  type CodedPacket,
  decodeCoded,
  type DrawRequest,
  encodeCoded,
  requestKey,
  type RowRequest,
  signedData,
} from "../packets.js";
import { sizeOf } from "../segments.js";
import type { Assignment } from "./assignment.js";
import { type Counters, declareCounters } from "./counters.js";
import type { Options } from "./options.js";
import { Port } from "./port.js";
import { Signatures } from "./signatures.js";

type Request = Omit<RowRequest, "content"> | Omit<DrawRequest, "content">;

/** What all parts of NCCM on one router use, and their way to exchange coded packets with neighbours. */
export class Agent {
  readonly port: Port;
  readonly counters: Counters;
  readonly signatures: Signatures;

  constructor(
    readonly context: SchemeContext,
    readonly options: Options,
  ) {
    this.port = new Port(context, options.timeoutMs);
    this.counters = declareCounters(context);
    this.signatures = new Signatures(context);
  }

  newSession(): number {
    return randomBelow(this.context.random, 2 ** 32);
  }

  /** Answers once, later: with nothing if the neighbour is gone, refuses, or sends a bad packet. */
  request(
    task: Assignment,
    from: string | undefined,
    request: Request,
    answered: (packet?: CodedPacket) => void,
  ): void {
    const neighbor = this.context.neighbors.live.find(({ name }) => name === from);
    if (!neighbor) return void this.context.clock.after(0, () => answered());
    this.port.ask(requestKey({ ...request, content: task.key }), { via: neighbor.face }, (data) => {
      const size = sizeOf(task, request.generation);
      const packet = data && this.read(data, this.counters.packets, () => decodeCoded(data, size));
      if (packet?.payload) {
        this.counters.packets.add("received");
        this.counters.linkCost.add("row" in request ? "fill" : "coded", neighbor.cost);
      }
      answered(packet);
    });
  }

  /** With no packet, refuses. */
  reply(interest: InterestView, packet?: CodedPacket): void {
    this.counters.packets.add(!packet ? "refused" : packet.payload ? "sent" : "shared");
    if (packet) this.port.answer(signedData(interest.key, encodeCoded(packet), this.options.secret));
    else this.port.refuse(interest);
  }

  /** What `parse` makes of `data`. If it is forged or malformed, that is counted instead. */
  read<Result>(
    data: DataPacketView,
    tally: Counters["packets" | "reports" | "plans"],
    parse: () => Result,
  ): Result | undefined {
    if (!verifyData(data, this.options.secret)) return void tally.add("bad-signature");
    return unlessMalformed(tally, parse);
  }
}

export function unlessMalformed<Result>(
  tally: { add(outcome: "malformed"): void },
  parse: () => Result,
): Result | undefined {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof MalformedPacket)) throw error;
    return void tally.add("malformed");
  }
}
