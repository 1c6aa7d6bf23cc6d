import { expect, test } from "vitest";

import { parsePacket } from "../../src/wire/lp.js";
import { MalformedPacket } from "../../src/wire/tlv.js";

/** In hex. A type above 252 is given already encoded. */
function tlv(type: number | string, ...values: string[]) {
  const byte = (value) => value.toString(16).padStart(2, "0");
  return (typeof type === "string" ? type : byte(type)) + byte(values.join("").length / 2) + values.join("");
}

const NAME = tlv(7, tlv(8, "41"));
const TYPE = tlv(27, "03");
const DIGEST = "00".repeat(32);
/** Even, and so not critical, but beyond 32 bits. */
const HUGE_TYPE = "ff0000000100000000";
const dataWith = (meta, info, tail = "") => tlv(6, NAME, tlv(20, meta), tlv(22, info), tlv(23), tail);
const meta = (...elements) => dataWith(elements.join(""), TYPE);
const info = (...elements) => dataWith("", elements.join(""));
const parse = (hex) => parsePacket(Buffer.from(hex, "hex"), 0, hex.length / 2);

test.each(
  Object.entries({
    "a ContentType beyond 32 bits": meta(tlv(24, "0000000100000000")),
    "a FreshnessPeriod of three bytes": meta(tlv(25, "000001")),
    "a MetaInfo cut short after its FreshnessPeriod": meta(tlv(25, "01"), "8005"),
    "an element of type 0 in MetaInfo": meta(tlv(0)),
    "an empty FinalBlockId": meta(tlv(26)),
    "a FinalBlockId of a bare number": meta(tlv(25, "01"), tlv(26, "05")),
    "a FinalBlockId of two components": meta(tlv(26, tlv(8), tlv(8))),
    "a FinalBlockId of a short digest": meta(tlv(26, tlv(1, "00"))),
    "a FinalBlockId of type 65536": meta(tlv(26, tlv("fe00010000"))),
    "no SignatureType": info(tlv(200)),
    "two SignatureTypes": info(TYPE, TYPE),
    "a SignatureType beyond 16 bits": info(tlv(27, "00010000")),
    "a critical element in SignatureInfo": info(TYPE, tlv(201)),
    "a SignatureInfo cut short": info(TYPE, "c805"),
    "an empty SignatureNonce": info(TYPE, tlv(38)),
    "a KeyLocator before the SignatureType": info(tlv(28, NAME), TYPE),
    "two KeyLocators": info(TYPE, tlv(28, NAME), tlv(28, NAME)),
    "a KeyLocator cut short after its name": info(TYPE, tlv(28, NAME, "08")),
    "a key name cut short": info(TYPE, tlv(28, tlv(7, "0805"))),
    "a type beyond 32 bits in a Data": dataWith("", TYPE, tlv(HUGE_TYPE)),
    "a type beyond 32 bits in an Interest": tlv(5, NAME, tlv(HUGE_TYPE)),
    "two digests of the parameters": tlv(5, tlv(7, tlv(2, DIGEST), tlv(2, DIGEST)), tlv(36)),
    "a Delegation cut short after its name": tlv(5, NAME, tlv(30, tlv(31, NAME, "08"))),
  }),
)("like ndn-cxx, refuses %s", (_what, hex) => {
  expect(() => parse(hex)).toThrow(MalformedPacket);
});

test.each(
  Object.entries({
    "a whole MetaInfo": meta(tlv(24, "ffffffff"), tlv(25, "01"), tlv(26, tlv(50, "05"))),
    "an application's own MetaInfo of an odd type": meta(tlv(25, "01"), tlv(129, "00")),
    "anything at all after that": meta(tlv(128), tlv(24, "000000"), tlv(26)),
    "an unknown element before the SignatureType": info(tlv(200), TYPE),
    "a certificate's ValidityPeriod": info(TYPE, tlv(28, NAME), tlv("fd00fd"), tlv("fd0102")),
    "an empty KeyLocator": info(TYPE, tlv(28)),
    "a KeyDigest": info(TYPE, tlv(28, tlv(29, "00"))),
    "a KeyLocator of an unknown kind": info(TYPE, tlv(28, tlv(201, "ff"))),
    "a Data named with two digests of parameters": tlv(
      6,
      tlv(7, tlv(2, DIGEST), tlv(2, DIGEST)),
      tlv(22, TYPE),
      tlv(23),
    ),
  }),
)("like ndn-cxx, accepts %s", (_what, hex) => {
  expect(parse(hex).size).toBe(hex.length / 2);
});
