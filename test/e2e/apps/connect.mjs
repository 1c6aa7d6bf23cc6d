import "../../../dist/base/polyfill.js";

import { enableNfdPrefixReg } from "@ndn/nfdmgmt";
import { UnixTransport } from "@ndn/node-transport";

/** Joins NDNts's default forwarder to the router in NDN_CLIENT_TRANSPORT, as any NDNts application would. */
export async function connect() {
  const face = await UnixTransport.createFace({}, new URL(process.env.NDN_CLIENT_TRANSPORT).pathname);
  enableNfdPrefixReg(face);
  return face;
}
