import {
  defineReplacement,
  type PlacementDefinition,
  type ReplacementDefinition,
  type StrategyDefinition,
} from "../forwarder/scheme.js";
import { STRATEGIES } from "../forwarder/strategies/index.js";
import { Arc } from "../store/replacement/arc.js";
import { Fifo } from "../store/replacement/fifo.js";
import { Lfu } from "../store/replacement/lfu.js";
import { Lru } from "../store/replacement/lru.js";
import { RandomReplacement } from "../store/replacement/random.js";
import { S3Fifo } from "../store/replacement/s3fifo.js";
import { Sieve } from "../store/replacement/sieve.js";
import { WTinyLfu } from "../store/replacement/w-tinylfu.js";
import { apc } from "./baselines/apc.js";
import { cl4m } from "./baselines/cl4m.js";
import { dbf } from "./baselines/dbf.js";
import { edge } from "./baselines/edge.js";
import { lcd } from "./baselines/lcd.js";
import { mpc } from "./baselines/mpc.js";
import { probcache, probcachePlus } from "./baselines/probcache.js";
import { lce, none, prob } from "./baselines/simple.js";
import { clpc, clpcReplacement } from "./clpc/index.js";
import { benefit, dee } from "./dee/index.js";
import { eecp } from "./eecp.js";
import { gain, gainReplacement } from "./gain/index.js";
import { nccm } from "./nccm/index.js";
import { hash } from "./hash/index.js";
import { nccr } from "./nccr/index.js";
import { nec } from "./nec.js";
import { popularity } from "./popularity.js";

export interface Definitions {
  placement: PlacementDefinition;
  replacement: ReplacementDefinition;
  strategy: StrategyDefinition;
}

export type HookKind = keyof Definitions;

/** The hooks that a configuration can name without a file. */
export const BUILT_IN: { readonly [Kind in HookKind]: ReadonlyArray<Definitions[Kind]> } = {
  placement: [
    none,
    lce,
    gain,
    nec,
    eecp,
    dee,
    clpc,
    nccm,
    lcd,
    edge,
    prob,
    probcache,
    probcachePlus,
    cl4m,
    mpc,
    dbf,
    apc,
    hash,
  ],
  replacement: [
    defineReplacement({ name: "lru", create: () => new Lru() }),
    defineReplacement({ name: "fifo", create: () => new Fifo() }),
    defineReplacement({ name: "random", create: ({ random }) => new RandomReplacement(random) }),
    defineReplacement({ name: "lfu", create: () => new Lfu() }),
    defineReplacement({ name: "sieve", create: () => new Sieve() }),
    defineReplacement({ name: "s3fifo", create: () => new S3Fifo() }),
    defineReplacement({ name: "arc", create: () => new Arc() }),
    defineReplacement({ name: "w-tinylfu", create: () => new WTinyLfu() }),
    popularity,
    nccr,
    benefit,
    clpcReplacement,
    gainReplacement,
  ],
  strategy: STRATEGIES,
};
