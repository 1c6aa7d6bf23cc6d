// Real routers on real folders, and applications that fill and check them.
import { readFileSync } from "node:fs";
import { connect } from "node:net";

import { produce } from "@ndn/endpoint";
import { Data, Interest, Name } from "@ndn/packet";
import { expect, onTestFinished } from "vitest";

import { Application } from "../../../src/node/application.js";
import { DataPacketView } from "../../../src/wire/data.js";
import { InterestView } from "../../../src/wire/interest.js";
import { TlvReader } from "../../../src/wire/tlv.js";
import { eventually, RunningDaemon } from "../../support/processes.js";

export const startOn = (path: string, disk = {}, cache = {}) =>
  RunningDaemon.start({ cache: { capacity: 10, ...cache, disk: { path, maxBytes: 2 ** 26, ...disk } } });

export const statusOf = async (daemon: RunningDaemon) =>
  ((await (await fetch(`http://${daemon.http}/status`)).json()) as any).cache;

export const committed = (daemon: RunningDaemon) =>
  eventually(async () => expect(await daemon.metric("cairn_disk_backlog_bytes")).toBe(0));

export const inState = (daemon: RunningDaemon, state: string) =>
  eventually(async () => expect(await daemon.metric("cairn_disk_state", { state }), daemon.stderr).toBe(1));

/** The process id of its storage end, or 0. Linux only. */
export function storageEndOf({ process: { pid } }: RunningDaemon) {
  return Number(readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ")[0]);
}

const contentOf = (item: number) => Buffer.alloc(500 + ((item * 7919) % 1500), `item ${item};`);

/** Answers /item/N until the test ends. */
export async function serve(daemon: RunningDaemon) {
  const application = await Application.connect({ uri: `unix://${daemon.socket}` });
  onTestFinished(() => application.close());
  const answer = async ({ name }) =>
    new Data(name, Data.FreshnessPeriod(3_600_000), contentOf(Number(name.at(1).text)));
  produce("/item", answer, { fw: application.fw, announcement: false, concurrency: 64 });
  await application.register(new Name("/item"));
  return application;
}

export const range = (from: number, to: number) => Array.from({ length: to - from }, (_, n) => from + n);

let nonces = 0;

/** Asks for each item, 64 at a time, until all are answered or the router is gone. Returns the items that came. */
export async function ask(daemon: RunningDaemon, items: Iterable<number>) {
  const socket = connect(daemon.socket).on("error", () => undefined);
  const got = { right: [] as number[], wrong: [] as number[] };
  const left = items[Symbol.iterator]();
  let pending = 0;
  const send = () => {
    const { done, value } = left.next();
    if (done) return pending === 0 && socket.destroy();
    pending++;
    const { bytes, start, end } = InterestView.from(new Interest(`/item/${value}`, Interest.Nonce(++nonces)));
    return socket.write(bytes.subarray(start, end));
  };
  let held = Buffer.alloc(0);
  socket.on("data", (chunk) => {
    held = Buffer.concat([held, chunk]);
    const frame = new TlvReader(held, 0, held.length);
    while (frame.readHeader() && frame.end <= held.length) {
      // A Nack, or Data with a congestion mark, is the last element of an LpPacket.
      let { start } = frame;
      if (frame.type === 100) for (const element = frame.children(); element.next();) start = element.valueStart;
      if (held[start] === 6) {
        const { name, content } = DataPacketView.parse(held, start, frame.end).decode();
        const item = Number(name.at(1).text);
        got[contentOf(item).equals(content) ? "right" : "wrong"].push(item);
      }
      pending--;
      send();
    }
    held = held.subarray(frame.start);
  });
  for (let n = 0; n < 64; n++) send();
  await new Promise((resolve) => socket.on("close", resolve));
  return got;
}

/** Fetches the items through the router, and leaves it with no producer. */
export async function fill(daemon: RunningDaemon, items: number[]) {
  const producer = await serve(daemon);
  expect((await ask(daemon, items)).right).toHaveLength(items.length);
  producer.close();
  await eventually(async () => expect(await daemon.metric("cairn_rib_routes")).toBe(0));
}
