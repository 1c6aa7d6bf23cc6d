import { bytesField, floatField, integerField } from "./hop-fields.js";

// The hop fields that the forwarder or several schemes share. docs/wire.md lists them all.

/** Links that a Data has crossed since the cache or producer that answered. Storing does not reset it. */
export const ResponseHops = integerField(856, "ResponseHops", { max: 65535 });

/** Links that a Data has crossed since the nearest copy. */
export const Hops = integerField(900, "Hops", { max: 65535 });

export const MaxBetweenness = floatField(904, "MaxBetweenness");

/** 1 while a copy is still to be placed. */
export const CachingFlag = integerField(908, "CachingFlag", { max: 1 });

export const TargetEdgeDegree = integerField(912, "TargetEdgeDegree", { max: 255 });

export const ROUTER_ID_SIZE = 8;
export const RouterId = bytesField(916, "RouterId", ROUTER_ID_SIZE);

export const MaxBenefit = floatField(920, "MaxBenefit");

export const IfEmpty = integerField(924, "IfEmpty", { max: 1 });

export const MAX_LEVEL = 4;
/** The one field that an application may set. The forwarder lowers it to the ceiling. */
export const RequestLevel = integerField(928, "RequestLevel", { min: 1, max: 2 ** 64 });

export const MeanLevel = floatField(932, "MeanLevel", { max: MAX_LEVEL });

export const RequestCount = floatField(936, "RequestCount");

/** Link delay, in ms, that a Data has crossed since the nearest copy. */
export const Distance = floatField(940, "Distance", { max: 1e6 });
