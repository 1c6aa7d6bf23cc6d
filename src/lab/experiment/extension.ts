import type { z } from "zod";

import type { Settings } from "./model.js";
import { nodeConfigOf, type RunSetting } from "./node-config.js";

/**
 * What a scheme needs of an experiment beyond its routers, such as a controller. It is a module's default export, and
 * runs name that module by URL, so that any thread or process can load it. sim/ and testbed/ each add hooks to these.
 */
export interface Extension {
  /** A top-level key of the experiment file. Its value, checked and swept, is `run.sections[key]`. */
  section?: { key: string; schema: z.ZodType };
  /** Changes a router's configuration, simulated or live. */
  configure?(config: Settings, run: RunSetting): Settings;
}

export function loadExtensions<Kind extends Extension>(urls: readonly string[]): Promise<Kind[]> {
  return Promise.all(urls.map(async (url) => ((await import(url)) as { default: Kind }).default));
}

/** `nodeConfigOf`, with the changes that the run's extensions make. */
export async function extendedConfigOf(run: RunSetting, router: number): Promise<Settings> {
  const extensions = await loadExtensions(run.extensions);
  return extensions.reduce((config, one) => one.configure?.(config, run) ?? config, nodeConfigOf(run, router));
}
