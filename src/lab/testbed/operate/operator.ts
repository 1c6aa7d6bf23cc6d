import { setTimeout } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";

import { UserError } from "../../../base/errors.js";
import type { Status } from "../../../node/status.js";
import type { Settings } from "../../experiment/model.js";
import { settle } from "../deployment/convergence.js";
import { type Deployment, isAnswering, logTail, statusesOf } from "../deployment/deployment.js";
import type { Recorder } from "../record/recorder.js";
import type { TestbedSpec } from "../spec/load.js";
import { routerNamed } from "../spec/names.js";
import { isNfd, touchesNfd } from "../spec/nfd.js";
import { logsIn } from "./logs.js";
import { linkBetween, withLink, withLinkSettings } from "./settings.js";

const RELOAD_TIMEOUT_MS = 30_000;
const POLL_MS = 50;

export type Change =
  | { kind: "link"; ends: [string, string]; words: string[] }
  | { kind: "stop" | "start" | "restart"; router: string }
  /** `before` is what the new configurations were made from. */
  | { kind: "set"; configs: Map<number, Settings>; before: Settings[]; what: string };

/** Changes a running testbed, one change at a time, and keeps what has been changed. */
export class Operator {
  stopped: ReadonlySet<number> = new Set();
  downLinks: ReadonlySet<number> = new Set();
  private latest: Promise<unknown> = Promise.resolve();

  constructor(
    public spec: TestbedSpec,
    private readonly folder: string,
    private readonly network: Deployment,
    private readonly recorder: Recorder,
    private readonly signal: AbortSignal,
  ) {}

  /** Resolves, with lines for the user, when the routers have taken it. Rejects with a UserError if they have not. */
  change(change: Change): Promise<string[]> {
    const done = this.latest.then(() => {
      this.signal.throwIfAborted();
      if (change.kind === "link") return this.changeLink(change.ends, change.words);
      if (change.kind === "set") return this.set(change);
      return this.cycle(change.kind, routerNamed(this.spec.run.topology, change.router, change.kind));
    });
    this.latest = done.catch(() => undefined);
    return done;
  }

  async settle(): Promise<string[]> {
    const left = await settle(() => effective(this.spec, this.downLinks), this.network, this.signal);
    return left ? [`The network has not come to rest yet: ${left}.`] : [];
  }

  /** Resolves when no change is under way. */
  idle(): Promise<unknown> {
    return this.latest;
  }

  private async changeLink(ends: [string, string], words: string[]): Promise<string[]> {
    const index = linkBetween(this.spec, ends);
    const isState = (word: string): boolean => word === "down" || word === "up";
    const spec = withLinkSettings(
      this.spec,
      index,
      words.filter((word) => !isState(word)),
    );
    const downLinks = new Set(this.downLinks);
    if (words.findLast(isState) === "down") downLinks.add(index);
    if (words.findLast(isState) === "up") downLinks.delete(index);

    const link = spec.run.topology.links[index];
    const name = `${spec.names[link.a]} – ${spec.names[link.b]}`;
    await this.apply(spec, downLinks, touchesNfd(spec, link) ? [] : [link.a, link.b]);
    this.recorder.mark(`link ${name} ${words.join(" ")}`);
    const state = downLinks.has(index) ? "down" : "up";
    const settings = words.filter((word) => !isState(word)).join(", ");
    return [`Link ${name} is ${state}${settings && `, with ${settings}`}.`];
  }

  private async set({ configs, before, what }: Change & { kind: "set" }): Promise<string[]> {
    const { spec } = this;
    const routers = [...configs.keys()];
    if (routers.some((router) => !isDeepStrictEqual(before[router], spec.configs[router])))
      throw new UserError("another command has just changed these routers; try again");
    const changed = spec.configs.map((config, router) => configs.get(router) ?? config);
    await this.apply({ ...spec, configs: changed }, this.downLinks, routers);

    const where = routers.length === 1 ? spec.names[routers[0]] : `${routers.length} routers`;
    this.recorder.mark(`set ${what} at ${where}`, { changesSettings: true });
    const waiting = Object.keys(fixedAtStart({})).filter((key) =>
      routers.some(
        (router) => !isDeepStrictEqual(fixedAtStart(before[router])[key], fixedAtStart(changed[router])[key]),
      ),
    );
    return [`Set at ${where}.`, ...waiting.map((key) => `${key} takes effect after "cairn testbed restart ROUTER".`)];
  }

  private async cycle(kind: "stop" | "start" | "restart", router: number): Promise<string[]> {
    const { network, recorder } = this;
    const name = this.spec.names[router];
    const isUp = await isAnswering(network.endpoints[router]);
    if (kind === "start" && isUp) return [`Router ${name} is up already.`];
    if (kind === "stop" && this.stopped.has(router)) return [`Router ${name} is stopped already.`];

    recorder.mark(`${kind} ${name}`);
    // Before a start too: a router that does not answer may still be running.
    await recorder.across(router, () => network.stopRouter(router));
    this.stopped = new Set([...this.stopped, router]);
    if (kind === "stop") return [`Router ${name} is stopped.`];
    await network.startRouter(router, this.signal);
    this.stopped = new Set([...this.stopped].filter((other) => other !== router));
    return [`Router ${name} is up.`];
  }

  /** All of `routers` take the change, or none keeps it. Those that are stopped find it when they start. */
  private async apply(spec: TestbedSpec, downLinks: ReadonlySet<number>, routers: number[]): Promise<void> {
    try {
      await this.load(effective(spec, downLinks), routers);
    } catch (error) {
      await this.load(effective(this.spec, this.downLinks), routers).catch(() => undefined);
      throw error;
    }
    [this.spec, this.downLinks] = [spec, downLinks];
  }

  private async load(spec: TestbedSpec, routers: number[]): Promise<void> {
    const { network, signal } = this;
    network.rewrite(spec);
    const statusOf = async (router: number): Promise<Status | undefined> =>
      (await statusesOf([network.endpoints[router]]))[0];
    const before = await Promise.all(routers.map(statusOf));
    const running = routers.filter((router, n) => before[n] && !isNfd(spec, router));
    await network.reload(running);

    const deadline = performance.now() + RELOAD_TIMEOUT_MS;
    const failures: UserError[] = [];
    for (const router of running) {
      const name = spec.names[router];
      const earlier = before[routers.indexOf(router)]!.reloads;
      if (!earlier)
        throw new UserError(`router ${name} is an older Cairn, which cannot be changed so; use a newer --image`);
      for (; ; await setTimeout(POLL_MS, undefined, { signal })) {
        const { applied, refused } = (await statusOf(router))?.reloads ?? earlier;
        if (applied > earlier.applied) break;
        if (refused === earlier.refused && performance.now() < deadline) continue;
        const log = logTail(await (await logsIn(this.folder)).get(name)!(3));
        failures.push(new UserError(`router ${name} did not take the change, so it is undone. ${log}`));
        break;
      }
    }
    if (failures.length > 0) throw failures[0];
  }
}

/** A link that is down loses everything, so that its routers have to find out as they would of a cut cable. */
function effective(spec: TestbedSpec, downLinks: ReadonlySet<number>): TestbedSpec {
  const { links } = spec.run.topology;
  return [...downLinks].reduce((now, index) => withLink(now, index, { ...links[index], loss: 1 }), spec);
}

function fixedAtStart({ listen, batchedUdp, cache, log }: Settings): Settings {
  const within = (section: unknown, key: string): unknown => (section as Settings | undefined)?.[key];
  return { listen, batchedUdp, "cache.disk": within(cache, "disk"), "log.format": within(log, "format") };
}
