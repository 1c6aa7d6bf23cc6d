import type { Environment } from "../../base/environment.js";
import { messageOf } from "../../base/errors.js";
import type { Choice, StrategyChoice } from "../../forwarder/strategy-choice.js";
import { keyOf, type NameKey } from "../../wire/name.js";
import { componentNumber, componentsOf, ComponentType, componentValue, name, nni, text, tlv, Type } from "../codec.js";
import { command, type ControlResponse, full, invalid, type Module, ok } from "../command.js";
import { readParameters, type StrategyParameters } from "../strategy-parameters.js";
import { tooDeep } from "./routes.js";

const STRATEGIES = keyOf("/localhost/nfd/strategy");
const MAX_CHOICES = 16_384;
const UNKNOWN: ControlResponse = { code: 404, text: "Strategy not registered" };

/** Throws if the strategy refuses a parameter, or fails to start. */
export type StrategyMaker = (name: string, parameters?: StrategyParameters) => Choice | undefined;

/** With the name by which a command chose it. */
type NamedChoice = Choice & { readonly instance?: NameKey };

/** NFD's strategies have its version numbers. */
function versionOf(strategy: string): number {
  return ["best-route", "multicast", "asf"].includes(strategy) ? 5 : 1;
}

function instanceOf({ name, instance }: NamedChoice): NameKey {
  return instance ?? STRATEGIES + text(ComponentType.Generic, name) + nni(ComponentType.Version, versionOf(name));
}

/** strategy-choice/set, unset and list. */
export function strategyModule(env: Environment, table: StrategyChoice, named: StrategyMaker): Module {
  /** Reads /localhost/nfd/strategy/NAME[/VERSION[/PARAMETER~VALUE...]]. */
  const choose = (instance: NameKey): NamedChoice | ControlResponse => {
    const [label, versioned, ...parameters] = componentsOf(instance).slice(3);
    if (!instance.startsWith(STRATEGIES) || label?.charCodeAt(0) !== ComponentType.Generic) return UNKNOWN;
    const strategy = componentValue(label).toString();
    const version = versioned ? componentNumber(versioned, ComponentType.Version) : versionOf(strategy);
    if (version === undefined || version > versionOf(strategy)) return UNKNOWN;
    try {
      if (strategy === "random" && parameters.length > 0) throw new Error("random does not accept parameters");
      const choice = named(strategy, readParameters(parameters));
      if (!choice) return UNKNOWN;
      if (version < versionOf(strategy)) throw new Error(`${strategy} does not support version ${version}`);
      return versioned ? { ...choice, instance } : choice;
    } catch (error) {
      return { code: 409, text: `Error instantiating strategy: ${messageOf(error)}` };
    }
  };

  return {
    commands: {
      set: command(["name", "strategy"], [], ({ name: prefix, strategy }) => {
        const choice = tooDeep(prefix) ?? choose(strategy);
        if ("code" in choice) return choice;
        if (table.size >= MAX_CHOICES && !table.entries().some(([chosen]) => chosen === prefix)) {
          env.limitHits.add("strategyChoices");
          return full("strategyChoices");
        }
        table.set(prefix, choice);
        return ok({ name: prefix, strategy: instanceOf(choice) });
      }),

      unset: command(["name"], [], ({ name: prefix }) => {
        if (prefix === "") return invalid("the root always has a strategy");
        table.unset(prefix);
        return ok({ name: prefix });
      }),
    },
    datasets: {
      *list() {
        for (const [prefix, choice] of table.entries()) {
          yield tlv(Type.Entry, name(prefix) + tlv(Type.Strategy, name(instanceOf(choice))));
        }
      },
    },
  };
}
