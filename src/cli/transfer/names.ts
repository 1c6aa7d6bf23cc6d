import { AltUri } from "@ndn/naming-convention2";
import type { Name } from "@ndn/packet";

import { InputError, messageOf } from "../../base/errors.js";

/** A name as ndn-tools write it, with components such as v=3 and seg=0. */
export function readName(uri: string): Name {
  try {
    if (!/^(ndn:)?\//.test(uri)) throw new Error("a name begins with /, as in /video/intro");
    const name = AltUri.parseName(uri);
    if (name.length === 0) throw new Error("the name needs at least one component");
    return name;
  } catch (error) {
    throw new InputError({ file: JSON.stringify(uri) }, messageOf(error));
  }
}

export function showName(name: Name): string {
  return AltUri.ofName(name);
}
