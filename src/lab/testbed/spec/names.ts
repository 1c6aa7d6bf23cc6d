import { InputError, unknownWord } from "../../../base/errors.js";
import { routerFinder, type TopologyRouter } from "../../topology/model.js";

/** Leaves room for a number and a project's name within DNS's 63 characters. */
const MAX_LENGTH = 32;

/** The testbed's own services, and names that resolvers or clusters have taken. */
const RESERVED = ["producers", "consumers", "controller", "prometheus", "grafana", "localhost", "kubernetes"];

export function isServiceName(name: string): boolean {
  return /^[a-z]([a-z0-9-]*[a-z0-9])?$/.test(name) && name.length <= MAX_LENGTH;
}

/** For each id, a name of its own that is valid as a host, a service and a file. Ids that are valid stay as they are. */
export function serviceNames(ids: readonly string[]): string[] {
  const isKept = (id: string): boolean => isServiceName(id) && !RESERVED.includes(id);
  const taken = new Set([...RESERVED, ...ids.filter(isKept)]);
  const lastNumbers = new Map<string, number>();
  return ids.map((id) => {
    if (isKept(id)) return id;
    const stem = stemOf(id);
    let name = stem;
    let number = lastNumbers.get(stem) ?? 1;
    while (taken.has(name)) name = `${stem}-${++number}`;
    lastNumbers.set(stem, number);
    taken.add(name);
    return name;
  });
}

/** A router's index, by its id, its service name or its label. `source` is where the user wrote `name`. */
export function routerNamed({ routers }: { routers: TopologyRouter[] }, name: string, source: string): number {
  const names = serviceNames(routers.map(({ id }) => id));
  const found = names.includes(name) ? names.indexOf(name) : routerFinder(routers)(name);
  if (found === undefined) throw new InputError({ file: source }, unknownWord("router", name, names));
  return found;
}

function stemOf(id: string): string {
  const plain = id.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const words = plain.match(/[a-z0-9]+/g)?.join("-") ?? "";
  // Seven characters stay free for a number.
  return (/^[a-z]/.test(words) ? words : `r${words}`).slice(0, MAX_LENGTH - 7).replace(/-$/, "");
}
