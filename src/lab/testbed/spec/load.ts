import { dirname, resolve } from "node:path";

import { InputDocument } from "../../../base/document.js";
import { InputError, unknownWord } from "../../../base/errors.js";
import { readText } from "../../../base/text-file.js";
import { resolveConfig } from "../../../node/config.js";
import { withOverrides } from "../../../node/overrides.js";
import { extendedConfigOf, type Extension, loadExtensions } from "../../experiment/extension.js";
import { loadExperiment } from "../../experiment/load.js";
import type { Experiment, Run, Settings } from "../../experiment/model.js";
import { isMapping } from "../../experiment/node-config.js";
import { routerFinder } from "../../topology/model.js";
import { serviceNames } from "./names.js";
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
  traffic?: boolean;
}

/** Reads a topology in any format, or an experiment's first run. Throws InputError. */
export async function loadSpec(file: string, options: SpecOptions = {}, extensions?: string[]): Promise<TestbedSpec> {
  const { runs, notes } = await loadNetwork(file, options.set, extensions);
  const spec = await specOf(runs[0], options.router);
  if (runs.length > 1) notes.push(`The file has ${runs.length} runs. This is the first, with ${runs[0].scheme}.`);
  if (runs[0].failures.length > 0) notes.push('Its failures happen only under "cairn testbed run".');
  return { ...spec, traffic: options.traffic ?? false, notes: [...notes, ...spec.notes] };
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
  const own = overridesByRouter(run, names, overrides);
  const common = await Promise.all(ids.map((_, n) => extendedConfigOf(run, n)));
  const given = common.map((config, n) => withOverrides(new InputDocument(config, run.file), own[n]).value as Settings);
  const [controlled] = (await loadExtensions<DeployExtension>(run.extensions)).flatMap(
    (one) => one.deploy?.(run, given) ?? [],
  );

  const configs: Settings[] = [];
  for (const [n, config] of (controlled?.configs ?? given).entries()) {
    const source = own[n].length > 0 ? `--router ${names[n]}` : run.file;
    // The file that a router is given lies elsewhere, so nothing in it may be relative.
    const { key } = (await resolveConfig(new InputDocument(config, source))).neighborProtocol;
    const neighborProtocol = { ...(config.neighborProtocol as Settings), key, keyFile: undefined };
    configs.push({ ...mapFiles(config, (path) => resolve(dirname(source), path)), ...(key && { neighborProtocol }) });
  }
  const renamed = ids.flatMap((id, n) => (id === names[n] ? [] : `Router ${JSON.stringify(id)} is named ${names[n]}.`));
  return { run, names, configs, controller: controlled?.controller, traffic: false, notes: renamed };
}

function overridesByRouter({ topology: { routers } }: Run, names: string[], overrides: readonly string[]): string[][] {
  const byRouter = routers.map((): string[] => []);
  const find = routerFinder(routers);
  for (const override of overrides) {
    const [, id, setting] = /^(.+?):([\w.[\]]+=.*)$/s.exec(override) ?? [];
    const fail = (cause: string): never => {
      throw new InputError({ file: "--router" }, cause);
    };
    if (id === undefined) fail(`expected ROUTER:key=value, found ${JSON.stringify(override)}`);
    const router = find(id) ?? (names.includes(id) ? names.indexOf(id) : fail(unknownWord("router", id, names)));
    byRouter[router].push(setting);
  }
  return byRouter;
}
