import { dirname, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";

import type { InputDocument } from "../base/document.js";
import type { Environment } from "../base/environment.js";
import { messageOf } from "../base/errors.js";
import type { Pipelines } from "../forwarder/pipelines.js";
import { type Identity, readSafeBag } from "../management/identity.js";
import { LOCALHOP } from "../management/inner-face.js";
import { type Destination, Readvertiser, type ReadvertiserParts } from "../management/readvertiser.js";
import { isApplications, Origin, type Rib } from "../management/rib.js";
import { isRoutable, prefixFilter, type RoutingSettings } from "../neighbors/routing/settings.js";
import { keyOf, scopeOf } from "../wire/name.js";
import { attachApplication } from "./scheme-host.js";

/** The `routing` section, with the key that it names read. */
export interface RoutingConfig extends RoutingSettings {
  identity?: Identity;
}

/** Throws InputError. */
export function resolveRouting(routing: RoutingSettings, document: InputDocument): RoutingConfig {
  if (!routing.propagate || routing.propagate.safeBag === undefined) return routing;
  const { safeBag, password = "" } = routing.propagate;
  try {
    return { ...routing, identity: readSafeBag(resolve(dirname(document.file), safeBag), password) };
  } catch (error) {
    throw document.error(["routing", "propagate", "safeBag"], messageOf(error));
  }
}

/** As NFD's `readvertise_nlsr`: what clients have propagated to this router goes to the NLSR that runs beside it. */
const NLSR: Destination = {
  prefix: keyOf("/localhost/nlsr"),
  refreshMs: 3_600_000,
  parameters: {},
  advertisedFor: (prefix, { origin }) => (origin === Origin.Client && isRoutable(prefix) ? prefix : undefined),
};

/** As NFD's `auto_prefix_propagate`. An identity is registered in place of all prefixes under it. */
function hubOf({ propagate, announce, identity }: RoutingConfig): Destination | undefined {
  if (!propagate) return undefined;
  const announces = prefixFilter(announce);
  return {
    prefix: LOCALHOP,
    refreshMs: propagate.refreshMs,
    parameters: { origin: BigInt(Origin.Client), cost: BigInt(propagate.cost) },
    identity,
    advertisedFor(prefix, route) {
      if (!isApplications(route) || !announces(prefix) || scopeOf(prefix) === "control") return undefined;
      if (!identity) return prefix;
      return prefix.startsWith(identity.name) ? identity.name : undefined;
    },
  };
}

/** Hands prefixes to the routing of an NFD network: to NLSR, or to a hub. */
export class Readvertising {
  private readonly parts: ReadvertiserParts;
  private toNlsr: Readvertiser | undefined;
  private toHub: Readvertiser | undefined;
  private hubSettings: unknown;

  constructor(env: Environment, pipelines: Pipelines, rib: Rib) {
    this.parts = { env, pipelines, rib, attach: (...what) => attachApplication(env, pipelines, ...what) };
  }

  configure(config: RoutingConfig): void {
    if (!config.readvertiseNlsr) this.toNlsr?.close();
    this.toNlsr = config.readvertiseNlsr ? (this.toNlsr ?? new Readvertiser(this.parts, NLSR)) : undefined;

    const hubSettings = [config.propagate, config.announce, config.identity?.certificate.digest()];
    if (isDeepStrictEqual(hubSettings, this.hubSettings)) return;
    this.hubSettings = hubSettings;
    this.toHub?.close();
    const hub = hubOf(config);
    this.toHub = hub && new Readvertiser(this.parts, hub);
  }

  close(): void {
    this.toNlsr?.close();
    this.toHub?.close();
  }
}
