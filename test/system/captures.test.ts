import { existsSync, readFileSync } from "node:fs";

import { expect, test } from "vitest";

import { TlvReader } from "../../src/wire/tlv.js";
import { eventually, RunningDaemon } from "../support/processes.js";
import { rawPeer } from "../support/sockets.js";

const FOLDER = "../shared/captures";
const VERSION = /(?<=6c697374)3608\w{16}/;

/** Of each container, the types that are containers in turn. Content is opened only in management's replies. */
const INSIDE = { frame: [100, 5, 6], 100: [80], 80: [5, 6], 6: [20, 21], 21: [101, 128, 130], 101: [104] };

/** The types in a packet, nested and in order. A dataset's entries vary, so each distinct one counts once. */
function shapeOf(element: TlvReader, parent: string | number = "frame"): string {
  const shapes: string[] = [];
  let isGeneral = false;
  while (element.next()) {
    const { type } = element;
    // status/general begins with the version's text, and gives these types other meanings.
    isGeneral ||= type === 128 && /^[ -~]+$/.test(element.binary());
    const isOpened =
      INSIDE[parent]?.includes(type) && !isGeneral && (type !== 21 || element.bytes.includes("localhost"));
    shapes.push(isOpened ? `${type}(${shapeOf(element.children(), type)})` : String(type));
  }
  // Optional in a face's status, and left out for the faces inside a forwarder; a route or next hop may be repeated.
  const kept =
    parent === 128 && shapes.includes("114") ? shapes.filter((type) => !["109", "135", "136"].includes(type)) : shapes;
  return [...new Set(kept)].join(" ");
}

const shape = (frame: Buffer) => shapeOf(new TlvReader(frame, 0, frame.length));

/** Sends what the client sent, each time after as many packets have come as it had got by then. */
async function replay(daemon: RunningDaemon, file: string, onFirstReply = () => undefined as void) {
  const peer = await rawPeer(daemon.env.NDN_CLIENT_TRANSPORT);
  const expected: Buffer[] = [];
  for (const [, direction, hex] of readFileSync(`${FOLDER}/${file}.hex`, "utf8").matchAll(/^([<>]) (\w+)$/gm)) {
    if (direction === ">") {
      // A dataset's version is the one that this router gave.
      const [recorded, given] = [expected, peer.frames].map(
        (frames) => VERSION.exec(frames.at(-1)?.toString("hex") ?? "")?.[0],
      );
      peer.send(Buffer.from(recorded && given ? hex.replace(recorded, given) : hex, "hex"));
      continue;
    }
    expected.push(Buffer.from(hex, "hex"));
    await eventually(() => expect(peer.frames.length, file).toBeGreaterThanOrEqual(expected.length), 20_000);
    onFirstReply();
  }
  expect(expected).not.toHaveLength(0);
  expect(peer.frames.map(shape).sort(), file).toEqual(expected.map(shape).sort());
}

test.skipIf(!existsSync(FOLDER)).each([
  ["ndnpingserver", "ndnping"],
  ["ndnpoke", "ndnpeek"],
  ["ndnserve", "ndnget"],
  ["ndnts-producer", "ndnts-consumer"],
  ["python-ndn-app-producer", "python-ndn-app-consumer"],
  ["python-ndn-appv2-producer", "python-ndn-appv2-consumer"],
])("%s and %s get what they got from NFD", async (producer, consumer) => {
  const daemon = await RunningDaemon.start();
  const { promise: registered, resolve } = Promise.withResolvers<void>();
  await Promise.all([replay(daemon, producer, resolve), registered.then(() => replay(daemon, consumer))]);
});

test.skipIf(!existsSync(FOLDER))("nfdc gets what it got from NFD, and so does an Interest with no route", async () => {
  const daemon = await RunningDaemon.start({ listen: ["udp://127.0.0.1:0"] });
  // In NFD the RIB has the first FaceId, and the recorded commands name the third.
  await rawPeer(daemon.env.NDN_CLIENT_TRANSPORT);
  for (const command of ["face-create", "face-create-again", "route-add", "strategy-set", "cs-info", "status-report"]) {
    await replay(daemon, `nfdc-${command}`);
  }
  await replay(daemon, "ndnpeek-no-route");
});
