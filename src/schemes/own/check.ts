// JavaScript takes any misspelt key without a word, and a hook that is never called looks like a poor scheme.
import { distance } from "fastest-levenshtein";

import type { Placement } from "../../forwarder/placement.js";
import type { Strategy } from "../../forwarder/strategy.js";
import type { Replacement } from "../../store/replacement.js";
import type { Definitions, HookKind } from "../registry.js";

/** Each kind's public hooks, and whether they are required. The compiler sees to it that none is missing here. */
const HOOKS = {
  placement: { onData: true, onMiss: false, onHit: false, onReply: false } satisfies Record<
    Exclude<keyof Placement, "status" | "onProbe">,
    boolean
  >,
  replacement: { onInsert: true, onErase: true, victim: true, onUse: false } satisfies Record<
    keyof Replacement,
    boolean
  >,
  strategy: {
    onInterest: true,
    onNack: false,
    onNextHop: false,
    onData: false,
    onUnsolicitedData: false,
    onTimeout: false,
    keepsNacks: false,
  } satisfies Record<Exclude<keyof Strategy, "formsGroups">, boolean>,
};

const hooksOf = (kind: HookKind): string[] => Object.keys(HOOKS[kind]);
const requiredOf = (kind: HookKind): string[] => Object.entries(HOOKS[kind]).flatMap(([key, is]) => (is ? key : []));

/** What a word that belongs elsewhere was probably meant as. */
const MEANT: Record<HookKind, Record<string, string | undefined>> = {
  placement: {
    onInterest: "onMiss",
    onRequest: "onMiss",
    onUse: "onHit",
    onInsert: "context.onInsert",
    onErase: "context.onErase",
  },
  replacement: { onHit: "onUse", onAccess: "onUse", onEvict: "onErase", onRemove: "onErase", onData: "onInsert" },
  strategy: { onMiss: "onInterest", onRequest: "onInterest" },
};

const KEYS = ["name", "options", "create"];
const PLACEMENT_KEYS = [...KEYS, "fields", "replacement", "storeless"];

export function checkDefinition<Kind extends HookKind>(kind: Kind, value: unknown): Definitions[Kind] {
  const definition = value as Partial<Definitions[Kind]> | undefined;
  if (typeof definition?.name !== "string" || typeof definition.create !== "function") {
    throw new Error("the default export must be a definition with a name and create(), or a function that returns one");
  }
  const { options } = definition;
  if (options && typeof options.safeParse !== "function") throw new Error("options must be a z.strictObject({...})");
  for (const key of Object.keys(definition)) {
    const meant = misspelt(key, kind === "placement" ? PLACEMENT_KEYS : KEYS, definition);
    if (meant) throw new Error(`a definition has no key "${key}"; did you mean "${meant}"?`);
    if (!PLACEMENT_KEYS.includes(key) && Object.hasOwn((options as { shape?: object })?.shape ?? {}, key))
      throw new Error(`"${key}" is an option; give it as {name: definition, ${key}: ...}`);
    if (hooksOf(kind).includes(key) && !requiredOf(kind).includes(key) && !isUsed(key, definition))
      throw new Error(`${key}() belongs in the object that create() returns`);
  }
  return definition as Definitions[Kind];
}

/** Throws unless what `create` returned has the methods that it needs, and none that nothing would ever call. */
export function checkHook(kind: HookKind, hook: unknown, definition: object): void {
  const members = membersOf(hook);
  const has = (key: string): boolean => typeof (hook as Record<string, unknown> | undefined)?.[key] === "function";
  const valid = hooksOf(kind);
  // One object may serve as a placement and as a replacement.
  const [partner] = (["placement", "replacement"] as const).filter((other) => kind !== "strategy" && other !== kind);
  const shared = partner && requiredOf(partner).every(has) ? hooksOf(partner) : [];
  // Other code, which cannot be seen from here, may well call the methods of a class.
  const isLiteral = members.size > 0 && Object.getPrototypeOf(hook) === Object.prototype;

  for (const [key, member] of members) {
    if (valid.includes(key) || shared.includes(key)) continue;
    const isMethod = typeof member === "function";
    const meant =
      misspelt(key, isMethod ? valid : valid.filter((one) => one === "keepsNacks"), hook as object) ??
      (isMethod && Object.hasOwn(MEANT[kind], key) ? MEANT[kind][key] : undefined);
    if (!meant && !(isMethod && isLiteral && /^on[A-Z]/.test(key))) continue;
    if (isUsed(key, hook, definition)) continue;
    const hint = meant ? `did you mean "${meant}"? ` : "";
    throw new Error(`a ${kind} has no hook "${key}"; ${hint}${meant ? "Its" : "its"} hooks are ${valid.join(", ")}`);
  }
  const missing = requiredOf(kind).find((method) => !has(method));
  if (missing) throw new Error(`create() must return an object with ${missing}()`);
}

/** The one of `valid` that `owner` lacks, and that `key` is a slip of the finger away from. */
function misspelt(key: string, valid: string[], owner: object): string | undefined {
  const isNear = (one: string): boolean => distance(key.toLowerCase(), one.toLowerCase()) <= (one.length > 5 ? 2 : 1);
  return valid.includes(key) ? undefined : valid.find((one) => !(one in owner) && isNear(one));
}

/** Whether the code of these objects reads `key` from anything, as it would for a helper method of its own. */
function isUsed(key: string, ...owners: unknown[]): boolean {
  const code = owners.flatMap((owner) => [...membersOf(owner).values()]).filter((one) => typeof one === "function");
  return code.some((one) =>
    String(one)
      .split(`.${key}`)
      .slice(1)
      .some((rest) => !/^[\w$]|^\s*=[^=]/.test(rest)),
  );
}

/** Its own and those of its classes. No getter is run. */
function membersOf(value: unknown): Map<string, unknown> {
  const members = new Map<string, unknown>();
  for (let at = value; typeof at === "object" && at && at !== Object.prototype; at = Object.getPrototypeOf(at)) {
    for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(at))) {
      if (!members.has(key)) members.set(key, value);
    }
  }
  return members;
}
