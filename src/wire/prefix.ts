import { AltUri } from "@ndn/packet";

import { parsedBy } from "../base/schema.js";
import { keyOf } from "./name.js";

/** As in NFD: the most components that a route's prefix may have. */
export const MAX_PREFIX_DEPTH = 32;

/** A name prefix in a user's file, read as its key. */
export const prefixSchema = parsedBy((uri) => {
  if (!/^(ndn:)?\//.test(uri)) throw new Error(`${JSON.stringify(uri)} is not a name such as /video`);
  const name = AltUri.parseName(uri);
  if (name.length > MAX_PREFIX_DEPTH) throw new Error(`a prefix cannot have more than ${MAX_PREFIX_DEPTH} components`);
  return keyOf(name);
});
