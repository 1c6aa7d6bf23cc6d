import { dirname, resolve } from "node:path";

import { InputDocument } from "../../../base/document.js";
import { InputError } from "../../../base/errors.js";
import { readText } from "../../../base/text-file.js";
import { resolveConfig } from "../../../node/config.js";
import { withOverrides } from "../../../node/overrides.js";
import { extendedConfigOf, type Extension, loadExtensions } from "../../experiment/extension.js";
import { loadExperiment } from "../../experiment/load.js";
import type { Experiment, Run, Settings } from "../../experiment/model.js";
import { isMapping } from "../../experiment/node-config.js";
import { routerNamed, serviceNames } from "./names.js";
import { withNfdRoutes } from "./nfd.js";
import { mapFiles } from "./node-config.js";

/** A network to bring up, with nothing yet said of where. Plain data. */
export interface TestbedSpec {
  run: Run;
  /** The routers' service names, in the topology's order. */
  names: string[];
  /** Their configurations, but for addresses and links. */
  configs: Settings[];
  /** For `cairn controller`, if a scheme needs one: the router that it connects to, and its configuration. */
  controller?: { router: number; config: Settings };
  /** Whether the workload's producers and consumers run, for as long as the network does. */
  traffic: boolean;
  notes: string[];
  /** What a report says of the file that the run came from. */
  experiment?: Omit<Experiment, "runs" | "notes">;
}

export type ControlledRouters = Required<Pick<TestbedSpec, "configs" | "controller">>;

export interface DeployExtension extends Extension {
  /** The controller that these routers need, if any, and their configurations for working with it. */
  deploy?(run: Run, configs: Settings[]): ControlledRouters | undefined;
}

export interface SpecOptions {
  /** Each `key=value`, for the experiment. */
  set?: string[];
  /** Each `ROUTER:key=value`, for one router's configuration. */
  router?: string[];
  /** Routers that are to be NFD. */
  nfd?: string[];
  traffic?: boolean;
}

/** Reads a topology in any format, or an experiment's first run. Throws InputError. */
export async function loadSpec(file: string, options: SpecOptions = {}, extensions?: string[]): Promise<TestbedSpec> {
  const { runs, notes, ...experiment } = await loadNetwork(file, options.set, extensions);
  const spec = withNfdRoutes(await specOf(markNfd(runs[0], options.nfd), options.router));
  if (runs.length > 1) notes.push(`The file has ${runs.length} runs. This is the first, with ${runs[0].scheme}.`);
  if (runs[0].failures.length > 0) notes.push('Its failures happen only under "cairn testbed run".');
  return { ...spec, experiment, traffic: options.traffic ?? false, notes: [...notes, ...spec.notes] };
}

/** A topology stands for an experiment that leaves all else to the defaults. */
export async function loadNetwork(file: string, overrides?: string[], extensions?: string[]): Promise<Experiment> {
  const text = readText(file);
  const mayBeExperiment = /^\s*\{|^["']?topology["']?[ \t]*:(?![ \t]*\()/m.test(text) && !/^\s*[<[]/.test(text);
  const value = mayBeExperiment && InputDocument.parse(text, file).value;
  if (isMapping(value) && "topology" in value) return loadExperiment(file, overrides, extensions);
  return loadExperiment({ topology: { file } }, overrides, extensions).catch((error: unknown) => {
    if (error instanceof InputError)
      error.message = error.message.replace(/^experiment:( topology\.)? ?/, () => `${file}: `);
    throw error;
  });
}

export async function specOf(run: Run, overrides: readonly string[] = []): Promise<TestbedSpec> {
  const ids = run.topology.routers.map(({ id }) => id);
  const names = serviceNames(ids);
  const own = overridesByRouter(run, overrides);
  const common = await Promise.all(ids.map((_, n) => extendedConfigOf(run, n)));
  const given = common.map((config, n) => withOverrides(new InputDocument(config, run.file), own[n]).value as Settings);
  const [controlled] = (await loadExtensions<DeployExtension>(run.extensions)).flatMap(
    (one) => one.deploy?.(run, given) ?? [],
  );

  const configs: Settings[] = [];
  for (const [n, config] of (controlled?.configs ?? given).entries()) {
    const source = own[n].length > 0 ? `--router ${names[n]}` : run.file;
    configs.push(await portableConfig(new InputDocument(config, source)));
  }
  const renamed = ids.flatMap((id, n) => (id === names[n] ? [] : `Router ${JSON.stringify(id)} is named ${names[n]}.`));
  return { run, names, configs, controller: controlled?.controller, traffic: false, notes: renamed };
}

/** Checks a router's configuration. The file that the router is given lies elsewhere, so nothing may stay relative. */
export async function portableConfig(document: InputDocument): Promise<Settings> {
  const config = document.value as Settings;
  const { key } = (await resolveConfig(document)).neighborProtocol;
  const neighborProtocol = { ...(config.neighborProtocol as Settings), key, keyFile: undefined };
  return { ...mapFiles(config, (path) => resolve(dirname(document.file), path)), ...(key && { neighborProtocol }) };
}

function markNfd(run: Run, names: readonly string[] = []): Run {
  const marked = names.map((name) => routerNamed(run.topology, name, "--nfd"));
  const routers = run.topology.routers.map((one, n) =>
    marked.includes(n) ? { ...one, forwarder: "nfd" as const } : one,
  );
  return { ...run, topology: { ...run.topology, routers } };
}

function overridesByRouter({ topology }: Run, overrides: readonly string[]): string[][] {
  const byRouter = topology.routers.map((): string[] => []);
  for (const override of overrides) {
    const [, id, setting] = /^(.+?):([\w.[\]]+=.*)$/s.exec(override) ?? [];
    if (id === undefined)
      throw new InputError({ file: "--router" }, `expected ROUTER:key=value, found ${JSON.stringify(override)}`);
    byRouter[routerNamed(topology, id, "--router")].push(setting);
  }
  return byRouter;
}
