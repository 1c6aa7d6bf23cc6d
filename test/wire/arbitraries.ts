import { Component, Data, FwHint, ImplicitDigest, Interest, Name } from "@ndn/packet";
import { Encoder } from "@ndn/tlv";
import fc from "fast-check";

import { Distance, Hops, MaxBenefit, RequestLevel, RouterId } from "../../src/wire/fields.js";
import { HopFields } from "../../src/wire/hop-fields.js";
import { LinkHeaders, parsePacket } from "../../src/wire/lp.js";

const optional = <T>(arbitrary: fc.Arbitrary<T>) => fc.option(arbitrary, { nil: undefined });

const component = fc
  .tuple(
    fc.oneof(fc.constant(8), fc.integer({ min: 3, max: 65535 })),
    fc.oneof(fc.uint8Array(), fc.uint8Array({ minLength: 250, maxLength: 260 })),
  )
  .map(([type, value]) => new Component(type, value));

const name = fc
  .tuple(
    fc.constantFrom("/", "/", "/localhost", "/localhop", "/localhostile"),
    fc.array(component, { minLength: 1, maxLength: 4 }),
  )
  .map(([prefix, components]) => new Name(prefix).append(...components));

export const interestWire = fc
  .record({
    name,
    digest: optional(fc.uint8Array({ minLength: 32, maxLength: 32 })),
    canBePrefix: fc.boolean(),
    mustBeFresh: fc.boolean(),
    fwHint: optional(fc.array(name, { minLength: 1, maxLength: 2 }).map((names) => new FwHint(names))),
    nonce: fc.nat(2 ** 31 - 1).map((half) => 2 * half),
    lifetime: fc.oneof(fc.nat(10_000), fc.maxSafeNat()),
    hopLimit: fc.nat(255),
  })
  .map(({ name, digest, ...rest }) =>
    Encoder.encode(Object.assign(new Interest(digest ? name.append(ImplicitDigest, digest) : name), rest)),
  );

export const dataWire = fc
  .record({
    name,
    freshnessPeriod: fc.oneof(fc.nat(10_000), fc.maxSafeNat()),
    contentType: fc.nat(4),
    content: fc.oneof(fc.uint8Array(), fc.uint8Array({ minLength: 300, maxLength: 600 })),
  })
  .map((fields) => Encoder.encode(Object.assign(new Data(), fields)));

export const packet = fc.oneof(interestWire, dataWire).map((wire) => parsePacket(Buffer.from(wire), 0, wire.length));

const binary = (minLength, maxLength) =>
  fc.uint8Array({ minLength, maxLength }).map((bytes) => Buffer.from(bytes).toString("latin1"));

export const FIELDS = [Hops, RouterId, MaxBenefit, RequestLevel, Distance] as any[];

export const headers = fc
  .record({
    pitToken: optional(binary(1, 32)),
    nack: optional(fc.constantFrom(50, 100, 150)),
    incomingFaceId: optional(fc.maxSafeNat()),
    nextHopFaceId: optional(fc.nat()),
    noCache: fc.boolean(),
    congestionMark: fc.nat(2),
    values: fc.tuple(
      optional(fc.nat(65535)),
      optional(binary(8, 8)),
      optional(fc.double({ min: 0, max: 1e15, noNaN: true })),
      optional(fc.integer({ min: 1, max: 4 })),
      optional(fc.double({ min: 0, max: 1e6, noNaN: true })),
    ),
  })
  .map(({ values, ...rest }) => {
    const fields = new HopFields();
    // Backwards, to show that the wire order does not follow the order of setting.
    for (let index = FIELDS.length - 1; index >= 0; index--) fields.set(FIELDS[index], values[index]);
    return Object.assign(new LinkHeaders(), rest, { fields });
  });
