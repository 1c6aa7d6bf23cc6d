import { TT } from "@ndn/packet";

import { LP, LpFrame, type Packet, parsePacket } from "./lp.js";
import { MalformedPacket, type TlvReader } from "./tlv.js";

// Any web page can make a browser connect to a TCP port of its host, and write the page's own bytes after a preamble:
// HTTP, TLS, or WebRTC's STUN. A reader that skips bad frames would skip that preamble, and obey what follows as a local
// application. A look at the first byte is not enough. An HTTP method may begin with "d", the type of an LpPacket, and
// STUN over TCP begins with a length that the page chooses. So until a stream has carried one whole Interest or Data,
// every frame of it must be NDN's.

/** Whether a frame of this type can be NDN's, which is known before the rest of the frame has come. */
export function isFrameType(type: number): boolean {
  return type === TT.Interest || type === TT.Data || type === LP.Packet;
}

/** A frame holds a `packet`; or is NDN's but gives none, as a fragment or an idle packet does; or is `foreign`. */
export function kindOfFrame(frame: TlvReader): "packet" | "link" | "foreign" {
  const { bytes, start, end } = frame;
  if (frame.type !== LP.Packet) return decoded(() => parsePacket(bytes, start, end)) ? "packet" : "foreign";

  const link = decoded(() => new LpFrame(frame.children()));
  if (link && (link.fragmentStart === link.fragmentEnd || link.fragCount > 1)) return "link";
  if (!decoded(() => packetIn(frame))) return "foreign";
  if (link) return "packet";
  // A link header that is not known costs only its packet, as in NFD. A request line could pass for such headers.
  return /^[ -~]*\r\n/.test(bytes.toString("latin1", start, end)) ? "foreign" : "link";
}

function packetIn(frame: TlvReader): Packet | undefined {
  const element = frame.children();
  while (element.next());
  return element.type === LP.Fragment ? parsePacket(frame.bytes, element.valueStart, element.end) : undefined;
}

function decoded<T>(decode: () => T): T | undefined {
  try {
    return decode();
  } catch (error) {
    if (error instanceof MalformedPacket) return undefined;
    throw error;
  }
}
