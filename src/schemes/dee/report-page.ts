import { TT } from "@ndn/packet";

import { MAX_MESSAGE_PAYLOAD } from "../../forwarder/neighborhood.js";
import { type NameKey, ParsedName } from "../../wire/name.js";
import { MalformedPacket, TlvReader, tlvSize, writeBinary, writeHeader, writeNni } from "../../wire/tlv.js";

/** One message of a popularity report. */
export interface ReportPage {
  /** Which report of its sender it belongs to. */
  report: number;
  isLast: boolean;
  counts: Array<[NameKey, number]>;
}

const T = { Report: 129, IsLast: 131, Count: 133 };
const MAX_COUNT = 2 ** 32 - 1;
const HEAD_SIZE = tlvSize(T.Report, 8) + tlvSize(T.IsLast, 1);
const COUNT_SIZE = tlvSize(T.Count, 4);

/** At least one page, since an empty report also says something. A name too long for a page is left out. */
export function* encodePages(report: number, counts: Iterable<[NameKey, number]>): Generator<Buffer> {
  const page = Buffer.allocUnsafe(MAX_MESSAGE_PAYLOAD);
  let at = HEAD_SIZE;
  const finish = (isLast: boolean): Buffer => {
    writeNni(page, writeNni(page, 0, T.Report, report, 8), T.IsLast, Number(isLast));
    return Buffer.from(page.subarray(0, at));
  };
  for (const [key, count] of counts) {
    const size = tlvSize(TT.Name, key.length) + COUNT_SIZE;
    if (HEAD_SIZE + size > page.length) continue;
    if (at + size > page.length) {
      yield finish(false);
      at = HEAD_SIZE;
    }
    at = writeBinary(page, writeHeader(page, at, TT.Name, key.length), key);
    at = writeNni(page, at, T.Count, Math.min(count, MAX_COUNT));
  }
  yield finish(true);
}

export function decodePage(payload: Buffer): ReportPage {
  const element = new TlvReader(payload, 0, payload.length);
  const number = (type: number): number => {
    if (!element.next() || element.type !== type) throw new MalformedPacket("a popularity report is cut short");
    return element.nni();
  };
  const page: ReportPage = { report: number(T.Report), isLast: number(T.IsLast) === 1, counts: [] };
  while (element.next()) page.counts.push([new ParsedName(element).key, Math.min(number(T.Count), MAX_COUNT)]);
  return page;
}
