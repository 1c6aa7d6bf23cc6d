import { hash } from "node:crypto";

import { SigType, TT } from "@ndn/packet";

import { randomBytes, seededRandom } from "../../base/random.js";
import { type DataPacketView, DeferredData } from "../../wire/data.js";
import { InterestView } from "../../wire/interest.js";
import { tableHash } from "../../wire/name-table.js";
import { componentEnd, type NameKey } from "../../wire/name.js";
import { nniSize, tlvSize, writeBinary, writeBytes, writeHeader, writeNni } from "../../wire/tlv.js";
import { MAX_PAYLOAD_BYTES, MAX_SEGMENTS, type Request, type Workload } from "./model.js";
import { hashText } from "./sampling.js";

const SEGMENT = 0x32;
const VERSION = 0x36;
const SIGNATURE_INFO = Buffer.of(TT.DSigInfo, 3, TT.SigType, 1, SigType.Sha256);
const MUST_BE_FRESH = element(TT.MustBeFresh, "");
const DIGEST_BYTES = 32;
const PAYLOAD_OFFSETS = 2 ** 16;

/** What one request asks for. */
export interface Content {
  /** `<prefix>/<producer>/<id>`, and then `/v=<bytes>` where a trace gives sizes. */
  key: NameKey;
  /** An index into the topology's `producers`. */
  producer: number;
  segments: number;
}

/** The names and the packets of a workload. A Data follows from its name alone, so producers keep no state. */
export class Contents {
  /** By catalog, then by producer. */
  readonly prefixes: NameKey[][];
  private readonly catalogKeys: NameKey[];
  private readonly noise = randomBytes(seededRandom("payload"), PAYLOAD_OFFSETS + MAX_PAYLOAD_BYTES);

  constructor(
    private readonly workload: Workload,
    private readonly producers: number,
  ) {
    this.catalogKeys = workload.catalogs.map(({ prefix }) => prefix);
    this.prefixes = this.catalogKeys.map((key) =>
      Array.from({ length: producers }, (_, n) => key + textComponent(`${n}`)),
    );
  }

  locate({ requestClass, content, bytes }: Request): Content {
    const { catalog } = this.workload.classes[requestClass];
    const isText = typeof content === "string";
    const producer = (isText ? hashText(content) : content - 1) % this.producers;
    const id = textComponent(isText ? Buffer.from(content).toString("latin1") : `${content}`);
    const key = this.prefixes[catalog][producer] + id;
    if (bytes === undefined) return { key, producer, segments: this.workload.catalogs[catalog].segments };
    return { key: key + numberElement(VERSION, bytes), producer, segments: segmentsOf(bytes) };
  }

  /** The name of one Data. A content of one segment has no segment number. */
  segmentKey({ key, segments }: Content, segment: number): NameKey {
    return segments === 1 ? key : key + numberElement(SEGMENT, segment);
  }

  interest(key: NameKey, nonce: number, mustBeFresh = false): InterestView {
    const lifetime = this.workload.timeoutMs;
    const selectors = mustBeFresh ? MUST_BE_FRESH : "";
    const length =
      tlvSize(TT.Name, key.length) +
      selectors.length +
      tlvSize(TT.Nonce, 4) +
      tlvSize(TT.InterestLifetime, nniSize(lifetime));
    const bytes = Buffer.allocUnsafe(tlvSize(TT.Interest, length));
    const valueStart = writeHeader(bytes, 0, TT.Interest, length);
    const nameEnd = writeBinary(bytes, writeHeader(bytes, valueStart, TT.Name, key.length), key);
    const nonceAt = writeBinary(bytes, nameEnd, selectors);
    writeNni(bytes, writeNni(bytes, nonceAt, TT.Nonce, nonce, 4), TT.InterestLifetime, lifetime);
    return new InterestView(bytes, 0, bytes.length, valueStart);
  }

  /** The Data of this exact name, signed with DigestSha256; undefined if the name is not of the workload's form. */
  data(key: NameKey, keyHash = tableHash(key)): DataPacketView | undefined {
    const index = this.catalogKeys.findIndex((prefix) => key.startsWith(prefix));
    if (index < 0) return undefined;
    const { size, segments: usualSegments, freshnessMs = 0 } = this.workload.catalogs[index];
    const idEnd = componentEnd(key, componentEnd(key, this.catalogKeys[index].length));
    const total = readNumber(key, idEnd, VERSION);
    const contentEnd = total === undefined ? idEnd : componentEnd(key, idEnd);
    const segments = total === undefined ? usualSegments : segmentsOf(total);
    const segment = segments === 1 ? 0 : readNumber(key, contentEnd, SEGMENT);
    const end = segments === 1 ? contentEnd : componentEnd(key, contentEnd);
    if (segment === undefined || segment >= segments || segments > MAX_SEGMENTS || end !== key.length) return undefined;

    let payload = size.min;
    if (total !== undefined) payload = Math.min(MAX_PAYLOAD_BYTES, total - segment * MAX_PAYLOAD_BYTES);
    else if (size.max > size.min) payload += hashText(key.slice(0, contentEnd)) % (size.max - size.min + 1);
    const freshness = freshnessMs > 0 ? numberElement(TT.FreshnessPeriod, freshnessMs) : "";
    const fields =
      segments === 1 ? freshness : freshness + element(TT.FinalBlock, numberElement(SEGMENT, segments - 1));
    return new WorkloadData(key, keyHash, freshnessMs, fields && element(TT.MetaInfo, fields), payload, this.noise);
  }
}

class WorkloadData extends DeferredData {
  constructor(
    key: NameKey,
    keyHash: number,
    freshnessMs: number,
    private readonly metaInfo: string,
    private readonly payload: number,
    private readonly noise: Buffer,
  ) {
    super(key, keyHash, tlvSize(TT.Data, dataLength(key, metaInfo, payload)), freshnessMs);
  }

  // Written in place, since NDNts's encoder would take most of a live producer's time.
  protected encode(): Buffer {
    const { key, metaInfo, payload } = this;
    const bytes = Buffer.allocUnsafe(this.size);
    const start = writeHeader(bytes, 0, TT.Data, dataLength(key, metaInfo, payload));
    const offset = hashText(key) % PAYLOAD_OFFSETS;
    let at = writeBinary(bytes, writeHeader(bytes, start, TT.Name, key.length), key);
    at = writeHeader(bytes, writeBinary(bytes, at, metaInfo), TT.Content, payload);
    at = writeBytes(bytes, at, this.noise, offset, offset + payload);
    at = writeBytes(bytes, at, SIGNATURE_INFO, 0, SIGNATURE_INFO.length);
    const digest = hash("sha256", bytes.subarray(start, at), "binary");
    writeBinary(bytes, writeHeader(bytes, at, TT.DSigValue, DIGEST_BYTES), digest);
    return bytes;
  }
}

function dataLength(key: NameKey, metaInfo: string, payload: number): number {
  const signature = SIGNATURE_INFO.length + tlvSize(TT.DSigValue, DIGEST_BYTES);
  return tlvSize(TT.Name, key.length) + metaInfo.length + tlvSize(TT.Content, payload) + signature;
}

export function segmentsOf(bytes: number): number {
  return Math.max(1, Math.ceil(bytes / MAX_PAYLOAD_BYTES));
}

function element(type: number, value: string): string {
  const { length } = value;
  return (
    (length < 253 ? String.fromCharCode(type, length) : String.fromCharCode(type, 253, length >> 8, length & 0xff)) +
    value
  );
}

function textComponent(binary: string): string {
  return element(TT.GenericNameComponent, binary);
}

function numberElement(type: number, value: number): string {
  const bytes = Buffer.allocUnsafe(2 + nniSize(value));
  writeNni(bytes, 0, type, value);
  return bytes.toString("latin1");
}

function readNumber(key: NameKey, start: number, type: number): number | undefined {
  if (key.charCodeAt(start) !== type) return undefined;
  let value = 0;
  for (let at = start + 2; at < componentEnd(key, start); at++) value = value * 256 + key.charCodeAt(at);
  return value;
}
