import { consume } from "@ndn/endpoint";
import { Segment } from "@ndn/naming-convention2";
import { Component, type Data, Interest, Name, TT } from "@ndn/packet";

import { UserError } from "../base/errors.js";
import { formatUri } from "../faces/uri.js";
import { decodeResponse } from "../management/command.js";
import { asBuffer } from "../wire/tlv.js";
import type { Application } from "./application.js";

const LIFETIME_MS = 2000;
const RETRIES = 2;

/** The name of a dataset, with each argument as a generic component. */
export function queryOf(dataset: string, ...args: Array<Uint8Array | string>): Name {
  return new Name(dataset).append(...args.map((value) => new Component(TT.GenericNameComponent, value)));
}

/** The text of one of Cairn's own datasets. `task` words a failure, as in "list its store". Throws UserError. */
export async function fetchDataset({ fw, address }: Application, query: Name, task: string): Promise<string> {
  const where = formatUri(address);
  const ask = (name: Name, ...flags: Interest.CtorArg[]): Promise<Data> =>
    consume(new Interest(name, Interest.Lifetime(LIFETIME_MS), ...flags), { fw, retx: RETRIES }).catch(() => {
      throw new UserError(`${where} did not answer; only a recent Cairn can ${task}, and only for its own host`);
    });

  const first = await ask(query, Interest.CanBePrefix, Interest.MustBeFresh);
  if (!first.name.at(-1).is(Segment)) {
    throw new UserError(`${where} did not ${task}: ${decodeResponse(asBuffer(first.content)).text}`);
  }
  const segments = [first];
  while (!segments.at(-1)!.isFinalBlock)
    segments.push(await ask(first.name.replaceAt(-1, Segment.create(segments.length))));
  return Buffer.concat(segments.map(({ content }) => content)).toString();
}
