import { TT } from "@ndn/packet";

import type { InterestView } from "../wire/interest.js";
import type { NameKey } from "../wire/name.js";
import { encodeBinary } from "../wire/records.js";
import { isNniLength, MalformedPacket, readUnsigned, TlvReader } from "../wire/tlv.js";
import { componentsOf, componentValue, field, type Field, only, readFields, valueOf } from "./codec.js";

/** The signature of a command, unverified. */
export interface Signature {
  /** The name in the KeyLocator, if there is one. */
  key?: NameKey;
  /** When it was signed, in ms since 1970. */
  time?: number;
  covered: Buffer;
  value: Buffer;
}

const keyLocator: Field<NameKey> = {
  ...field.nestedName(TT.KeyLocator),
  read: (element) => readFields({ name: field.name() }, element.children()).name ?? "",
};
const INFO = { key: keyLocator, time: field.integer(TT.SigTime) };

/** ApplicationParameters and all that follows, if the Interest has them. */
export function parametersOf(interest: InterestView): Buffer | undefined {
  const element = only(interest.bytes.subarray(interest.start, interest.end)).children();
  while (element.next()) if (element.type === TT.AppParameters) return element.bytes.subarray(element.start);
  return undefined;
}

/** In the format of NDN 0.3, or in the older one of four name components. Undefined if it is not signed. */
export function signatureOf(interest: InterestView): Signature | undefined {
  const components = componentsOf(interest.key);
  const tail = parametersOf(interest);
  try {
    return (tail && inParameters(components, tail)) ?? inName(components);
  } catch (error) {
    if (error instanceof MalformedPacket) return undefined;
    throw error;
  }
}

function isParametersDigest(component: NameKey): boolean {
  return component.charCodeAt(0) === TT.ParametersSha256DigestComponent;
}

function inParameters(components: NameKey[], tail: Buffer): Signature | undefined {
  const element = new TlvReader(tail, 0, tail.length);
  while (element.next() && element.type !== TT.ISigInfo);
  if (element.type !== TT.ISigInfo) return undefined;
  const { key, time } = readFields(INFO, element.children());
  if (!element.next() || (element.type as number) !== TT.ISigValue) return undefined;
  const name = encodeBinary(components.filter((component) => !isParametersDigest(component)).join(""));
  return {
    key,
    time: time === undefined ? undefined : Number(time),
    covered: Buffer.concat([name, tail.subarray(0, element.start)]),
    value: valueOf(element),
  };
}

function inName(components: NameKey[]): Signature | undefined {
  if (components.length < 4) return undefined;
  const [time, , info, value] = components.slice(-4).map(componentValue);
  if (!isNniLength(time.length)) return undefined;
  return {
    key: readFields(INFO, only(info, TT.DSigInfo).children()).key,
    time: readUnsigned(time, 0, time.length),
    covered: encodeBinary(components.slice(0, -1).join("")),
    value: valueOf(only(value, TT.DSigValue)),
  };
}
