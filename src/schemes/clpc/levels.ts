import { z } from "zod";

import { parsedBy } from "../../base/schema.js";
import { formatUri, parseUri } from "../../faces/uri.js";
import type { Face } from "../../forwarder/face.js";
import { PrefixTable } from "../../forwarder/prefix-table.js";
import { MAX_LEVEL, RequestLevel } from "../../wire/fields.js";
import type { HopFields } from "../../wire/hop-fields.js";
import type { NameKey } from "../../wire/name.js";
import { prefixSchema } from "../../wire/prefix.js";

/** Undefined if neither the Interest nor the configuration gives one. */
export type LevelOf = (key: NameKey, face: Face, fields: HopFields) => number | undefined;

const KINDS = ["unix", "tcp", "udp", "ws"];

/** A kind of face, a host such as udp://10.0.0.7, or a host and port. Kept in the form that faces are looked up by. */
const faceSchema = parsedBy((text) => {
  if (KINDS.includes(text.toLowerCase())) return text.toLowerCase();
  if (!text.includes("://")) throw new Error(`${JSON.stringify(text)} is not a URI, nor one of ${KINDS.join(", ")}`);
  const uri = formatUri(parseUri(text));
  return /:\d+\/?$/.test(text) ? uri : withoutPort(uri);
});

export const levelsSchema = z
  .array(
    z
      .strictObject({
        face: faceSchema.optional(),
        prefix: prefixSchema.optional(),
        level: z.int().min(1).max(MAX_LEVEL),
      })
      .refine(
        ({ face, prefix }) => (face === undefined) !== (prefix === undefined),
        "needs a face or a prefix, not both",
      ),
  )
  .default([]);

/** The Interest's own level, else that of its face, else that of its longest prefix. Of equal rules, the last holds. */
export function levelsFrom(rules: z.output<typeof levelsSchema>): LevelOf {
  const byPrefix = new PrefixTable<number>();
  const byUri = new Map<string, number>();
  for (const { face, prefix, level } of rules) {
    if (face === undefined) byPrefix.set(prefix!, level);
    else byUri.set(face, level);
  }

  const known = new WeakMap<Face, number | undefined>();
  const ofFace = (face: Face): number | undefined => {
    if (byUri.size === 0) return undefined;
    if (!known.has(face))
      known.set(
        face,
        namesOf(face).reduce<number | undefined>((found, name) => found ?? byUri.get(name), undefined),
      );
    return known.get(face);
  };
  return (key, face, fields) => fields.get(RequestLevel) ?? ofFace(face) ?? byPrefix.match(key);
}

/** The most specific first. A configured link's label is its URI as written; any other face's is its kind. */
function namesOf({ label, remoteUri }: Face): string[] {
  const uris = [label, remoteUri].flatMap(canonical);
  return [...uris, ...uris.map(withoutPort), label.split(":")[0].replace(/[46]$/, "").toLowerCase()];
}

function canonical(uri: string): string[] {
  try {
    return [formatUri(parseUri(uri))];
  } catch {
    return []; // a kind, or a face that has no address
  }
}

function withoutPort(uri: string): string {
  return uri.replace(/:\d+$/, "");
}
