import { brite } from "./brite.js";
import { dot } from "./dot.js";
import { bareEdgeList, edgeList } from "./edge-list.js";
import type { Format } from "./format.js";
import { gml } from "./gml.js";
import { graphMl } from "./graphml.js";
import { adjacencyMatrix } from "./matrix.js";
import { miniNdn } from "./mini-ndn.js";
import { ndnSim } from "./ndnsim.js";
import { rocketfuelLinks, rocketfuelMap } from "./rocketfuel.js";
import { sndLib, sndLibXml } from "./sndlib.js";

/** The first that recognises a file reads it, so those with a keyword come before the bare tables. */
export const FORMATS: Format[] = [
  graphMl,
  sndLibXml,
  brite,
  miniNdn,
  dot,
  ndnSim,
  gml,
  sndLib,
  rocketfuelMap,
  adjacencyMatrix,
  edgeList,
  rocketfuelLinks,
  bareEdgeList,
];
