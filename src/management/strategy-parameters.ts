import type { z } from "zod";

import type { Log } from "../base/log.js";
import { NO_OPTIONS, type StrategyDefinition } from "../forwarder/scheme.js";
import type { NameKey } from "../wire/name.js";
import { componentValue } from "./codec.js";

/** As a command gives them, such as `probing-interval` and `5000`. */
export type StrategyParameters = ReadonlyMap<string, string>;

/** Reads the components PARAMETER~VALUE that end a strategy's name. */
export function readParameters(components: readonly NameKey[]): StrategyParameters {
  return new Map(
    components.map((component) => {
      const [, parameter, value] = /^([^~]+)~(.+)$/s.exec(componentValue(component).toString()) ?? [];
      if (!parameter) throw new Error("Strategy parameters format is (<parameter>~<value>)*");
      return [parameter, value];
    }),
  );
}

/**
 * A strategy's options: those of the configuration, if any, with `probing-interval` put in as `probingInterval`, and so
 * on. A wrong value throws. As in NFD, a parameter that the strategy does not know is no error.
 */
export function optionsFrom(
  { name, options: schema = NO_OPTIONS }: StrategyDefinition,
  configured: unknown,
  parameters: StrategyParameters | undefined,
  log: Log,
): unknown {
  const given: Record<string, unknown> = {};
  const spelling = new Map<unknown, string>();
  const shape: object = (schema as Partial<z.ZodObject>).shape ?? {};
  for (const [parameter, text] of parameters ?? []) {
    const option = parameter.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
    spelling.set(option, parameter);
    if (Object.hasOwn(shape, option)) given[option] = valueOf(text);
    else log.warn({ strategy: name, parameter }, "the strategy has no such parameter");
  }
  if (configured !== undefined && Object.keys(given).length === 0) return configured;
  const result = schema.safeParse({ ...(configured as object | undefined), ...given });
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new Error(`${spelling.get(path[0]) ?? path.join(".")}: ${message}`);
}

function valueOf(text: string): unknown {
  if (text === "true" || text === "false") return text === "true";
  return /^-?\d*\.?\d+$/.test(text) ? Number(text) : text;
}
