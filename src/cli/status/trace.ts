import { setTimeout } from "node:timers/promises";

import { Interest } from "@ndn/packet";
import { Encoder } from "@ndn/tlv";

import { UserError } from "../../base/errors.js";
import type { Outcome, TraceHop } from "../../inspect/walk.js";
import { alignColumns } from "../../lab/terminal.js";
import { Application } from "../../node/application.js";
import { fetchDataset, queryOf } from "../../node/fetch-dataset.js";
import { readName } from "../transfer/names.js";

export interface TraceOptions {
  fresh?: boolean;
  exact?: boolean;
  json?: boolean;
  router?: string;
}

const POLL_MS = 50;
/** So that the name fits in a message between neighbours. */
const MAX_NAME_BYTES = 4096;

const WORDS: Record<Outcome, (next?: string) => string> = {
  forwards: (next) => `forwards to ${next}`,
  detours: (next) => `takes a detour by ${next}`,
  "falls-back": (next) => `gives up the detour, and forwards to ${next}`,
  store: () => "answers from its store",
  producer: () => "hands it to the producer",
  scheme: () => "answers through its scheme, as NCCM does by decoding",
  refuses: () => "turns the detour back",
  "no-route": () => "has no route",
  loop: () => "has seen it already: the routes form a loop",
  leaves: (next) => `forwards to ${next}, which is no Cairn neighbour: the trace cannot follow`,
  "link-down": (next) => `forwards to ${next}, which sends no hellos: it is down, or is not Cairn`,
  silent: () => "did not answer: it is out of reach, or its Cairn is too old to trace",
  "too-far": () => "was not asked: the trace is too long",
};

export async function trace(uri: string, { fresh = false, exact, json, router }: TraceOptions): Promise<void> {
  const interest = Object.assign(new Interest(readName(uri)), { mustBeFresh: fresh, canBePrefix: !exact });
  const { length } = interest.name.value;
  if (length > MAX_NAME_BYTES) throw new UserError(`the name has ${length} bytes; a trace takes ${MAX_NAME_BYTES}`);
  const query = queryOf("/localhost/nfd/packets/trace", Encoder.encode(interest));
  const application = await Application.connect({ uri: router });
  try {
    let hops: TraceHop[] | null;
    while (!(hops = JSON.parse(await fetchDataset(application, query, "trace a name")) as TraceHop[] | null)) {
      await setTimeout(POLL_MS);
    }
    console.log(json ? asJson(hops) : asTable(hops));
  } finally {
    application.close();
  }
}

/** JSON leaves the control characters from 127 on as they are. */
function asJson(hops: TraceHop[]): string {
  return JSON.stringify(hops, undefined, 2).replace(/[\x7f-\x9f]/g, (one) => `\\u00${one.charCodeAt(0).toString(16)}`);
}

function asTable(hops: TraceHop[]): string {
  const rows = hops.map(({ hop, router, delayMs, copy, outcome, next }) => [
    `${hop}`,
    router,
    `${delayMs.toFixed(1)} ms`,
    copy ? `${copy.stale ? "stale" : "fresh"}, ${copy.tier}` : "-",
    WORDS[outcome](next),
  ]);
  return alignColumns([["hop", "router", "delay", "copy", "what it does"], ...rows]);
}
