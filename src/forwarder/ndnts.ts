// NDNts does not export its forwarder's class. This is the one file that reaches inside the package for it.
import type { FaceImpl } from "@ndn/fw/lib/face.js";
import type { ForwarderImpl } from "@ndn/fw/lib/forwarder.js";
// @ts-expect-error The types are in forwarder.d.ts, beside this file but not named after it.
import { ForwarderImpl as untyped } from "@ndn/fw/lib/forwarder_node.js";

export const NdntsForwarder = untyped as typeof ForwarderImpl;
export type NdntsFwFace = FaceImpl;
