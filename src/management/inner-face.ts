import { Face } from "../forwarder/face.js";
import { InterestView } from "../wire/interest.js";
import type { LinkHeaders, Packet } from "../wire/lp.js";
import { keyOf } from "../wire/name.js";

/** The names under which management answers. */
export const LOCALHOST = keyOf("/localhost/nfd");
export const LOCALHOP = keyOf("/localhop/nfd");

/** NFD's numbers. */
export const MANAGEMENT_FACE_ID = 1;
export const NULL_FACE_ID = 255;

/** A face that ends inside the router. It hands Interests to `take`, if there is one, and discards all else. */
export class InnerFace extends Face {
  constructor(
    uri: string,
    private readonly take?: (interest: InterestView, incomingFaceId: number) => void,
  ) {
    super({ label: "internal", remoteUri: uri, local: true, persistency: "permanent" });
    this.localFields = take !== undefined;
  }

  transmit(packet: Packet, { nack, incomingFaceId }: LinkHeaders): boolean {
    this.counters.out.bytes += packet.size;
    if (packet instanceof InterestView && nack === undefined) this.take?.(packet, incomingFaceId!);
    return true;
  }
}
