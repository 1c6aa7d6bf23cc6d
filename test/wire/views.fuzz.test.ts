import { Data, ImplicitDigest, Interest, Name } from "@ndn/packet";
import { Decoder } from "@ndn/tlv";
import fc from "fast-check";
import { expect, test } from "vitest";

import { DataPacketView } from "../../src/wire/data.js";
import { InterestView } from "../../src/wire/interest.js";
import { keyOf } from "../../src/wire/name.js";
import { MalformedPacket } from "../../src/wire/tlv.js";
import { damaged, runs } from "../support/fuzz.js";
import { dataWire, interestWire } from "./arbitraries.js";

/** By components, since a key is the shortest encoding and NDNts keeps whichever came. */
const canonical = (name: Name) =>
  keyOf(new Name(name.comps.map(({ type, value }) => new (name.comps[0].constructor as any)(type, value))));
const scopeOf = (name: Name) =>
  ["localhost", "localhop"].find((scope) => canonical(name).startsWith(keyOf(`/${scope}`))) ?? "global";

function expectInterest(view: InterestView, interest: Interest) {
  const hasDigest = interest.name.at(-1).is(ImplicitDigest);
  expect({
    ...view,
    nonce: view.nonce === undefined ? undefined : view.nonce >>> 0,
    hopLimit: view.hopLimit ?? 255,
  }).toMatchObject({
    key: canonical(hasDigest ? interest.name.getPrefix(-1) : interest.name),
    digest: hasDigest ? Buffer.from(interest.name.at(-1).value).toString("latin1") : "",
    depth: interest.name.length,
    scope: scopeOf(interest.name),
    canBePrefix: interest.canBePrefix,
    mustBeFresh: interest.mustBeFresh,
    nonce: interest.nonce,
    lifetime: interest.lifetime,
    hopLimit: interest.hopLimit,
  });
}

function expectData(view: DataPacketView, data: Data) {
  expect(view).toMatchObject({ key: canonical(data.name), freshness: data.freshnessPeriod, scope: scopeOf(data.name) });
}

function attempt<T>(parse: () => T, allowed: any = Error): T | undefined {
  try {
    return parse();
  } catch (error) {
    expect(error).toBeInstanceOf(allowed);
    return undefined;
  }
}

/** Inside a larger buffer, as on a stream. */
const padded = (wire: Uint8Array) =>
  [Buffer.concat([Buffer.alloc(3, 7), wire, Buffer.alloc(9, 8)]), 3, 3 + wire.length] as const;

test("an Interest view reads what NDNts reads", () => {
  const property = fc.property(interestWire, (wire) => {
    const [view, interest] = [InterestView.parse(...padded(wire)), Decoder.decode(wire, Interest)];
    expectInterest(view, interest);
    expect(view.hints).toEqual(interest.fwHint?.delegations.map(canonical) ?? []);
  });
  fc.assert(property, runs(300));
});

test("a Data view reads what NDNts reads", async () => {
  const property = fc.asyncProperty(dataWire, async (wire) => {
    const [view, data] = [DataPacketView.parse(...padded(wire)), Decoder.decode(wire, Data)];
    expectData(view, data);
    expect(view.digest()).toBe(Buffer.from(await data.computeImplicitDigest()).toString("latin1"));
  });
  await fc.assert(property, runs(200));
});

test.each([
  ["Interest", interestWire, InterestView, Interest, expectInterest],
  ["Data", dataWire, DataPacketView, Data, expectData],
] as any[])(
  "a damaged %s is refused as malformed, or read as NDNts reads it",
  (_kind, wires, View, Packet, compare) => {
    const seen = { refused: 0, compared: 0 };
    const property = fc.property(damaged(wires), (wire) => {
      const view = attempt(() => View.parse(...padded(wire)), MalformedPacket);
      const decoded = view && attempt(() => Decoder.decode(wire, Packet));
      if (decoded) compare(view, decoded);
      seen[decoded ? "compared" : "refused"]++;
    });
    fc.assert(property, runs(1500));
    expect(Math.min(seen.refused, seen.compared)).toBeGreaterThan(100);
  },
);

test("a forwarder's edits change one field of an Interest and no other", () => {
  const property = fc.property(interestWire, fc.nat(254), (wire, hopLimit) => {
    const view = InterestView.parse(...padded(wire));
    const expected = Decoder.decode(wire, Interest);
    let edited = view.hints.length > 0 ? view.withoutHints() : view;
    if (view.hopLimit !== undefined) edited = edited.withHopLimit((expected.hopLimit = hopLimit));
    expectInterest(edited, expected);
    expect(edited.decode().fwHint).toBeUndefined();
    expect(view.bytes.subarray(view.start, view.end).equals(wire)).toBe(true);
  });
  fc.assert(property, runs(200));
});

test("a nonce is added in its place, between the selectors and the lifetime", () => {
  const view = InterestView.parse(Buffer.from("050b" + "0703080141" + "1200" + "0c0203e8", "hex")).withNonce(
    0x01020304,
  );
  expect(view.bytes.toString("hex")).toBe("0511" + "0703080141" + "1200" + "0a0401020304" + "0c0203e8");
});

test("a name has one key, however wide its types and lengths were written", () => {
  expect(InterestView.parse(Buffer.from("0509" + "0707" + "fd0008fd000141", "hex")).key).toBe(keyOf("/A"));
});
