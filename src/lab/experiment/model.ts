import type { Topology } from "../topology/model.js";
import type { Workload } from "../workload/model.js";
import type { GivenDefinitions } from "./definitions.js";

/** Values of the swept keys. */
export type Parameters = Record<string, string | number | boolean>;

export type Settings = Record<string, unknown>;

/** An experiment file, checked, with its sweeps spread out into runs. */
export interface Experiment {
  name: string;
  description?: string;
  /** As the user wrote it. */
  source: string;
  /** The swept keys, but for the scheme and the seed. */
  parameters: string[];
  /** The dotted key of each of those, and the value of each dotted key that is given once. */
  keys: Record<string, string>;
  fixed: Parameters;
  /** The topology and trace files that it names. */
  files: string[];
  runs: Run[];
  /** What was merged, left out or assumed in its topologies and traces. */
  notes: string[];
}

/** One scheme on one network, under one workload and seed. Plain data, which says nothing of how it is run. */
export interface Run {
  /** From 1. */
  number: number;
  /** What tables and charts call the placement and the replacement together. */
  scheme: string;
  placement: string;
  replacement: string;
  /** Whether the placement is the user's, and not built in. */
  isOwnPlacement?: boolean;
  parameters: Parameters;
  seed: number;
  topology: Topology;
  workload: Workload;
  failures: Failure[];
  /** How long routes take to follow a failure or a repair. */
  rerouteMs: number;
  /** Node configuration for all routers, `cache` included. `nodeConfigOf` gives one router's. */
  node: Settings;
  /** The URLs of the extensions' modules, and the sections of the file that belong to them, by key. */
  extensions: readonly string[];
  sections: Settings;
  /** The hooks that a program gave as definitions. A run that has some cannot be sent to another thread. */
  definitions?: GivenDefinitions;
  /** The experiment's file, from whose folder relative paths start. */
  file: string;
}

/** Of a link or of a router, by index. Times count from the start of the warm-up. */
export interface Failure {
  link?: number;
  router?: number;
  fromMs: number;
  /** Undefined if it is never repaired. */
  untilMs?: number;
}
