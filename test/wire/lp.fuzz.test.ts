import { LpPacket } from "@ndn/lp";
import { Decoder } from "@ndn/tlv";
import fc from "fast-check";
import { expect, test } from "vitest";

import * as fields from "../../src/wire/fields.js";
import { HopFields } from "../../src/wire/hop-fields.js";
import { encodeFrame, fitInOneFrame, LinkHeaders, LpFrame } from "../../src/wire/lp.js";
import { MalformedPacket, TlvReader } from "../../src/wire/tlv.js";
import { damaged, runs } from "../support/fuzz.js";
import { data } from "../support/packets.js";
import { FIELDS, headers, packet } from "./arbitraries.js";

function read(wire: Buffer) {
  const frame = new TlvReader(wire, 0, wire.length);
  return frame.next() && frame.type === 100 ? new LpFrame(frame.children()) : undefined;
}

const flat = ({ fields, ...rest }: LinkHeaders) => ({ ...rest, fields: FIELDS.map((field) => fields?.get(field)) });

test("link headers come back as they were written, and NDNts reads those that it knows", () => {
  const property = fc.property(packet, headers, (sent, given) => {
    const wire = encodeFrame(sent, given);
    const frame = read(wire);
    expect(flat(frame?.headers ?? new LinkHeaders())).toEqual(flat(given));
    if (!frame) return;
    const bytes = sent.bytes.subarray(sent.start, sent.end);
    expect(wire.subarray(frame.fragmentStart, frame.fragmentEnd).equals(bytes)).toBe(true);
    const theirs = Decoder.decode(wire, LpPacket);
    expect([theirs.nack?.reason, theirs.congestionMark ?? 0]).toEqual([given.nack, given.congestionMark]);
    expect(bytes.equals(theirs.payload!)).toBe(true);
    // Passed on by a router that knows none of the fields.
    expect(encodeFrame(sent, frame.headers).equals(wire)).toBe(true);
  });
  fc.assert(property, runs(300));
});

const ALL_FIELDS = Object.values(fields).filter((field) => typeof field === "object") as any[];

test("damaged headers are refused as malformed, or give only finite values", () => {
  let accepted = 0;
  const wires = headers.map((given) => encodeFrame(data("/a", { size: 1 }), given));
  const property = fc.property(damaged(wires), (wire) => {
    let frame;
    try {
      frame = read(wire);
    } catch (error) {
      expect(error).toBeInstanceOf(MalformedPacket);
    }
    for (const value of ALL_FIELDS.map((field) => frame?.headers.fields?.get(field))) {
      if (typeof value !== "number") continue;
      accepted++;
      expect(value >= 0 && value < Infinity).toBe(true);
    }
  });
  fc.assert(property, runs(2000));
  expect(accepted).toBeGreaterThan(100);
});

test.each([
  [fields.Distance, "7ff8000000000000"],
  [fields.MaxBenefit, "7ff0000000000000"],
  [fields.MaxBetweenness, "bff0000000000000"],
  [fields.Hops, "ffffffffffffffff"],
  [fields.Hops, "000001"],
  [fields.RequestLevel, "00"],
  [fields.RouterId, "01"],
] as any[])("a value out of range counts as absent: case %#", (field, hex) => {
  const received = new HopFields();
  received.setEncoded(field.type, Buffer.from(hex, "hex").toString("latin1"));
  expect(received.get(field)).toBeUndefined();
});

test("a frame that would pass 8,800 bytes sheds hop fields first, then the token", () => {
  const fit = (size) => {
    const given = Object.assign(new LinkHeaders(), { pitToken: "token", fields: new HopFields().set(fields.Hops, 1) });
    fitInOneFrame({ size } as any, given);
    return [given.fields !== undefined, given.pitToken !== undefined];
  };
  expect([8780, 8781, 8785, 8786, 8800].map(fit)).toEqual([
    [true, true],
    [false, true],
    [false, true],
    [false, false],
    [false, false],
  ]);
});
