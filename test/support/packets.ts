import { Data, Interest, Name } from "@ndn/packet";

import { InterestView } from "../../src/wire/interest.js";
import { signData } from "../../src/wire/signing.js";

let nonces = 0;

/** Each has a nonce of its own, unless one is given. */
export function interest(name, ...args) {
  return InterestView.from(new Interest(name, Interest.Nonce(++nonces), ...args));
}

/** The content repeats the name, so that a test can tell wrong bytes. */
export function data(name, { freshness = 0, size = 100 } = {}) {
  return signData(new Data(name, Data.FreshnessPeriod(freshness), Buffer.alloc(size, String(Name.from(name)))));
}
