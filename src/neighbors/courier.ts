import type { Environment } from "../base/environment.js";
import type { Face } from "../forwarder/face.js";
import type { DataPacketView } from "../wire/data.js";
import { LinkHeaders } from "../wire/lp.js";
import { verifyData } from "../wire/signing.js";
import { type Envelope, seal, unseal } from "./envelope.js";
import type { Peer } from "./peer.js";
import { WrongKeys } from "./wrong-keys.js";

/** Signs and numbers the messages that this router sends, and checks the signatures of those that it gets. */
export class Courier {
  /** The shared key. With none, a signature is only a checksum. */
  key: string | undefined = undefined;
  private serial = 0;
  private readonly wrongKeys: WrongKeys;

  constructor(
    private readonly env: Environment,
    private readonly id: string,
  ) {
    this.wrongKeys = new WrongKeys(env);
  }

  send({ face, challenge, response }: Peer, topic: string, payload: Uint8Array, answering = response): boolean {
    if (!face.up) return false;
    this.serial = Math.max(this.serial + 1, Math.floor(this.env.clock.wallTime() * 1000));
    const message = seal(
      { topic, sender: this.id, serial: this.serial, challenge, response: answering, payload },
      this.key,
    );
    if (!face.transmit(message, new LinkHeaders())) return false;
    face.counters.out.control++;
    face.counters.out.controlBytes += message.size;
    return true;
  }

  /** Undefined, with the drop counted, if the message is not genuine. Throws MalformedPacket. */
  open(face: Face, message: DataPacketView): Envelope | undefined {
    face.counters.in.control++;
    face.counters.in.controlBytes += message.size;
    if (!verifyData(message, this.key)) {
      this.wrongKeys.onBadSignature(face, this.key !== undefined);
      return void face.drop("bad-signature");
    }
    this.wrongKeys.onGoodSignature(face);
    const envelope = unseal(message);
    return envelope.sender === this.id ? void face.drop("replay") : envelope;
  }
}
