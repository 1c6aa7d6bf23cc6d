// Carries out a problem on simulated routers, to set the cost that is measured beside the one that is planned.
import { Data, Interest } from "@ndn/packet";

import { InputDocument } from "../../base/document.js";
import { sum } from "../../base/lists.js";
import { randomBelow, randomBytes, seededRandom } from "../../base/random.js";
import type { Face } from "../../forwarder/face.js";
import { type ProblemFile, readProblem } from "../../schemes/nccm/planner/problem.js";
import { segmentKey } from "../../schemes/kit/segment-names.js";
import { MAX_GENERATION_SIZE } from "../../schemes/nccm/segments.js";
import { DataPacketView } from "../../wire/data.js";
import { InterestView } from "../../wire/interest.js";
import { LinkHeaders } from "../../wire/lp.js";
import { keyOf, type NameKey, nameOf } from "../../wire/name.js";
import { signData } from "../../wire/signing.js";
import { loadExperiment } from "../experiment/load.js";
import { Network } from "../sim/network.js";
import { attachController } from "./attach.js";
import { NCCM } from "./extension.js";
import { Ledger } from "./ledger.js";

const PLAN_MS = 10_000;
/** Far longer than a download takes, and than routers keep its packets for sharing. */
const PAUSE_MS = 1000;

/** Of every requester fetching each of its contents once: packets received times link cost, plus the cache cost. */
export interface Measured {
  together: number;
  /** One requester after another. */
  apart: number;
}

/** A chunk is one packet here. */
export async function measureCost(file: ProblemFile, seed: number): Promise<Measured> {
  const { routers, contents } = readProblem(new InputDocument(file, "problem"));
  const experiment = {
    topology: {
      routers: routers.map(({ id, capacity, cacheCost }) => {
        return { id, capacity, config: { cache: { placement: { name: "nccm", cacheCost } } } };
      }),
      links: file.links!.map((link) => ({ ...link, delayMs: 1 })),
    },
    controller: { planMs: PLAN_MS, threshold: 0, gap: 0, generationSize: MAX_GENERATION_SIZE },
    seed,
  };
  const { runs } = await loadExperiment(experiment, [], [NCCM]);
  const network = await Network.build(runs[0]);
  const { clock } = network;
  await attachController(network);

  const random = seededRandom("payloads", seed);
  const published = new Map<NameKey, DataPacketView>();
  const wanted = routers.map((): NameKey[] => []);
  for (const { name, chunks, servers, requesters } of contents) {
    const keys = Array.from({ length: chunks }, (_, segment) => segmentKey(keyOf(name), segment));
    for (const key of keys) {
      const data = new Data(nameOf(key), randomBytes(random, 32));
      data.finalBlockId = nameOf(keys.at(-1)!).at(-1);
      published.set(key, signData(data));
    }
    for (const k of requesters) wanted[k].push(...keys);
    network.attach({ router: servers[0], prefixes: [keyOf(name)] }).receiver = {
      receive: (face, { key }) => face.send(published.get(key)!, new LinkHeaders()),
    };
  }

  let awaited = 0;
  const users = routers.map((_, router) => network.attach({ router }));
  for (const user of users) {
    user.receiver = {
      receive: (_, packet) =>
        (awaited -= Number(packet instanceof DataPacketView && packet.wire.equals(published.get(packet.key)!.wire))),
    };
  }
  const ask = (user: Face, keys: NameKey[]): void => {
    awaited += keys.length;
    for (const key of keys) {
      const interest = new Interest(nameOf(key), Interest.Nonce(randomBelow(random, 2 ** 32)));
      user.send(InterestView.from(interest), new LinkHeaders());
    }
  };
  const ledger = new Ledger(network);
  const round = (pauseMs: number): number => {
    ledger.start();
    users.forEach((user, k) => {
      ask(user, wanted[k]);
      clock.advance(pauseMs);
    });
    clock.advance(3 * PAUSE_MS);
    if (awaited !== 0) throw new Error(`${awaited} segments did not arrive as they were published`);
    const cacheCost = sum(routers.map(({ cacheCost }, d) => cacheCost * ledger.held(d)));
    return cacheCost + ledger.count("link_cost", "coded") + ledger.count("link_cost", "uncoded");
  };

  // The first round goes uncoded, and shows the controller who wants what.
  clock.advance(PAUSE_MS);
  round(0);
  clock.advance(3 * PLAN_MS);
  const measured = { together: round(0), apart: round(PAUSE_MS) };
  network.close();
  return measured;
}
