import { once } from "node:events";
import { createServer } from "node:net";

import { SequenceNum } from "@ndn/naming-convention2";
import { FaceQuery, FaceStatus, GeneralStatus, invoke, list } from "@ndn/nfdmgmt";
import { UnixTransport } from "@ndn/node-transport";
import { Interest, Name } from "@ndn/packet";
import { Decoder } from "@ndn/tlv";
import { expect, onTestFinished, test } from "vitest";

import { Consumer } from "../../src/cli/transfer/consumer.js";
import { contentOf } from "../../src/wire/signing.js";
import { configOf } from "../support/network.js";
import { eventually, freePort, RunningDaemon } from "../support/processes.js";
import { connectedDaemon } from "./daemon.js";

const MAX = 2n ** 64n - 1n;

test("a UDP face is created once, updated, and destroyed", async () => {
  const { command, faces } = await connectedDaemon();
  const uri = `udp4://127.0.0.1:${await freePort()}`;
  const { body } = await command("faces/create", { uri, mtu: 1200, flags: 0, mask: 4 });
  expect(body).toMatchObject({ uri, mtu: 1200n, flags: 0n, persistency: 0n, markingInterval: 100_000_000n });
  expect(await command("faces/create", { uri })).toMatchObject({ code: 409, body });

  const { faceId } = body;
  const settings = { faceId, persistency: 1n, markingInterval: MAX, congestionThreshold: MAX - 1n };
  expect((await command("faces/update", { ...settings, mtu: MAX, flags: 7, mask: 6 })).body).toEqual({
    ...settings,
    mtu: 8800n,
    flags: 6n,
  });
  expect(await command("faces/update", { faceId, persistency: 2, mtu: 63, flags: 1, mask: 1 })).toMatchObject({
    code: 409,
    body: { mtu: 63n, flags: 1n, mask: 1n },
  });
  expect(faces.get(Number(faceId))).toMatchObject({ persistency: "on-demand", mtu: 8800, localFields: false });
  for (const id of [faceId, faceId, MAX])
    expect((await command("faces/destroy", { faceId: id })).body).toEqual({ faceId: id });
  expect(faces.get(Number(faceId))).toBeUndefined();
});

test("two commands at once for one TCP peer make one face, which reconnects if it is permanent", async () => {
  const { command, faces } = await connectedDaemon();
  const accepted: any[] = [];
  const server = createServer((socket) => accepted.push(socket.resume())).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const uri = `tcp4://127.0.0.1:${(server.address() as any).port}`;
  const answers = await Promise.all([1, 2].map(() => command("faces/create", { uri, persistency: 2 })));
  expect(answers.map(({ code }) => code).sort()).toEqual([200, 409]);
  expect(answers[0].body.faceId).toBe(answers[1].body.faceId);

  const face = faces.get(Number(answers[0].body.faceId)) as any;
  const first = face.socket;
  await eventually(() => {
    accepted.find(({ remotePort }) => remotePort === first.localPort)?.destroy();
    expect(face.up && face.socket !== first).toBe(true);
  });
});

test("what cannot be done gets NFD's status code, and makes no face", async () => {
  const { command, faces } = await connectedDaemon();
  const port = await freePort();
  const [udp, tcp] = ["udp4", "tcp4"].map((scheme) => `${scheme}://127.0.0.1:${port}`);
  const nonCanonical = [
    "",
    "x",
    udp.replace("4", ""),
    `udp4://localhost:${port}`,
    "udp4://127.0.0.1",
    `${udp}/`,
    "udp4://127.0.0.1:0",
    `udp6://[0::1]:${port}`,
  ];
  const cases: Array<[number, string, object]> = [
    ...nonCanonical.map((uri): any => [400, "create", { uri }]),
    [400, "create", { uri: udp, flags: 1 }],
    [406, "create", { uri: "dev://lo" }],
    [406, "create", { uri: "ether://[02:00:00:00:00:01]", localUri: "dev://lo" }],
    [406, "create", { uri: udp, localUri: udp }],
    [406, "create", { uri: udp, persistency: 1 }],
    [406, "create", { uri: udp, mtu: 63 }],
    [406, "create", { uri: udp, flags: 1, mask: 1 }],
    [406, "create", { uri: tcp, mtu: 1200 }],
    [504, "create", { uri: tcp }],
    [404, "update", { faceId: MAX }],
    [409, "update", { persistency: 2 }],
    [409, "update", { mtu: 1200 }],
    [409, "update", { faceId: 1, flags: 0, mask: 1 }],
    [400, "destroy", { faceId: 0 }],
    [403, "destroy", { faceId: 1 }],
  ];
  for (const [code, verb, parameters] of cases) {
    expect([(await command(`faces/${verb}`, parameters)).code, parameters]).toEqual([code, parameters]);
  }
  expect(faces.size).toBe(4);
});

test.each(["udp", "tcp"])("a %s link to a host name is announced once, under its address", async (scheme) => {
  const { daemon, consumer, faces } = await connectedDaemon({ listen: [`${scheme}://127.0.0.1:0`] });
  const peer = await connectedDaemon({ listen: [`${scheme}://127.0.0.1:0`] });
  const { port } = peer.daemon.sockets.listening[0] as any;
  const event = async (number) => {
    const name = new Name("/localhost/nfd/faces/events").append(SequenceNum, number);
    return contentOf(await consumer.ask(new Interest(name, Interest.Lifetime(60_000))));
  };
  let next = 0;
  while (!(await event(next++)).includes("fd://"));

  daemon.reload(
    await configOf({ log: { level: "silent" }, routes: [{ prefix: "/a", via: `${scheme}4://localhost:${port}` }] }),
  );
  const created = await event(next);
  expect([created[4], created.includes(`${scheme}4://127.0.0.1:${port}`)]).toEqual([1, true]);
  [...faces.values()].at(-1)!.close();
  expect((await event(next + 1))[4]).toBe(2);
});

test("NDNts reads the datasets, whose counters are those of the metrics", async () => {
  const daemon = await RunningDaemon.start({ listen: ["udp://127.0.0.1:0"] });
  const face = await UnixTransport.createFace({}, daemon.socket);
  onTestFinished(() => face.close());
  const uri = `udp4://127.0.0.1:${await freePort()}`;
  await invoke("faces/create", { uri });
  expect((await list(FaceStatus)).map(({ faceId }) => faceId)).toEqual([1, 254, 255, 256, 257]);
  expect(await list(FaceQuery({ uriScheme: "udp4", faceScope: 0 }))).toMatchObject([{ uri, mtu: 8800 }]);
  expect(await list(FaceQuery({ uriScheme: "udp" }))).toEqual([]);

  // One Interest, and no other in flight, so that the counters stand still afterwards.
  face.close();
  const consumer = await Consumer.connect(daemon.env.NDN_CLIENT_TRANSPORT);
  onTestFinished(() => consumer.close());
  await eventually(async () => expect(await daemon.metric("cairn_pit_entries")).toBe(0));
  const answer = await consumer.ask(
    new Interest("/localhost/nfd/status/general", Interest.CanBePrefix, Interest.Lifetime(60_000)),
  );
  const general = Decoder.decode(answer.decode().content, GeneralStatus);
  const packets = (direction, type) => daemon.metric("cairn_packets_total", { direction, type });
  expect(general.nInInterests).toBe(await packets("in", "interest"));
  expect(general.nOutInterests).toBe(await packets("out", "interest"));
  expect(general.nFibEntries).toBe(await daemon.metric("cairn_fib_entries"));
  // The dataset cannot count its own Data.
  expect(general.nOutData + 1).toBe(await packets("out", "data"));
  expect(general.nSatisfiedInterests + 1).toBe(await daemon.metric("cairn_interests_satisfied_total"));
  expect(await daemon.metric("cairn_management_commands_total", { outcome: "200" })).toBe(1);
});
