import { dirname, resolve } from "node:path";

import { InputDocument } from "../../base/document.js";
import { InputError, unknownWord } from "../../base/errors.js";
import { readText } from "../../base/text-file.js";
import { resolveConfig } from "../../node/config.js";
import { withOverrides } from "../../node/overrides.js";
import { loadExperiment } from "../experiment/load.js";
import type { Experiment, Run, Settings } from "../experiment/model.js";
import { isMapping, nodeConfigOf } from "../experiment/node-config.js";
import { nccmTestbed } from "../nccm/testbed.js";
import { routerFinder } from "../topology/model.js";
import { serviceNames } from "./names.js";
import { mapFiles } from "./node-config.js";

/** A network to bring up, with nothing yet said of where. Plain data. */
export interface Blueprint {
  run: Run;
  /** The routers' service names, in the topology's order. */
  names: string[];
  /** Their configurations, but for addresses and links. */
  configs: Settings[];
  /** NCCM's, if a router runs it. */
  controller?: { router: number; config: Settings };
  /** Whether the workload's producers and consumers run, for as long as the network does. */
  traffic: boolean;
  notes: string[];
}

export interface BlueprintOptions {
  /** Each `key=value`, for the experiment. */
  set?: string[];
  /** Each `ROUTER:key=value`, for one router's configuration. */
  router?: string[];
  traffic?: boolean;
}

/** Reads a topology in any format, or an experiment's first run. Throws InputError. */
export async function loadBlueprint(file: string, options: BlueprintOptions = {}): Promise<Blueprint> {
  const { runs, notes } = await loadNetwork(file, options.set);
  const blueprint = await blueprintOf(runs[0], options.router);
  if (runs.length > 1) notes.push(`The file has ${runs.length} runs. This is the first, with ${runs[0].scheme}.`);
  if (runs[0].failures.length > 0) notes.push('Its failures happen only under "cairn testbed run".');
  return { ...blueprint, traffic: options.traffic ?? false, notes: [...notes, ...blueprint.notes] };
}

/** A topology stands for an experiment that leaves all else to the defaults. */
export async function loadNetwork(file: string, overrides?: string[]): Promise<Experiment> {
  const text = readText(file);
  const mayBeExperiment = /^\s*\{|^["']?topology["']?[ \t]*:(?![ \t]*\()/m.test(text) && !/^\s*[<[]/.test(text);
  const value = mayBeExperiment && InputDocument.parse(text, file).value;
  if (isMapping(value) && "topology" in value) return loadExperiment(file, overrides);
  return loadExperiment({ topology: { file } }, overrides).catch((error: unknown) => {
    if (error instanceof InputError)
      error.message = error.message.replace(/^experiment:( topology\.)? ?/, () => `${file}: `);
    throw error;
  });
}

export async function blueprintOf(run: Run, overrides: readonly string[] = []): Promise<Blueprint> {
  const ids = run.topology.routers.map(({ id }) => id);
  const names = serviceNames(ids);
  const own = overridesByRouter(run, names, overrides);
  const given = ids.map((_, n) => withOverrides(new InputDocument(nodeConfigOf(run, n), run.file), own[n]));
  const nccm = nccmTestbed(
    run,
    given.map(({ value }) => value as Settings),
  );

  const configs: Settings[] = [];
  for (const [n, document] of given.entries()) {
    const config = nccm?.configs[n] ?? (document.value as Settings);
    const source = own[n].length > 0 ? `--router ${names[n]}` : run.file;
    // The file that a router is given lies elsewhere, so nothing in it may be relative.
    const { key } = (await resolveConfig(new InputDocument(config, source))).neighborProtocol;
    const neighborProtocol = { ...(config.neighborProtocol as Settings), key, keyFile: undefined };
    configs.push({
      ...mapFiles(config, (path) => resolve(dirname(source), path)),
      ...(key && { neighborProtocol }),
    });
  }
  const renamed = ids.flatMap((id, n) => (id === names[n] ? [] : `Router ${JSON.stringify(id)} is named ${names[n]}.`));
  const controller = nccm && { router: nccm.router, config: nccm.controller };
  return { run, names, configs, controller, traffic: false, notes: renamed };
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
    byRouter[find(id) ?? (names.includes(id) ? names.indexOf(id) : fail(unknownWord("router", id, names)))].push(
      setting,
    );
  }
  return byRouter;
}
