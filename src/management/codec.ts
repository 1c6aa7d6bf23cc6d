import { TT } from "@ndn/packet";

import { componentEnd, type NameKey, ParsedName } from "../wire/name.js";
import { encodeBinary } from "../wire/records.js";
import { isNniLength, MalformedPacket, TlvReader } from "../wire/tlv.js";

/**
 * Encoded elements, one character to a byte. Names are held that way already, so an entry of a dataset is a few
 * strings joined, and a table of 100,000 routes is encoded without making one Name.
 */
export type Encoded = string;

/** The TLV types of NFD's management protocol. A number's meaning depends on what encloses it. */
export const Type = {
  ControlResponse: 101,
  StatusCode: 102,
  StatusText: 103,
  ControlParameters: 104,
  FaceId: 105,
  Cost: 106,
  Strategy: 107,
  Flags: 108,
  ExpirationPeriod: 109,
  Origin: 111,
  Mask: 112,
  Uri: 114,
  /** One face, FIB entry, RIB entry, strategy choice or CsInfo. */
  Entry: 128,
  /** One next hop or route of an entry. */
  Member: 129,
  LocalUri: 129,
  ChannelStatus: 130,
  Capacity: 131,
  UriScheme: 131,
  Count: 132,
  FaceScope: 132,
  FacePersistency: 133,
  LinkType: 134,
  BaseCongestionMarkingInterval: 135,
  DefaultCongestionThreshold: 136,
  Mtu: 137,
  FaceQueryFilter: 150,
  FaceEventNotification: 192,
  FaceEventKind: 193,

  NfdVersion: 128,
  StartTimestamp: 129,
  CurrentTimestamp: 130,
  NNameTreeEntries: 131,
  NFibEntries: 132,
  NPitEntries: 133,
  NMeasurementsEntries: 134,
  NCsEntries: 135,
  NHits: 129,
  NMisses: 130,
  NInInterests: 144,
  NInData: 145,
  NOutInterests: 146,
  NOutData: 147,
  NInBytes: 148,
  NOutBytes: 149,
  NInNacks: 151,
  NOutNacks: 152,
  NSatisfiedInterests: 153,
  NUnsatisfiedInterests: 154,
} as const;

/** Name components, by NDN's naming conventions. */
export const ComponentType = { Generic: 8, Keyword: 32, Segment: 50, Version: 54, Sequence: 58 } as const;

const byte = String.fromCharCode;

function bigEndian(value: number, size: 2 | 4): Encoded {
  return size === 2 ? byte(value >>> 8, value & 255) : bigEndian(value >>> 16, 2) + bigEndian(value & 65535, 2);
}

function varNumber(value: number): Encoded {
  return value < 253
    ? byte(value)
    : value < 2 ** 16
      ? byte(253) + bigEndian(value, 2)
      : byte(254) + bigEndian(value, 4);
}

export function tlv(type: number, value: Encoded): Encoded {
  return varNumber(type) + varNumber(value.length) + value;
}

/** A NonNegativeInteger element; nothing for `undefined`. A number is rounded. */
export function nni(type: number, value: number | bigint | undefined): Encoded {
  if (value === undefined) return "";
  const whole = typeof value === "number" ? Math.max(0, Math.round(value)) : value;
  if (whole < 256) return tlv(type, byte(Number(whole)));
  if (whole < 2 ** 32) return tlv(type, bigEndian(Number(whole), whole < 2 ** 16 ? 2 : 4));
  const wide = whole < 2 ** 64 ? BigInt(whole) : 2n ** 64n - 1n;
  return tlv(type, bigEndian(Number(wide >> 32n), 4) + bigEndian(Number(wide & 0xffffffffn), 4));
}

export function text(type: number, value: string): Encoded {
  return tlv(type, Buffer.from(value).toString("latin1"));
}

export function name(key: NameKey): Encoded {
  return tlv(TT.Name, key);
}

/** A reader that stands on the one element that `bytes` holds, which must be of `type` if that is given. */
export function only(bytes: Buffer, type?: number): TlvReader {
  const element = new TlvReader(bytes, 0, bytes.length);
  if (!element.next() || element.end !== bytes.length || (type !== undefined && element.type !== type)) {
    throw new MalformedPacket(`not one element${type === undefined ? "" : ` of type ${type}`}`);
  }
  return element;
}

export function valueOf(element: TlvReader): Buffer {
  return element.bytes.subarray(element.valueStart, element.end);
}

/** The whole range, which `TlvReader.nni` rounds. */
export function exactNni(element: TlvReader): bigint {
  return element.length === 8 ? element.bytes.readBigUInt64BE(element.valueStart) : BigInt(element.nni());
}

export function componentsOf(key: NameKey): NameKey[] {
  const components: NameKey[] = [];
  for (let at = 0; at < key.length;) components.push(key.slice(at, (at = componentEnd(key, at))));
  return components;
}

export function componentValue(component: NameKey): Buffer {
  return valueOf(only(encodeBinary(component)));
}

/** The number in a version, segment or sequence component, if `component` is one of that type. */
export function componentNumber(component: NameKey | undefined, type: number): number | undefined {
  if (component?.charCodeAt(0) !== type || !isNniLength(component.length - 2)) return undefined;
  return only(encodeBinary(component)).nni();
}

/** One kind of element of a record. */
export interface Field<T> {
  type: number;
  read(element: TlvReader): T;
  write(value: T): Encoded;
}

export const field = {
  integer: (type: number, bits = 64): Field<bigint> => ({
    type,
    read(element) {
      const value = exactNni(element);
      if (value >> BigInt(bits)) throw new MalformedPacket(`element ${type} does not fit in ${bits} bits`);
      return value;
    },
    write: (value) => nni(type, value),
  }),

  text: (type: number): Field<string> => ({
    type,
    read: (element) => valueOf(element).toString(),
    write: (value) => text(type, value),
  }),

  name: (): Field<NameKey> => ({ type: TT.Name, read: (element) => new ParsedName(element).key, write: name }),

  nestedName: (type: number): Field<NameKey> => ({
    type,
    read(element) {
      const child = element.children();
      child.next();
      return new ParsedName(child).key;
    },
    write: (value) => tlv(type, name(value)),
  }),
};

/** The fields of a record, in the order in which they are written. */
export type Layout = Record<string, Field<unknown>>;
export type Values<L extends Layout> = { [Key in keyof L]?: L[Key] extends Field<infer T> ? T : never };

/** Reads as ndn-cxx reads parameters: in any order, the first of each type, and passing over what is unknown. */
export function readFields<L extends Layout>(layout: L, element: TlvReader): Values<L> {
  const fields = Object.entries(layout);
  const values: Record<string, unknown> = {};
  while (element.next()) {
    const known = fields.find(([, { type }]) => type === element.type);
    if (known) values[known[0]] ??= known[1].read(element);
  }
  return values as Values<L>;
}

export function writeFields<L extends Layout>(layout: L, values: Values<L>): Encoded {
  let encoded = "";
  for (const key in layout) if (values[key] !== undefined) encoded += layout[key].write(values[key]);
  return encoded;
}
