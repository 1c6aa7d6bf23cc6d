import { TT } from "@ndn/packet";

import type { Environment } from "../../base/environment.js";
import type { Caching } from "../../forwarder/caching.js";
import { listStore } from "../../store/listing.js";
import { DIGEST_SIZE, type NameKey } from "../../wire/name.js";
import { componentsOf, nni, tlv, Type } from "../codec.js";
import { command, type ControlResponse, flagIn, invalid, type Module, ok } from "../command.js";
import { decodeQuery, encodePage } from "../cs-list.js";

const CsFlag = { Admit: 1n, Serve: 2n } as const;
/** As in NFD: one command erases this many, and nfdc asks again. */
const ERASE_LIMIT = 256;
/** What a Map can hold. */
const MAX_CAPACITY = 2 ** 24 - 1;

/** cs/config, erase and info; and cs/list, which is Cairn's own. */
export function csModule(env: Environment, caching: Caching): Module {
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
        const last = componentsOf(name).at(-1);
        if (last?.charCodeAt(0) === TT.ImplicitSha256DigestComponent) {
          const erased = eraseByDigest(caching, name.slice(0, -last.length), last.slice(-DIGEST_SIZE));
          const answer = (isErased: boolean): ControlResponse => ok({ name, count: BigInt(isErased) });
          return erased instanceof Promise ? erased.then(answer) : answer(erased);
        }
        const wanted = Number(count ?? Infinity);
        const erased = eraseUnder(caching, name, Math.min(wanted, ERASE_LIMIT));
        const hasMore = store.disk?.hasUnder(name) || [store, scopedStore].some((holder) => holder.list(name, 1)[0]);
        const isCutShort = wanted > ERASE_LIMIT && hasMore;
        return ok({ name, capacity: isCutShort ? BigInt(ERASE_LIMIT) : undefined, count: BigInt(erased) });
      }),
    },
    datasets: {
      list: async ({ rest }) => {
        const { prefix, cursor } = decodeQuery(rest);
        const page = await listStore(store, env.clock, prefix, cursor);
        return page ? [encodePage(page)] : { code: 503, text: "the disk failed during the listing" };
      },
      info: () => [
        tlv(
          Type.Entry,
          nni(Type.Capacity, capacity()) +
            nni(Type.Flags, flags()) +
            nni(Type.NCsEntries, Math.max(store.size, store.disk?.size ?? 0)) +
            nni(Type.NHits, caching.hits) +
            nni(Type.NMisses, caching.misses),
        ),
      ],
    },
  };
}

/** Returns how many went. A packet that is in both tiers counts once. */
function eraseUnder({ store, scopedStore }: Caching, prefix: NameKey, limit: number): number {
  let erased = 0;
  for (const holder of [store, scopedStore]) {
    for (const entry of holder.list(prefix, limit - erased)) {
      holder.erase(entry);
      erased++;
    }
  }
  return erased + (store.disk?.eraseUnder(prefix, limit - erased) ?? 0);
}

/** Only a packet that is on the disk alone has to be waited for. */
function eraseByDigest({ store, scopedStore }: Caching, key: NameKey, digest: string): boolean | Promise<boolean> {
  for (const holder of [store, scopedStore]) {
    const entry = holder.get(key);
    if (!entry) continue;
    const matches = holder.read(entry).digest() === digest;
    if (matches) holder.erase(entry);
    return matches;
  }
  const { disk } = store;
  if (!disk) return false;
  return disk.digestOf(key).then((found) => {
    if (found !== digest) return false;
    const promoted = store.get(key);
    if (promoted) store.erase(promoted);
    else disk.erase(key);
    return true;
  });
}
