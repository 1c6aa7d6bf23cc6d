import { Data, Interest, Name } from "@ndn/packet";
import { afterEach, describe, expect, test } from "vitest";

import { seededRandom } from "../../../src/base/random.js";
import { CODED_PREFIX, signedData } from "../../../src/schemes/nccm/packets.js";
import { DataPacketView } from "../../../src/wire/data.js";
import { contentOf as payloadOf, signData } from "../../../src/wire/signing.js";
import { MAX_PACKET_SIZE } from "../../../src/wire/tlv.js";
import { interest } from "../../support/packets.js";
import { CodedNetwork, contentOf, KEYS, keysOf, RING } from "./support.js";

const CONSUMERS = ["r1", "r3", "r5"];
const CACHES = ["r2", "r4", "r6"];
let net: CodedNetwork;
afterEach(() => expect(net.faults).toEqual([]));

async function ring(shape = {}, seed = 1) {
  net = await CodedNetwork.of({ ...RING, ...shape }, seed);
  return net.popularize(CONSUMERS, contentOf("/video", 64));
}

const isCoded = (packet) => packet instanceof DataPacketView && packet.key.startsWith(CODED_PREFIX);
const held = (routers = CACHES) => routers.map((at) => net.gauge(at, "held_packets"));

/** Has `change` rewrite the content of the coded packets that `from` sends to `to`. */
function rewrite(from, to, change, secret = KEYS.secret) {
  const end = net.end(from, to);
  const transmit = end.transmit.bind(end);
  end.transmit = (packet: any, headers) =>
    transmit(
      isCoded(packet) ? signedData(packet.key, change(Buffer.from(payloadOf(packet))), secret) : packet,
      headers,
    );
  return () => (end.transmit = transmit);
}

describe("the ring", () => {
  test.each([1, 2, 3])("each cache holds half, and all decode with the producer stopped (seed %d)", async (seed) => {
    const video = await ring({}, seed);
    expect(held()).toEqual([32, 32, 32]);
    expect(held(["s", ...CONSUMERS])).toEqual([0, 0, 0, 0]);
    expect(net.controller.plan!.solution.cost).toBeCloseTo(9 * 32);

    net.published.clear();
    net.producerApp.got = [];
    expect(net.download(CONSUMERS, video)).toEqual([64, 64, 64]);
    expect(net.producerApp.interests).toEqual([]);
    expect(net.count("link_cost", "coded")).toBe(6 * 32);
    expect(net.count("link_cost", "planned")).toBeCloseTo(6 * 32);
    expect(Object.keys(net.routers).map((at) => net.gauge(at, "pools"))).toEqual(Array(7).fill(0));
  });

  test.each([1, 2, 5, 33, 70, 101])("a content of %d segments", async (segments) => {
    net = await CodedNetwork.of({ ...RING, capacity: { r2: 30, r4: 20, r6: 9 }, options: { cacheCost: 0.1 } });
    const video = net.popularize(CONSUMERS, contentOf("/video", segments));
    expect(net.download(CONSUMERS, video)).toEqual(Array(3).fill(segments));
    expect(net.count("segments", "decoded")).toBe(3 * segments);
    held().forEach((count, index) => expect(count).toBeLessThanOrEqual([30, 20, 9][index]));
    expect(CACHES.map((at) => net.gauge(at, "missing_packets"))).toEqual([0, 0, 0]);
  });

  test("a slow consumer draws each generation once, and its next download draws again", async () => {
    const video = await ring();
    for (const round of [1, 2]) {
      for (const packet of video) expect(net.download(["r1"], [packet], 500)).toEqual([1]);
      expect(net.count("link_cost", "coded")).toBe(64 * round);
    }
  });

  test("a producer that signs anew each time, as with ECDSA, can be coded", async () => {
    net = await CodedNetwork.of(RING);
    const video = contentOf("/video", 64);
    const signed = new Set();
    net.producerApp.answer = ({ key }) => {
      const data = video.find((packet) => packet.key === key)!.decode();
      data.sigValue = Buffer.alloc(70 + (signed.size % 3), String(signed.size));
      const packet = DataPacketView.from(data);
      signed.add(packet.digest());
      return packet;
    };
    const fetchAll = (at) => video.map((packet) => net.fetch(net.user(at), packet.decode().name));
    CONSUMERS.forEach(fetchAll);
    net.run(4000);
    net.producerApp.answer = undefined;
    for (const packet of CONSUMERS.flatMap(fetchAll)) expect(signed).toContain(packet.digest());
  });

  test("lost packets are asked for again", async () => {
    const video = await ring();
    const random = seededRandom(5);
    for (const from of ["r2", "r6"]) {
      for (const end of [net.end(from, "r1"), net.end("r1", from)]) {
        end.loses = ({ key }) => key.startsWith(CODED_PREFIX) && random() < 0.05;
      }
    }
    net.published.clear();
    expect(net.download(["r1"], video)).toEqual([64]);
    expect(net.count("packets", "sent")).toBeGreaterThan(net.count("packets", "received"));
  });
});

describe("sharing a link", () => {
  test("downloads share what overlaps, and nothing else", async () => {
    net = await CodedNetwork.of({ links: ["s m 10", "m a", "m b"] });
    const video = net.popularize(["a", "b"], contentOf("/video", 16));
    expect(net.download(["a", "b"], video)).toEqual([16, 16]);
    expect(net.count("link_cost", "coded")).toBe(16 * 12);
    expect(net.count("packets", "shared")).toBe(16);
    for (const at of ["a", "b"]) expect(net.download([at], video)).toEqual([16]);
    expect(net.count("link_cost", "coded")).toBe(16 * 12 + 16 * 22);
  });

  test("on the butterfly, one coded packet on the middle link serves both sides", async () => {
    net = await CodedNetwork.of({
      links: ["s a 99", "s b 99", ...["a x", "b y", "a u", "b u", "u v", "v x", "v y"].map((link) => `${link} 1 99`)],
      capacity: { a: 8, b: 8 },
    });
    const video = net.popularize(["x", "y"], contentOf("/video", 16));
    const middle = net.end("u", "v");
    let crossed = 0;
    middle.loses = (packet) => void (crossed += Number(isCoded(packet) && packet.size > 400));
    net.published.clear();
    expect(net.download(["x", "y"], video)).toEqual([16, 16]);
    expect(crossed).toBe(8);
    expect(net.count("link_cost", "coded")).toBeCloseTo(net.count("link_cost", "planned"));
  });

  test("a requester that is unlucky with its combinations gets more", async () => {
    // The cache holds one chunk of two, and the server's random one lies in its span once in 256 times.
    net = await CodedNetwork.of({ links: ["s a"], capacity: { a: 1 } });
    const pair = net.popularize(["a"], contentOf("/pair", 2, { size: 20 }));
    for (let n = 0; n < 1000; n++) expect(net.download(["a"], pair, 250)).toEqual([2]);
    expect(net.count("generations", "topped-up")).toBeGreaterThan(0);
    expect(net.count("segments", "fallback")).toBe(0);
  });
});

describe("what goes along the FIB", () => {
  test("unpopular, unsegmented and MustBeFresh", async () => {
    const video = await ring({ planning: { threshold: 0.2 } });
    const rare = net.popularize(["r1"], contentOf("/rare", 64).slice(0, 8));
    const plain = net.popularize(CONSUMERS, [signData(new Data("/plain"))]);
    expect(net.controller.plan!.survey.contents.map(({ name }) => name)).toEqual(["/8=video"]);
    expect(net.download(["r1"], [...rare, ...plain])).toEqual([9]);
    expect(net.fetch(net.user("r1"), video[3].decode().name, Interest.MustBeFresh).wire).toEqual(video[3].wire);
    expect(net.count("segments", "decoded")).toBe(0);
  });

  test("packets too large to code; the largest that can be coded still fit", async () => {
    net = await CodedNetwork.of({ links: ["s a"], planning: { generationSize: 64 } });
    let largest = 0;
    net.end("s", "a").loses = (packet) => void (largest = Math.max(largest, isCoded(packet) ? packet.size : 0));
    const size = 8800 - 280 - 6 - (contentOf("/fits", 64, { size: 8000 })[0].size - 8000);
    const packets = [...contentOf("/fits", 64, { size }), ...contentOf("/over", 64, { size: size + 1 })];
    net.popularize(["a"], packets);
    expect(net.download(["a"], packets)).toEqual([128]);
    expect(net.count("segments", "decoded")).toBe(64);
    expect(largest).toBeGreaterThan(8700);
    expect(largest).toBeLessThanOrEqual(MAX_PACKET_SIZE - 32);
  });

  test("a planned content, when a cache is cut off", async () => {
    const video = await ring();
    net.stopController();
    net.cut("r1", "r6");
    expect(net.download(["r1"], video)).toEqual([64]);
    expect(net.count("segments", "fallback")).toBe(64);
    expect(net.count("generations", "too-few")).toBe(2);
  });
});

describe("bad coded packets are counted, and the content comes uncoded", () => {
  const flipLast = (bytes) => bytes.fill(bytes.at(-100) ^ 1, bytes.length - 100, bytes.length - 99);
  test.each([
    ["a changed payload", flipLast, KEYS.secret, "generations", "mismatch"],
    ["another digest", (bytes) => bytes.fill(0, 2, 34), KEYS.secret, "packets", "mismatch"],
    ["a cut packet", (bytes) => bytes.subarray(0, 50), KEYS.secret, "packets", "malformed"],
    ["another secret", (bytes) => bytes, "not the secret", "packets", "bad-signature"],
  ])("%s", async (_, change, secret, counter, outcome) => {
    const video = await ring();
    net.stopController();
    rewrite("r6", "r1", change, secret);
    expect(net.download(["r1"], video)).toEqual([64]);
    expect(net.count(counter, outcome)).toBeGreaterThan(0);
    expect(net.count("segments", "decoded")).toBe(0);
  });

  test("a cache that was filled with damaged packets is refilled", async () => {
    net = await CodedNetwork.of(RING);
    const repair = rewrite("r1", "r6", flipLast);
    const video = net.popularize(CONSUMERS, contentOf("/video", 64));
    repair();
    expect(net.download(["r5"], video, 6000)).toEqual([64]);
    expect(net.count("segments", "decoded")).toBe(0);
    net.published.clear();
    expect(net.download(CONSUMERS, video)).toEqual([64, 64, 64]);
  });

  test("a content whose bytes differ at each fetch is given up", async () => {
    net = await CodedNetwork.of({ links: ["s a"], capacity: { a: 2 } });
    let seed = 0;
    net.producerApp.answer = ({ key }) => contentOf("/live", 4, { seed: seed++ }).find((data) => data.key === key);
    const names = contentOf("/live", 4).map((data) => data.decode().name);
    for (let round = 0; round < 6; round++) {
      for (const name of names) expect(net.fetch(net.user("a"), name)).toBeDefined();
      net.run(5000);
    }
    expect(net.count("generations", "mismatch")).toBe(3);
    expect(net.gauge("a", "planned_contents")).toBe(0);
  });

  test("only neighbours are given coded packets", async () => {
    await ring();
    let name;
    net.end("r1", "r2").loses = (packet) => void (packet.key.startsWith(CODED_PREFIX) && (name = packet.key));
    net.download(["r1"], contentOf("/video", 64).slice(0, 1));
    const stranger = net.app("r2");
    stranger.send(interest(new Name(Buffer.from(name, "latin1")), Interest.MustBeFresh));
    net.run(100);
    expect(stranger.nacks).toHaveLength(1);
  });
});

describe("the controller", () => {
  test("if it dies, routers keep the last plan", async () => {
    const video = await ring();
    net.stopController();
    net.run(60_000);
    const other = net.publish(contentOf("/other", 4));
    expect(net.download(CONSUMERS, [...video, ...other])).toEqual([68, 68, 68]);
    expect(net.count("segments", "decoded")).toBe(3 * 64);
    expect(net.count("reports", "unanswered")).toBeGreaterThan(0);
  });

  test("it plans again only when something changes, and a restart refills nothing", async () => {
    await ring();
    const [version, fill] = [net.gauge("r1", "plan_version"), net.count("link_cost", "fill")];
    net.run(20_000);
    expect(net.gauge("r1", "plan_version")).toBe(version);
    net.startController();
    net.run(5000);
    expect(net.gauge("r1", "plan_version")).toBeGreaterThan(version);
    expect(held()).toEqual([32, 32, 32]);
    expect(net.count("link_cost", "fill")).toBe(fill);
  });

  test("it plans round a broken link, and refills a restarted cache", async () => {
    const video = await ring();
    net.cut("r4", "r5");
    await net.restart("r6");
    net.run(15_000);
    expect(net.download(CONSUMERS, video)).toEqual([64, 64, 64]);
    expect(net.count("segments", "decoded")).toBe(3 * 64);
    expect(held(["r6"])).toEqual([32]);
  });

  test("it follows demand", async () => {
    await ring({ options: { cacheCost: 1, halfLifeMs: 2000 }, planning: { threshold: 0.05 } });
    net.run(20_000);
    const news = net.popularize(CONSUMERS, contentOf("/news", 64));
    expect(net.controller.plan!.survey.contents.map(({ name }) => name)).toEqual(["/8=news"]);
    expect(held()).toEqual([32, 32, 32]);
    net.published.clear();
    expect(net.download(CONSUMERS, news)).toEqual([64, 64, 64]);
  });

  test("caches keep a content whose server is out of reach", async () => {
    const video = await ring();
    // The controller moves to r2, which stays in the network.
    net.controllerApp = net.listener("r2", "/cairn/control/nccm");
    net.controllerApp.answer = (packet) => net.controller.answer(packet);
    net.cut("s", "r2");
    net.run(15_000);
    expect(net.controller.plan!.survey.orphans).toEqual(["/8=video"]);
    expect(net.download(CONSUMERS, video)).toEqual([64, 64, 64]);
  });

  test("one that has the secret but another private key installs nothing", async () => {
    await ring();
    const version = net.gauge("r2", "plan_version");
    net.startController({ ...keysOf(2), secret: KEYS.secret }, { method: "none" });
    net.run(5000);
    expect(net.count("plans", "bad-signature")).toBeGreaterThan(0);
    expect(net.gauge("r2", "plan_version")).toBe(version);
    expect(held()).toEqual([32, 32, 32]);
  });

  test("it takes no report under another secret, and no old one", async () => {
    await ring();
    const [old] = net.controllerApp.interests;
    expect(net.controller.answer(old)).toBeUndefined();
    expect(net.controller.reports.get("replay")).toBe(1);
    net.startController({ ...KEYS, secret: "another secret" });
    net.run(3000);
    expect(net.controller.roster.live.size).toBe(0);
    expect(net.controller.reports.get("bad-signature")).toBeGreaterThan(0);
  });

  test("reports and plans span several packets", async () => {
    net = await CodedNetwork.of({ links: ["s a"], capacity: { a: 1000 } });
    const random = seededRandom(3);
    const names = Array.from({ length: 200 }, () => `/${Array.from({ length: 6 }, random).join("/")}`);
    const packets = net.popularize(
      ["a"],
      names.flatMap((name) => contentOf(name, 1)),
    );
    expect(net.controllerApp.interests.some(({ size }) => size > 6000)).toBe(true);
    expect(held(["a"])).toEqual([200]);
    net.published.clear();
    expect(net.download(["a"], packets)).toEqual([200]);
  });

  test("its traffic is not counted as requests", async () => {
    net = await CodedNetwork.of(RING);
    expect(net.count("reports", "answered")).toBeGreaterThan(0);
    expect(Object.values(net.routers).map(({ pipelines }) => pipelines.caching.misses)).toEqual(Array(7).fill(0));
  });
});
