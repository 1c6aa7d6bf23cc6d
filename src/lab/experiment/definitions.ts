// A program may put a hook's definition where a file would have its name. Sweeps and labels work on plain data, so
// each definition is taken out and leaves its name behind; `nodeConfigOf` puts it back.
import type { HookKind } from "../../schemes/registry.js";
import { type GivenHook, isGivenHook, unwrap } from "../../schemes/resolve.js";

/** By kind, and by the name that stands for each. */
export type GivenDefinitions = Partial<Record<HookKind, Map<string, GivenHook>>>;

const KINDS: Record<string, HookKind | undefined> = Object.assign(
  Object.create(null) as object,
  {
    placement: "placement",
    schemes: "placement",
    replacement: "replacement",
    strategy: "strategy",
  } as const,
);

export async function takeDefinitions(experiment: unknown): Promise<{ plain: unknown; given?: GivenDefinitions }> {
  const found: Array<{ kind: HookKind; hook: GivenHook }> = [];
  // The default placement is in use without being named.
  const words = new Set<unknown>(["lce"]);
  const copy = (nameOf: (kind: HookKind, hook: GivenHook) => unknown): unknown => {
    const kinds = new WeakMap<object, HookKind | undefined>();
    const text = JSON.stringify(experiment, function (this: object, key, value: unknown) {
      const kind = Array.isArray(this) || key === "name" ? kinds.get(this) : KINDS[key];
      if (kind && isGivenHook(value)) return nameOf(kind, value);
      if (typeof value === "object" && value !== null) kinds.set(value, kind);
      else if (kind) words.add(value);
      return value;
    });
    return JSON.parse(text);
  };
  const plain = copy((kind, hook) => found.push({ kind, hook }));
  if (found.length === 0) return { plain };

  const given: GivenDefinitions = {};
  const nameOf = (kind: HookKind, hook: GivenHook): string | undefined =>
    [...(given[kind] ?? [])].find(([, known]) => known === hook)?.[0];
  for (const { kind, hook } of found) {
    if (nameOf(kind, hook)) continue;
    const named = (given[kind] ??= new Map<string, GivenHook>());
    // What is wrong with a definition is said later, with its place.
    const stem = String(((await unwrap(hook).catch(() => undefined)) as { name?: string })?.name ?? kind);
    let name = stem;
    for (let n = 2; named.has(name) || words.has(name); n++) name = `${stem} (${n})`;
    named.set(name, hook);
  }
  return { plain: copy(nameOf), given };
}
