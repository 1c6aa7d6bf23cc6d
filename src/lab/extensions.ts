import type { z } from "zod";

import type { Run, Settings } from "./experiment/model.js";
import type { RunSetting } from "./experiment/node-config.js";
import { nccmExtension } from "./nccm/extension.js";
import type { Observation } from "./results/observation.js";
import type { Network } from "./sim/network.js";

/** What a scheme needs of an experiment beyond its routers, such as a controller. Each decides which runs concern it. */
export interface Extension {
  /** A top-level key of the experiment file. Its value, checked and swept, is `run.extensions[key]`. */
  section?: { key: string; schema: z.ZodType };
  /** Changes a router's configuration, simulated or live. */
  configure?(config: Settings, run: RunSetting, router: number): Settings;
  /** Called when a simulated network is built, before any time has passed in it. */
  prepare?(network: Network, run: Run): Promise<ExtensionRun | undefined>;
}

export interface ExtensionRun {
  /** The warm-up is over. */
  onMeasure?(): void;
  /** Further measures, which become further columns. */
  results?(observation: Observation): Record<string, number | null>;
}

export const EXTENSIONS: readonly Extension[] = [nccmExtension];
