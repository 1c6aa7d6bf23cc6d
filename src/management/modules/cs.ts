import { TT } from "@ndn/packet";

import type { Caching } from "../../forwarder/caching.js";
import type { ContentStore } from "../../store/content-store.js";
import type { StoreEntry } from "../../store/replacement.js";
import { DIGEST_SIZE, type NameKey } from "../../wire/name.js";
import { componentsOf, nni, tlv, Type } from "../codec.js";
import { command, flagIn, invalid, type Module, ok } from "../command.js";

const CsFlag = { Admit: 1n, Serve: 2n } as const;
/** As in NFD: one command erases this many, and nfdc asks again. */
const ERASE_LIMIT = 256;
/** What a Map can hold. */
const MAX_CAPACITY = 2 ** 24 - 1;

/** cs/config, erase and info. */
export function csModule(caching: Caching): Module {
  const { store, scopedStore } = caching;
  /** A capacity beyond what the store can have is reported as it was set. */
  let asked = 0n;
  const capacity = (): bigint =>
    store.capacity === MAX_CAPACITY && asked > MAX_CAPACITY ? asked : BigInt(store.capacity);
  const flags = (): bigint => (store.admit ? CsFlag.Admit : 0n) | (store.serve ? CsFlag.Serve : 0n);

  return {
    commands: {
      config: command([], ["capacity", "flags", "mask"], (parameters) => {
        if (parameters.capacity !== undefined) {
          asked = parameters.capacity;
          store.resize(Math.min(Number(asked), MAX_CAPACITY));
          if (asked === 0n) for (const entry of scopedStore.entries()) scopedStore.erase(entry);
        }
        store.admit = flagIn(parameters, CsFlag.Admit) ?? store.admit;
        store.serve = flagIn(parameters, CsFlag.Serve) ?? store.serve;
        return ok({ capacity: capacity(), flags: flags() });
      }),

      erase: command(["name"], ["count"], ({ name, count }) => {
        if (count === 0n) return invalid("count must be positive");
        const wanted = Number(count ?? Infinity);
        const found = [store, scopedStore].flatMap((holder) => under(holder, name).map((entry) => ({ holder, entry })));
        const doomed = found.slice(0, Math.min(wanted, ERASE_LIMIT));
        for (const { holder, entry } of doomed) holder.erase(entry);
        const isCutShort = Math.min(wanted, found.length) > ERASE_LIMIT;
        return ok({ name, capacity: isCutShort ? BigInt(ERASE_LIMIT) : undefined, count: BigInt(doomed.length) });
      }),
    },
    datasets: {
      info: () => [
        tlv(
          Type.Entry,
          nni(Type.Capacity, capacity()) +
            nni(Type.Flags, flags()) +
            nni(Type.NCsEntries, store.size) +
            nni(Type.NHits, caching.hits) +
            nni(Type.NMisses, caching.misses),
        ),
      ],
    },
  };
}

/** One more than a command may erase, if there are so many. A name may end in an implicit digest. */
function under(store: ContentStore, prefix: NameKey): StoreEntry[] {
  const last = componentsOf(prefix).at(-1);
  if (last?.charCodeAt(0) !== TT.ImplicitSha256DigestComponent) return store.list(prefix, ERASE_LIMIT + 1);
  const entry = store.get(prefix.slice(0, -last.length));
  return entry && store.read(entry).digest() === last.slice(-DIGEST_SIZE) ? [entry] : [];
}
