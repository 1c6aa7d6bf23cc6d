import { isDeepStrictEqual } from "node:util";

import { messageOf, UserError } from "../base/errors.js";
import { placeOf } from "../base/faults.js";
import type { Choice } from "../forwarder/strategy-choice.js";
import { UNSEEN } from "../forwarder/caching.js";
import { optionsFrom, type StrategyParameters } from "../management/strategy-parameters.js";
import { startNearestReplica } from "../schemes/nearest-replica/index.js";
import { checkHook } from "../schemes/own/check.js";
import { BUILT_IN, type HookKind } from "../schemes/registry.js";
import { type Hook, isBuiltIn } from "../schemes/resolve.js";
import { Distance } from "../wire/fields.js";
import type { Config } from "./config.js";
import { type HostParts, SchemeHost } from "./scheme-host.js";

export function usesOwnHooks({ cache, strategies }: Config): boolean {
  return ![cache.placement, cache.replacement, ...strategies.map(({ strategy }) => strategy)].every(isBuiltIn);
}

/** Puts to work hooks that have been created. Until then they can be dropped, with nothing changed. */
type Install = () => void;

/** The router's placement, replacement and strategies. A new configuration replaces only those that differ. */
export class Hooks {
  private applied: Config | undefined;
  private schemeHost: SchemeHost | undefined;
  private strategyHost: SchemeHost | undefined;

  constructor(private readonly parts: HostParts) {}

  /** Throws UserError, with the old hooks still at work, if a new one fails to start. */
  apply(config: Config): void {
    const { cache, strategies } = config;
    const before = this.applied;
    const keepsScheme =
      before &&
      isSame(before.cache.placement, cache.placement) &&
      isSame(before.cache.replacement, cache.replacement) &&
      isDeepStrictEqual(before.cache.nearestReplica, cache.nearestReplica);
    const keepsStrategies =
      before?.strategies.length === strategies.length &&
      before.strategies.every(
        ({ prefix, strategy }, at) => prefix === strategies[at].prefix && isSame(strategy, strategies[at].strategy),
      );

    const hosts: SchemeHost[] = [];
    const newHost = (): SchemeHost => hosts[hosts.push(new SchemeHost(this.parts)) - 1];
    const prepared: Install[] = [];
    try {
      if (!keepsScheme) prepared.push(this.prepareScheme(newHost(), cache));
      if (!keepsStrategies) prepared.push(this.prepareStrategies(newHost(), strategies));
    } catch (error) {
      for (const host of hosts) host.close();
      throw error;
    }
    for (const install of prepared) install();
    this.applied = config;
  }

  /** For management: a built-in strategy, or one that the configuration has loaded. */
  strategyNamed(name: string, parameters?: StrategyParameters): Choice | undefined {
    const builtIn = BUILT_IN.strategy.find((one) => one.name === name);
    const loaded = this.applied?.strategies
      .map(({ strategy }) => strategy)
      .find(({ definition }) => definition.name === name && definition !== builtIn);
    const definition = loaded?.definition ?? builtIn;
    if (!definition) return undefined;
    const options = optionsFrom(definition, loaded?.options, parameters, this.parts.env.log);
    return { name, strategy: definition.create(this.strategyHost!, options) };
  }

  close(): void {
    this.schemeHost?.close();
    this.strategyHost?.close();
  }

  private prepareScheme(host: SchemeHost, { placement, replacement, nearestReplica }: Config["cache"]): Install {
    const { caching, pit, dispatcher } = this.parts.pipelines;
    if (nearestReplica) startNearestReplica(host, nearestReplica, dispatcher.detours.answered);
    const { name, fields = [], storeless = false } = placement.definition;
    const placer = start("placement", placement, () => placement.definition.create(host, placement.options));
    const policy = start("replacement", replacement, () => replacement.definition.create(host, replacement.options));
    const { requestListeners, interceptors } = host;
    return () => {
      this.schemeHost?.close();
      this.schemeHost = host;
      for (const record of pit.inRecords()) record.state = UNSEEN;
      caching.install({
        name,
        placement: placer,
        storeless,
        fields,
        usesDistance: fields.includes(Distance),
        requestListeners,
        interceptors,
      });
      caching.store.setReplacement(policy);
    };
  }

  private prepareStrategies(host: SchemeHost, strategies: Config["strategies"]): Install {
    const table = this.parts.pipelines.dispatcher.strategies;
    const choices = strategies.map(({ strategy }) => ({
      name: strategy.definition.name,
      strategy: start("strategy", strategy, () => strategy.definition.create(host, strategy.options)),
    }));
    return () => {
      this.strategyHost?.close();
      this.strategyHost = host;
      for (const { prefix } of this.applied?.strategies ?? []) table.reset(prefix);
      strategies.forEach(({ prefix }, index) => table.set(prefix, choices[index]));
    };
  }
}

function isSame(a: Hook<HookKind>, b: Hook<HookKind>): boolean {
  return a.definition === b.definition && isDeepStrictEqual(a.options, b.options);
}

function start<T>(kind: HookKind, hook: Hook<HookKind>, create: () => T): T {
  let created: T;
  const failure = (cause: string): UserError =>
    new UserError(`the ${kind} "${hook.definition.name}" did not start: ${cause}`);
  try {
    created = create();
  } catch (error) {
    throw failure(isBuiltIn(hook) ? messageOf(error) : `${messageOf(error)} (at ${placeOf(error, "an unknown line")})`);
  }
  try {
    if (!isBuiltIn(hook)) checkHook(kind, created, hook.definition);
  } catch (error) {
    throw failure(messageOf(error));
  }
  return created;
}
