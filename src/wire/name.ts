import { AltUri, Component, Name, type NameLike, TT } from "@ndn/packet";

import { asBuffer, MalformedPacket, type TlvReader, tlvSize } from "./tlv.js";

/**
 * A name as tables hold it: the encoded components, one character to a byte. Equal names have equal keys, and a name
 * is a prefix of another exactly when its key is.
 */
export type NameKey = string;

export function keyOf(name: NameLike): NameKey {
  return asBuffer(Name.from(name).value).toString("latin1");
}

export function nameOf(key: NameKey): Name {
  return new Name(Buffer.from(key, "latin1"));
}

export function uriOf(key: NameKey): string {
  return AltUri.ofName(nameOf(key));
}

/** Where the component that begins at `start` ends. */
export function componentEnd(key: NameKey, start: number): number {
  const at = start + (key.charCodeAt(start) < 253 ? 1 : 3);
  const length = key.charCodeAt(at);
  return length < 253 ? at + 1 + length : at + 3 + key.charCodeAt(at + 1) * 256 + key.charCodeAt(at + 2);
}

/** 32 well-mixed bits: FNV-1a, then the last step of MurmurHash3. */
export function hashOf(key: NameKey, seed = 0, length = key.length): number {
  let hash = 0x811c9dc5 ^ seed;
  for (let index = 0; index < length; index++) hash = Math.imul(hash ^ key.charCodeAt(index), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** How far a name may travel. Cairn's own `control` traffic goes as far as `global`, but no cache sees or counts it. */
export type Scope = "global" | "control" | "localhop" | "localhost";

const LOCALHOST = keyOf("/localhost");
const LOCALHOP = keyOf("/localhop");
const CONTROL = keyOf("/cairn/control");

export function scopeOf(key: NameKey): Scope {
  const initial = key.charAt(2);
  if (initial !== "l") return initial === "c" && key.startsWith(CONTROL) ? "control" : "global";
  return key.startsWith(LOCALHOST) ? "localhost" : key.startsWith(LOCALHOP) ? "localhop" : "global";
}

export const DIGEST_SIZE = 32;

/** A Name element, checked. */
export class ParsedName {
  readonly key: NameKey;
  readonly depth: number = 0;
  readonly endsInDigest: boolean = false;
  /** How many of its components are a ParametersSha256Digest. */
  readonly parameterDigests: number = 0;

  constructor(element: TlvReader) {
    if (element.type !== TT.Name) throw new MalformedPacket("a Name is missing");
    let shortestForm = true;
    for (const component = element.children(); component.next(); this.depth++) {
      const { type, length } = component;
      checkComponent(component);
      if (type === TT.ParametersSha256DigestComponent) this.parameterDigests++;
      this.endsInDigest = type === TT.ImplicitSha256DigestComponent;
      if (component.end - component.start !== tlvSize(type, length)) shortestForm = false;
    }
    this.key = shortestForm ? element.binary() : reencode(element);
  }
}

export function checkComponent({ type, length }: TlvReader): void {
  if (type > 0xffff) throw new MalformedPacket("a name component has a type out of range");
  if (type <= TT.ParametersSha256DigestComponent && length !== DIGEST_SIZE) {
    throw new MalformedPacket("a digest component is not 32 bytes long");
  }
}

function reencode(element: TlvReader): NameKey {
  const components: Component[] = [];
  for (const component = element.children(); component.next();) {
    components.push(new Component(component.type, element.bytes.subarray(component.valueStart, component.end)));
  }
  return keyOf(new Name(components));
}
