import { Segment } from "@ndn/naming-convention2";
import { RibEntry } from "@ndn/nfdmgmt";
import { Component, digestSigning, Interest, Name, SignedInterestPolicy } from "@ndn/packet";
import { Decoder } from "@ndn/tlv";

import { seededRandom } from "../../src/base/random.js";
import { Tally } from "../../src/base/tally.js";
import { VirtualClock } from "../../src/base/virtual-clock.js";
import { MemoryFace } from "../../src/faces/memory-face.js";
import { controlParameters, decodeResponse } from "../../src/management/command.js";
import { Management } from "../../src/management/management.js";
import { Router } from "../../src/node/router.js";
import { statusOf } from "../../src/node/status.js";
import { InterestView } from "../../src/wire/interest.js";
import { keyOf } from "../../src/wire/name.js";
import { contentOf } from "../../src/wire/signing.js";
import { App, configOf } from "../support/network.js";
import { interest } from "../support/packets.js";

const policy = new SignedInterestPolicy(SignedInterestPolicy.Nonce());

/** ControlParameters, with names as URIs and integers as numbers or bigints. */
export function parametersOf(values: object) {
  const convert = (key, value) =>
    key === "name" || key === "strategy" ? keyOf(value) : typeof value === "number" ? BigInt(value) : value;
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key, convert(key, value)]));
}

export function commandName(verb: string, values: object, scope = "localhost") {
  const encoded = Buffer.from(controlParameters.write(parametersOf(values)), "latin1");
  return new Name(`/${scope}/nfd/${verb}`).append(new Component(8, encoded));
}

/** A router with management, in virtual time. */
export async function managed(settings: object = {}) {
  const clock = new VirtualClock();
  const warnings: any[] = [];
  const ignore = () => undefined;
  const log = {
    isLevelEnabled: () => false,
    debug: ignore,
    info: ignore,
    error: ignore,
    warn: (details) => warnings.push(details),
  };
  const config = await configOf(settings);
  const router = new Router(config, { clock, random: seededRandom(1), log });
  const outcomes = new Tally();
  const management = new Management({
    ...router,
    sockets: { listening: [], connect: () => Promise.reject(new Error("no sockets here")) },
    strategyNamed: (...named) => router.hooks.strategyNamed(...named),
    status: () => statusOf(router),
    outcomes,
  });
  management.access.configure(config.access);

  /** Lets all that is due happen. */
  const settle = async () => {
    do {
      clock.advance(0);
      await new Promise(setImmediate);
    } while (clock.step(clock.now()));
  };

  const sign = async (packet: Interest, signer: any = digestSigning, time = clock.wallTime()) => {
    policy.update(packet);
    packet.sigInfo!.time = time;
    await signer.sign(packet);
    return packet;
  };

  /** An application, local unless it is given an address. */
  const client = (remoteUri?: string) => {
    const localUri = remoteUri?.replace("wsclient", "ws");
    const options = { label: "app", remoteUri: remoteUri ?? "fd://9", localUri, local: !remoteUri };
    const [face, outer] = MemoryFace.pair(clock, 0, options);
    router.pipelines.faces.add(face);
    const app = new App(outer);

    /** The Data that answers, if any does. */
    const ask = async (packet: Interest | InterestView) => {
      const before = app.data.length;
      app.send(packet instanceof Interest ? InterestView.from(packet) : packet);
      await settle();
      return app.data[before];
    };
    const send = async (packet: Interest | InterestView) => {
      const answer = await ask(packet);
      return answer && decodeResponse(contentOf(answer));
    };
    const command = async (verb: string, values: object = {}, scope?: string) =>
      send(await sign(new Interest(commandName(verb, values, scope))));
    const segments = async (path: string | Name) => {
      const name = path instanceof Name ? path : `/localhost/nfd/${path}`;
      const found = [(await ask(interest(name, Interest.CanBePrefix, Interest.MustBeFresh))).decode()];
      while (!found.at(-1).isFinalBlock) {
        found.push((await ask(interest(found[0].name.getPrefix(-1).append(Segment, found.length)))).decode());
      }
      return found;
    };
    /** A dataset's entries, as NDNts reads them. */
    const dataset = async (path: string | Name, Entry) => {
      const decoder = new Decoder(Buffer.concat((await segments(path)).map(({ content }) => content)));
      const entries: any[] = [];
      while (!decoder.eof) entries.push(decoder.decode(Entry));
      return entries;
    };
    /** The RIB's entries, after management's own. */
    const routes = async (path: string | Name = "rib/list") => (await dataset(path, RibEntry)).slice(1);
    return { routes, app, face, id: face.id, ask, send, command, segments, dataset };
  };
  return { clock, router, management, outcomes, warnings, settle, sign, client, admin: client() };
}
