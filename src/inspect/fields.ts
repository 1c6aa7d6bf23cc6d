import { Holder, Home } from "../schemes/kit/far-detours.js";
import { StoreOnly } from "../schemes/kit/redirects.js";
import { Distance, Hops, RequestLevel, ResponseHops } from "../wire/fields.js";
import { type HopField, HopFields, isHopFieldType } from "../wire/hop-fields.js";
import { TlvReader } from "../wire/tlv.js";

/** Those that may pass whatever the placement is. */
const COMMON = [ResponseHops, Hops, Distance, RequestLevel, StoreOnly, Holder, Home];

export function encodeFields(fields: HopFields): Buffer {
  const bytes = Buffer.alloc(fields.encodedSize);
  fields.write(bytes, 0);
  return bytes;
}

/** Throws MalformedPacket. */
export function decodeFields(bytes: Buffer): HopFields {
  const fields = new HopFields();
  for (const [type, value] of elementsOf(bytes)) {
    if (isHopFieldType(type)) fields.setEncoded(type, value.toString("latin1"));
  }
  return fields;
}

/** Each as Name=value. Bytes are in hexadecimal, and a field that is not `declared` goes by its type. */
export function describeFields(fields: HopFields, declared: ReadonlyArray<HopField<unknown>> = []): string[] {
  const known: Array<HopField<unknown>> = [...declared, ...COMMON];
  return Array.from(elementsOf(encodeFields(fields)), ([type, bytes]) => {
    const field = known.find((one) => one.type === type);
    const value = field?.decode(bytes);
    const text = typeof value === "number" ? Math.round(value * 1e6) / 1e6 : `0x${bytes.toString("hex")}`;
    return `${field?.name ?? type}=${text}`;
  });
}

function* elementsOf(bytes: Buffer): Generator<[type: number, value: Buffer]> {
  for (const element = new TlvReader(bytes, 0, bytes.length); element.next();) {
    yield [element.type, bytes.subarray(element.valueStart, element.end)];
  }
}
