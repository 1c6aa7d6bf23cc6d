// The library's whole public API. Everything here keeps working in later releases, so it stays small.
import "./base/polyfill.js";

export { InputError } from "./base/errors.js";
export type { Arrival, Detour, Downstream, Placement, Request } from "./forwarder/placement.js";
export type { SchemeContext } from "./forwarder/scheme.js";
export type { Pending, Strategy } from "./forwarder/strategy.js";
export type { RunResult } from "./lab/results/result.js";
export type { LogLine } from "./lab/sim/log.js";
export type { SimulateOptions } from "./lab/sim/simulate.js";
export { simulate } from "./simulate.js";
export { type RunningRouter, startRouter } from "./node/embed.js";
export * from "./schemes/kit/index.js";
export type { Replacement, StoreEntry } from "./store/replacement.js";
