// What a user's own hook is handed, so that its file needs no import and no node_modules beside it.
export { z } from "zod";

export { definePlacement, defineReplacement, defineStrategy } from "../../forwarder/scheme.js";
export {
  CachingFlag,
  Distance,
  Hops,
  IfEmpty,
  MaxBenefit,
  MaxBetweenness,
  MeanLevel,
  RequestCount,
  RequestLevel,
  RouterId,
  TargetEdgeDegree,
} from "../../wire/fields.js";
export { bytesField, floatField, integerField } from "../../wire/hop-fields.js";
export { NackReason } from "../../wire/lp.js";
export { keyOf, uriOf } from "../../wire/name.js";
export { NameStats } from "./name-stats.js";
export { Ranking } from "./ranking.js";
