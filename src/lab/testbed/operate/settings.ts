// What `link KEY=VALUE` and `set` make of a testbed's spec. Nothing here touches a router.
import { resolve } from "node:path";

import { z } from "zod";

import { InputDocument } from "../../../base/document.js";
import { InputError } from "../../../base/errors.js";
import { emulationSchema } from "../../../faces/emulator.js";
import { withOverrides } from "../../../node/overrides.js";
import { loadExtensions } from "../../experiment/extension.js";
import type { Settings } from "../../experiment/model.js";
import type { TopologyLink } from "../../topology/model.js";
import { linkSchema } from "../../topology/schema.js";
import { type DeployExtension, portableConfig, type TestbedSpec } from "../spec/load.js";
import { routerNamed } from "../spec/names.js";
import { isNfd, touchesNfd } from "../spec/nfd.js";

const linkSettings = z.strictObject({
  ...emulationSchema.shape,
  bandwidthMbps: z
    .union([z.literal("none").transform(() => undefined), emulationSchema.shape.bandwidthMbps])
    .optional(),
  cost: linkSchema.shape.cost,
  reliability: linkSchema.shape.reliability,
});
/** All that a relay emulates. */
const NFD_LINK_KEYS = ["delayMs", "loss"];

export function linkBetween({ run: { topology }, names }: TestbedSpec, ends: [string, string]): number {
  const [x, y] = ends.map((name) => routerNamed(topology, name, "link"));
  const others = topology.links.map(({ a, b }) => (a === x ? b : b === x ? a : undefined));
  if (others.includes(y)) return others.indexOf(y);
  const linked = others.flatMap((router) => (router === undefined ? [] : names[router])).join(", ") || "nothing";
  throw new InputError(
    { file: "link" },
    `there is none between ${names[x]} and ${names[y]}; ${names[x]} is linked to ${linked}`,
  );
}

export function withLink(spec: TestbedSpec, index: number, link: TopologyLink): TestbedSpec {
  const { run } = spec;
  return { ...spec, run: { ...run, topology: { ...run.topology, links: run.topology.links.with(index, link) } } };
}

export function withLinkSettings(spec: TestbedSpec, index: number, settings: string[]): TestbedSpec {
  const before = spec.run.topology.links[index];
  const word = settings.find((setting) => !setting.includes("="));
  if (word !== undefined)
    throw new InputError({ file: "link" }, `expected down, up or KEY=VALUE, found ${JSON.stringify(word)}`);
  const given = new InputDocument(withOverrides(new InputDocument({}, "link"), settings).value, "link");
  const { reliability = before.reliability, ...rest } = given.validate(linkSettings, given.value);
  const link = { ...before, ...rest, reliability: reliability || undefined };
  const keys = Object.keys(given.value as Settings);
  const refused = touchesNfd(spec, link) && keys.find((key) => !NFD_LINK_KEYS.includes(key));
  if (refused) throw given.error([refused], "a link to NFD has only delayMs and loss");
  if (keys.includes("queuePackets") && !link.bandwidthMbps)
    throw given.error(["queuePackets"], "a link has a queue only if it has a bandwidthMbps");
  return withLink(spec, index, link);
}

/**
 * The checked configurations of the chosen routers, or of all that are Cairn, with each `key=value` applied. The command works
 * these out itself: paths start from its folder, and a user's scheme is not loaded into the supervisor.
 */
export async function changedConfigs(
  spec: TestbedSpec,
  settings: string[],
  chosen?: string[],
): Promise<Map<number, Settings>> {
  const { run, names, configs } = spec;
  const routers = chosen?.map((name) => routerNamed(run.topology, name, "--router")) ?? [...names.keys()];
  const ours = routers.filter((router) => !isNfd(spec, router));
  const nfd = routers.find((router) => isNfd(spec, router));
  if (nfd !== undefined && (chosen || ours.length === 0))
    throw new InputError({ file: "set" }, `${names[nfd]} is NFD; use nfdc, with "cairn testbed exec"`);
  // `up --set` has the routers' keys under `node`.
  const overrides = settings.map((setting) => setting.replace(/^node\./, ""));
  const fixed = overrides.map((one) => /^(http|topology|workload)\b/.exec(one)?.[1]).find(Boolean);
  if (fixed) throw new InputError({ file: "set", key: fixed }, "cannot change while the testbed is up");

  const extensions = await loadExtensions<DeployExtension>(run.extensions);
  const needsController = (config: Settings): boolean => extensions.some((one) => one.deploy?.(run, [config]));
  const changed = new Map<number, Settings>();
  for (const router of ours) {
    const document = withOverrides(new InputDocument(configs[router], resolve("set")), overrides);
    if (needsController(document.value as Settings) && !needsController(configs[router]))
      throw new InputError({ file: "set" }, 'this scheme needs a controller and keys, which only "up" makes');
    changed.set(router, await portableConfig(document));
  }
  return changed;
}
