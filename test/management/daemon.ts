import { join } from "node:path";

import { digestSigning, Interest, SignedInterestPolicy } from "@ndn/packet";
import { onTestFinished } from "vitest";

import { Consumer } from "../../src/cli/transfer/consumer.js";
import { decodeResponse } from "../../src/management/command.js";
import { Daemon } from "../../src/node/daemon.js";
import { contentOf } from "../../src/wire/signing.js";
import { configOf } from "../support/network.js";
import { scratch } from "../support/processes.js";
import { commandName } from "./managed.js";

const signer = new SignedInterestPolicy(SignedInterestPolicy.Nonce()).makeSigner(digestSigning);

/** A daemon inside the test's process, and an application on its Unix socket. */
export async function connectedDaemon({ listen = [], ...settings }: any = {}) {
  const uri = `unix://${join(scratch(), "nfd.sock")}`;
  const daemon = await Daemon.start(
    await configOf({ listen: [uri, ...listen], http: false, log: { level: "silent" }, ...settings }),
  );
  onTestFinished(() => daemon.close());
  const consumer = await Consumer.connect(uri);
  const command = async (verb: string, values: object) => {
    const interest = new Interest(commandName(verb, values), Interest.Lifetime(60_000));
    await signer.sign(interest);
    return decodeResponse(contentOf(await consumer.ask(interest))) as any;
  };
  return { daemon, uri, consumer, command, faces: daemon.router.pipelines.faces };
}
