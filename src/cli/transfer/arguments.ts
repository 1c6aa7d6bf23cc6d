import { InvalidArgumentError, Option } from "commander";

export function routerOption(): Option {
  return new Option("--router <uri>", "unix:// or tcp://; by default NDN_CLIENT_TRANSPORT, or the usual socket");
}

export function integerFrom(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}
