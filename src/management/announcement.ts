import { ValidityPeriod } from "@ndn/packet";
import { Decoder } from "@ndn/tlv";

import { messageOf } from "../base/errors.js";
import { DataPacketView } from "../wire/data.js";
import type { InterestView } from "../wire/interest.js";
import type { NameKey } from "../wire/name.js";
import { contentOf } from "../wire/signing.js";
import { MalformedPacket, TlvReader } from "../wire/tlv.js";
import { componentNumber, componentsOf, ComponentType, exactNni, tlv, Type } from "./codec.js";
import { parametersOf } from "./signature.js";

const KEYWORD = tlv(ComponentType.Keyword, "PA");
const CONTENT_TYPE = 5;
const VALIDITY_PERIOD = 253;

/** Reads the prefix announcement in a rib/announce command. Its lifetime is in ms, and 0 outside its validity. */
export function readAnnouncement(interest: InterestView, wallTime: number): { prefix: NameKey; lifetime: bigint } {
  const tail = parametersOf(interest);
  if (!tail) throw new MalformedPacket("the command has no ApplicationParameters");
  const parameters = new TlvReader(tail, 0, tail.length);
  parameters.next();
  const data = DataPacketView.parse(tail, parameters.valueStart, parameters.end);

  const components = componentsOf(data.key);
  const [keyword, version, segment] = components.splice(-3);
  if (
    keyword !== KEYWORD ||
    componentNumber(version, ComponentType.Version) === undefined ||
    componentNumber(segment, ComponentType.Segment) === undefined ||
    strictly(() => data.decode()).contentType !== CONTENT_TYPE
  ) {
    throw new MalformedPacket("the Data is not a prefix announcement");
  }

  let lifetime: bigint | undefined;
  let validFor: bigint | undefined;
  const content = contentOf(data);
  for (const element = new TlvReader(content, 0, content.length); element.next();) {
    if (element.type === Type.ExpirationPeriod) {
      lifetime ??= exactNni(element);
    } else if (element.type === VALIDITY_PERIOD) {
      const period = strictly(() => Decoder.decode(content.subarray(element.start, element.end), ValidityPeriod));
      validFor = BigInt(period.includes(wallTime) ? Math.floor(period.notAfter - wallTime) : 0);
    } else {
      element.skipUnknown();
    }
  }
  if (lifetime === undefined) throw new MalformedPacket("the announcement has no ExpirationPeriod");
  return { prefix: components.join(""), lifetime: validFor !== undefined && validFor < lifetime ? validFor : lifetime };
}

function strictly<T>(decode: () => T): T {
  try {
    return decode();
  } catch (error) {
    throw new MalformedPacket(messageOf(error));
  }
}
