// The process that keeps one testbed: `cairn testbed up` starts it and sends it an Order, and it outlives that command.
import "../../../base/polyfill.js";

import { once } from "node:events";
import { mkdirSync, rmSync } from "node:fs";
import { createServer, type ServerResponse } from "node:http";
import { basename, dirname } from "node:path";

import { messageOf, UserError } from "../../../base/errors.js";
import { ComposeNetwork } from "../compose/network.js";
import { converge } from "../deployment/convergence.js";
import { LivePage } from "../live/server.js";
import { Observer, type Snapshot } from "../live/snapshot.js";
import { LocalNetwork } from "../local/network.js";
import { Operator } from "../operate/operator.js";
import { Recorder } from "../record/recorder.js";
import type { TestbedSpec } from "../spec/load.js";
import { Traffic } from "../traffic/traffic.js";
import { answerCall, callsOf, type Failure, failureOf } from "./calls.js";
import { controlSocket, snapshotAt, takeDown } from "./control.js";

export interface Order {
  spec: TestbedSpec;
  folder: string;
  on: "local" | "compose";
  /** Of the live page. */
  port?: number;
  basePort?: number;
  image?: string;
}

export type Report = { ready: Snapshot } | Failure;

const stopping = new AbortController();
const stop = (): void => stopping.abort();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, stop);
// Until it is told to stay, it goes when the command does.
process.on("disconnect", stop);

function report(message: Report): Promise<unknown> {
  return new Promise((sent) => (process.connected ? process.send!(message, sent) : sent(undefined)));
}

async function claim(folder: string): Promise<void> {
  const taken = new UserError(
    `testbed "${basename(folder)}" is up already; take it down, or give this one another --name`,
  );
  if (await snapshotAt(folder)) throw taken;
  await takeDown(folder);
  mkdirSync(dirname(folder), { recursive: true });
  if (!mkdirSync(folder, { recursive: true, mode: 0o700 })) throw taken;
}

async function supervise({ spec, folder, on, port, basePort, image }: Order): Promise<void> {
  const { signal } = stopping;
  const network =
    on === "local" ? new LocalNetwork(spec, folder, basePort) : new ComposeNetwork(spec, folder, { basePort, image });
  const traffic = spec.traffic ? new Traffic(spec.run, (router) => network.endpoints[router].transport) : undefined;
  const recorder = new Recorder(spec, network, traffic);
  const operator = new Operator(spec, folder, network, recorder, signal);
  const observer = new Observer(basename(folder), operator, network);
  const page = new LivePage(observer, recorder);
  const calls = callsOf(operator, recorder);
  const mourners: ServerResponse[] = [];
  const control = createServer((request, response) => {
    if (request.method === "POST") return void answerCall(observer.isReady && calls, request, response);
    if (request.method !== "DELETE")
      return void observer.snapshot(0).then((snapshot) => response.end(JSON.stringify(snapshot)));
    mourners.push(response);
    stop();
  });

  await claim(folder);
  try {
    await once(control.listen(controlSocket(folder)), "listening");
    observer.page = await page.listen(port);
    await network.start(signal);
    await converge({ ...spec, traffic: false }, network, signal);
    if (traffic) {
      await traffic.attachProducers(signal);
      await traffic.attachConsumers(signal);
      await converge(spec, network, signal);
    }
    await recorder.begin();
    observer.isReady = true;
    await report({ ready: await observer.snapshot(0) });
    await Promise.all([recorder.keepReading(signal), traffic?.requestForEver(signal, () => recorder.now())]);
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    stop();
    traffic?.close();
    await operator.idle();
    // If containers cannot be removed, their compose file stays for the next `down`.
    const failure = await network.stop().then(() => rmSync(folder, { recursive: true, force: true }), messageOf);
    await Promise.all(mourners.map((response) => once(response.end(JSON.stringify({ failure })), "close")));
  }
}

process.on("message", (message: Order | "stay") => {
  if (message === "stay") return void process.off("disconnect", stop).disconnect();
  void supervise(message)
    .catch((error: Error) => report(failureOf(error)))
    .finally(() => process.exit());
});
