// stock-ndnts.mjs SOCKET: NDNts's own forwarder behind a Unix socket, as a baseline. It has no store and no management,
// so the first connection is taken for the producer.
import "../../dist/base/polyfill.js";

import { createServer } from "node:net";

import { Forwarder } from "@ndn/fw";
import { L3Face, StreamTransport } from "@ndn/l3face";

const fw = Forwarder.create();
createServer((socket) => {
  const face = fw.addFace(new L3Face(new StreamTransport(socket)));
  if (fw.faces.size === 1) face.addRoute("/ndnload", false);
  socket.on("error", () => face.close());
}).listen(process.argv[2]);
