import { type Command, InvalidArgumentError } from "commander";

import { isServiceName } from "../../lab/testbed/spec/names.js";

export interface Named {
  name: string;
}

export function named(command: Command): Command {
  return command.option("--name <name>", "which testbed, if there are several", testbedName, "default");
}

function testbedName(text: string): string {
  if (isServiceName(text)) return text;
  throw new InvalidArgumentError(
    "It must be up to 32 lower-case letters, digits and hyphens, and begin with a letter.",
  );
}

export function port(text: string): number {
  if (/^[1-9]\d{0,4}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("It must be a port, from 1 to 65535.");
}

export function count(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number.");
}
