import { deflateRawSync } from "node:zlib";

import { Name } from "@ndn/packet";
import fc from "fast-check";
import { expect, test } from "vitest";

import { privateKeyOf, publicKeyOf } from "../../../src/schemes/nccm/keys.js";
import {
  openPlan,
  pack,
  piecesOf,
  REPORT,
  reportSchema,
  sealPlan,
  unpack,
} from "../../../src/schemes/nccm/messages.js";
import { DEFAULT_CONTROLLER } from "../../../src/schemes/nccm/router/options.js";
import {
  CODED_PREFIX,
  decodeCoded,
  encodeCoded,
  parseRequest,
  requestKey,
  signedData,
  wrapped,
} from "../../../src/schemes/nccm/packets.js";
import { numbered, segmentKey, splitSegment } from "../../../src/schemes/kit/segment-names.js";
import { countSegments } from "../../../src/schemes/nccm/segments.js";
import { DataPacketView } from "../../../src/wire/data.js";
import { InterestView } from "../../../src/wire/interest.js";
import { keyOf, nameOf } from "../../../src/wire/name.js";
import { encodeBinary, encodeRecord } from "../../../src/wire/records.js";
import { MalformedPacket } from "../../../src/wire/tlv.js";
import { interest } from "../../support/packets.js";
import { CodedNetwork, contentOf, KEYS } from "./support.js";
import { runs } from "../../support/fuzz.js";

const flips = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 });
const flipped = (bytes, changes) => {
  const copy = Buffer.from(bytes);
  for (const [at, value] of changes) copy[at % copy.length] = value;
  return copy;
};

function unlessMalformed(parse) {
  try {
    return parse();
  } catch (error) {
    return void expect(error).toBeInstanceOf(MalformedPacket);
  }
}

const odd = fc.constantFrom(
  0,
  1,
  2,
  3,
  7,
  64,
  65,
  -1,
  0.5,
  1e300,
  2 ** 53,
  2 ** 64,
  null,
  true,
  "",
  "a",
  "s",
  "/",
  "/8=x",
  [],
);

/** `value` with its leaf number `at` replaced. */
function withLeaf(value, at, replacement) {
  const isLeaf = (item) => typeof item !== "object";
  let leaves = 0;
  JSON.stringify(value, (_, item) => (isLeaf(item) && leaves++, item));
  let left = at % leaves;
  return JSON.parse(JSON.stringify(value), (_, item) => (isLeaf(item) && left-- === 0 ? replacement : item));
}

async function line() {
  const net = await CodedNetwork.of({ links: ["s m", "m a"], capacity: { m: 2 } });
  return { net, video: net.popularize(["a"], contentOf("/video", 4, { size: 30 })) };
}

test("segment names read back, and no other name passes for one", () => {
  const component = fc.tuple(fc.constantFrom(8, 0x32, 300), fc.uint8Array({ maxLength: 9 }));
  const property = fc.property(
    fc.array(component, { minLength: 1, maxLength: 3 }),
    fc.nat(2 ** 24 - 1),
    (parts, segment) => {
      const key = encodeRecord(...(parts as any)).toString("latin1");
      expect(splitSegment(segmentKey(key, segment))).toEqual({ content: key, segment });
      const split = splitSegment(key);
      if (split) expect(segmentKey(split.content, split.segment)).toBe(key);
    },
  );
  fc.assert(property, runs(1000));
});

test("a damaged FinalBlockId gives a count in range, or none", () => {
  const [{ wire }] = contentOf("/v", 300, { size: 1 });
  const property = fc.property(flips, (changes) => {
    const data = unlessMalformed(() => DataPacketView.parse(flipped(wire, changes)));
    const count = data && countSegments(data);
    if (changes.length === 0) expect(count).toBe(300);
    expect(count === undefined || (count >= 1 && count <= 2 ** 24)).toBe(true);
  });
  fc.assert(property, runs(2000));
});

test("a damaged coded packet is malformed, or of the right shape", () => {
  const good = encodeCoded({ digest: Buffer.alloc(32), coefficients: Buffer.of(1, 2), payload: Buffer.alloc(9) });
  const property = fc.property(flips, fc.nat(60), (changes, length) => {
    const data = signedData(keyOf("/x"), flipped(good, changes).subarray(0, length), KEYS.secret);
    const packet = unlessMalformed(() => decodeCoded(data, 2));
    if (packet) expect([packet.digest.length, packet.coefficients.length]).toEqual([32, 2]);
  });
  fc.assert(property, runs(1000));
});

test("a message that inflates without end is malformed", () => {
  expect(() => unpack(reportSchema, deflateRawSync(Buffer.alloc(2 ** 25, " ")))).toThrow(MalformedPacket);
});

test("odd requests from a neighbour do no harm", async () => {
  const { net, video } = await line();
  const number = fc.constantFrom(0, 1, 3, 255, 256, 2 ** 32, 2 ** 63);
  const content = keyOf("/video");
  const property = fc.property(
    fc.boolean(),
    fc.array(number, { minLength: 5, maxLength: 5 }),
    flips,
    (isRow, n, changes) => {
      const own = isRow ? { row: n[2] } : { requester: n[2], round: n[3], index: n[4] };
      const request = { content, generation: n[0], session: n[1], ...own };
      expect(parseRequest(requestKey(request))).toEqual(request);
      const tail = flipped(encodeBinary(requestKey(request).slice(CODED_PREFIX.length)), changes);
      const bytes = encodeRecord([5, [7, encodeBinary(CODED_PREFIX), tail]]);
      const packet = unlessMalformed(() => InterestView.parse(bytes));
      if (packet) net.end("a", "m").send(packet, { congestionMark: 0 } as any);
      net.run(20);
    },
  );
  fc.assert(property, runs(500));
  expect(net.count("packets", "malformed")).toBeGreaterThan(0);
  expect(net.download(["a"], video)).toEqual([4]);
  expect(net.faults).toEqual([]);
});

test("a router drops a malformed plan, and survives any that is well formed", async () => {
  const { net, video } = await line();
  const { tasks, version } = net.controller.plan!;
  net.stopController();
  let next = version;
  const property = fc.property(fc.constantFrom("s", "m", "a"), fc.nat(), odd, (target, at, replacement) => {
    next++;
    net.controllerApp.answer = ({ key }) => {
      const [verb, router] = nameOf(key)
        .slice(3)
        .comps.map(({ text }) => text);
      const own = router === target ? withLeaf(tasks.get(router), at, replacement) : tasks.get(router);
      const [piece] = piecesOf(sealPlan({ router, version: next, tasks: own }, privateKeyOf(KEYS.privateKey)));
      return signedData(key, verb === "report" ? pack({ version: next, pieces: 1 }) : piece, KEYS.secret);
    };
    net.run(1100);
    expect(net.download(["a"], video, 2500)).toEqual([4]);
  });
  fc.assert(property, runs(60));
  expect(net.count("plans", "malformed")).toBeGreaterThan(0);
  expect(net.faults).toEqual([]);
});

test("a plan with any byte changed does not open", () => {
  const plan = { router: "a", version: 1, tasks: [] };
  const sealed = sealPlan(plan, privateKeyOf(KEYS.privateKey));
  const property = fc.property(flips, fc.nat(150), (changes, length) => {
    const bytes = flipped(sealed, changes).subarray(0, length);
    expect(openPlan(bytes, publicKeyOf(KEYS.controllerKey))).toEqual(bytes.equals(sealed) ? plan : undefined);
  });
  fc.assert(property, runs(200));
});

test("odd reports do not stop the controller from planning", async () => {
  const { net, video } = await line();
  const reports = net.controller.roster.live;
  let stamp = 0;
  const property = fc.property(
    fc.constantFrom("s", "m", "a"),
    fc.nat(),
    odd,
    flips,
    (like, at, replacement, changes) => {
      const name =
        keyOf(DEFAULT_CONTROLLER) + REPORT + wrapped("stranger") + [++stamp, 0, 1].map((n) => numbered(n)).join("");
      const inner = signedData(name, pack(withLeaf(reports.get(like), at, replacement)), KEYS.secret);
      const bytes = encodeRecord([5, [7, encodeBinary(name), [2, Buffer.alloc(32)]], [36, inner.wire]]);
      for (const form of [bytes, flipped(bytes, changes)]) {
        const packet = unlessMalformed(() => InterestView.parse(form));
        if (packet) net.controller.answer(packet);
      }
      net.run(1000);
    },
  );
  fc.assert(property, runs(100));
  expect(net.controller.reports.get("malformed")).toBeGreaterThan(0);
  expect(net.controller.plannings.get("failed")).toBe(0);
  expect(net.download(["a"], video)).toEqual([4]);
  expect(net.controller.answer(interest(Name.from(DEFAULT_CONTROLLER).append("report")))).toBeUndefined();
});
