// A chat on State Vector Sync (SVS): node examples/chat.js NAME
// Outside a clone of Cairn it needs: npm install @ndn/svs@0.0.20250307
// It joins the router in NDN_CLIENT_TRANSPORT, says each line of its input, and prints what the others say.
import "ndn-cairn"; // On Node 20, NDNts needs the polyfill that this brings.

import { createInterface } from "node:readline";

import { consume, produce } from "@ndn/endpoint";
import { SequenceNum, Timestamp } from "@ndn/naming-convention2";
import { enableNfdPrefixReg } from "@ndn/nfdmgmt";
import { UnixTransport } from "@ndn/node-transport";
import { Data, Name } from "@ndn/packet";
import { SvSync } from "@ndn/svs";

// All members register this prefix. It is under /ndn/broadcast, so the routers make it a group.
const ROOM = new Name("/ndn/broadcast/chat");
const MAX_LINE_BYTES = 8000;

const user = process.argv[2];
const transport = process.env.NDN_CLIENT_TRANSPORT ?? "unix:///run/nfd/nfd.sock";
if (!user || !transport.startsWith("unix://")) {
  console.error("usage: [NDN_CLIENT_TRANSPORT=unix://SOCKET] node chat.js NAME");
  process.exit(2);
}
enableNfdPrefixReg(await UnixTransport.createFace({}, transport.slice("unix://".length)));

// Each member serves its own lines under an ordinary prefix. The time tells it from an earlier run of the same user.
const me = new Name("/example/chat").append(user).append(Timestamp, Date.now());
const said = [];
produce(me, async ({ name }) => {
  const line = said[name.at(-1).as(SequenceNum) - 1];
  return line && new Data(name, line);
});

// Sync spreads only how many lines each member has said. The lines are then fetched as any other Data.
const sync = await SvSync.create({ syncPrefix: ROOM, periodicTimeout: [3000, 0.1] });
let printed = Promise.resolve();
sync.addEventListener("update", (update) => {
  const author = update.id.name;
  for (const number of update.seqNums()) {
    const line = consume(author.append(SequenceNum, number), { retx: { limit: 30, interval: 500, backoff: 1 } }).then(
      ({ content }) => new TextDecoder().decode(content),
      () => "(this line could not be fetched)",
    );
    // A control character from another member must not steer this terminal.
    printed = printed.then(async () => console.log(`${author.at(-2).text}: ${await line}`.replace(/\p{Cc}/gu, " ")));
  }
});

for await (const line of createInterface(process.stdin)) {
  if (Buffer.byteLength(line) > MAX_LINE_BYTES) console.error(`not sent: a line may have ${MAX_LINE_BYTES} bytes`);
  else sync.get(me).seqNum = said.push(Buffer.from(line));
}
process.exit(0);
