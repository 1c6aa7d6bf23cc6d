import { Transport } from "@ndn/l3face";

import { RequestLevel } from "../../wire/fields.js";
import { HopFields } from "../../wire/hop-fields.js";
import { InterestView } from "../../wire/interest.js";
import { encodeFrame, LinkHeaders, LP, LpFrame, parsePacket } from "../../wire/lp.js";
import { asBuffer, TlvReader } from "../../wire/tlv.js";

/** Puts a RequestLevel on each Interest that goes out. NDNts has no way to add a link header of one's own. */
export class LevelTransport extends Transport {
  constructor(
    private readonly inner: Transport,
    private readonly level: number,
  ) {
    super(inner.attributes);
  }

  override get mtu(): number {
    return this.inner.mtu;
  }

  override get rx(): Transport.RxIterable {
    return this.inner.rx;
  }

  override tx(frames: Transport.TxIterable): Promise<void> {
    return this.inner.tx(this.label(frames));
  }

  override async reopen(): Promise<Transport> {
    return new LevelTransport(await this.inner.reopen(), this.level);
  }

  private async *label(frames: Transport.TxIterable): AsyncIterable<Uint8Array> {
    for await (const frame of frames) yield withLevel(asBuffer(frame), this.level);
  }
}

function withLevel(bytes: Buffer, level: number): Buffer {
  const element = new TlvReader(bytes, 0, bytes.length);
  element.next();
  const { headers, fragmentStart, fragmentEnd } =
    element.type === LP.Packet
      ? new LpFrame(element.children())
      : { headers: new LinkHeaders(), fragmentStart: 0, fragmentEnd: bytes.length };
  const packet = fragmentStart < fragmentEnd && parsePacket(bytes, fragmentStart, fragmentEnd);
  if (!(packet instanceof InterestView)) return bytes;
  headers.fields = new HopFields().set(RequestLevel, level);
  return encodeFrame(packet, headers);
}
