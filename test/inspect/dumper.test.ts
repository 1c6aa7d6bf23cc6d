import { Interest } from "@ndn/packet";
import { Encoder } from "@ndn/tlv";
import { expect, test } from "vitest";

import { Dumper, type DumpPage } from "../../src/inspect/dumper.js";
import { queryOf } from "../../src/node/fetch-dataset.js";
import { keyOf, uriOf } from "../../src/wire/name.js";
import { managed } from "../management/managed.js";
import { Network } from "../support/network.js";
import { interest } from "../support/packets.js";

/** The dump is of r0, in a chain of two under lcd. */
async function watched(prefix: string) {
  const net = await Network.chain(2, { placement: "lcd" });
  const { env, pipelines } = net.routers.r0;
  const [consumer, reader] = [net.app("r0"), net.app("r0").face.peer];
  net.producer("r1");
  const dumper = new Dumper(env, pipelines);
  let from = 0;
  const read = () => {
    const { lines } = dumper.read(reader, keyOf(prefix), from) as DumpPage;
    from += lines.length;
    return lines;
  };
  read();
  return { net, env, pipelines, dumper, consumer, reader, read };
}

const textOf = (line) => `${line.event} ${line.type} ${uriOf(atob(line.name))} ${line.details.join(" ")}`;

test("shows the packets under a prefix, with hop fields and decisions", async () => {
  const { net, consumer, read } = await watched("/a");
  for (const name of ["/a/1", "/ab", "/a/1", "/a/1"]) net.fetch(consumer, name);
  const lines = read();
  expect(lines.slice(0, 6).map(textOf)).toEqual(
    [
      /^in Interest \/a\/1 nonce=/,
      /^decision Interest \/a\/1 miss$/,
      /^out Interest \/a\/1 /,
      /^in Data \/a\/1 bytes=\d+ .*Hops=0 .*CachingFlag=0/,
      /^decision Data \/a\/1 lcd: copy-placed$/,
      /^out Data \/a\/1 bytes=\d+ freshMs=0$/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(lines[2]).toMatchObject({ face: expect.stringMatching(/^\d+ r1$/) });
  const decisions = lines.filter((line: any) => line.event === "decision").map((line: any) => line.details[0]);
  expect(decisions).toEqual(["miss", "lcd: copy-placed", "miss", "lcd: stored", "hit"]);
});

test("a reader that stalls loses lines, and is told how many, while every packet is forwarded", async () => {
  const { net, env, consumer, read } = await watched("/");
  for (let item = 0; item < 2000; item++) consumer.send(interest(`/a/${item}`));
  net.run(100);
  expect(consumer.data).toHaveLength(2000);
  const lines: unknown[] = [];
  for (let page = read(); page.length > 0; page = read()) lines.push(...page);
  const lost = 6 * 2000 - 8192;
  expect([lines.length, lines.at(-1), env.limitHits.get("dumpQueue")]).toEqual([8193, lost, lost]);
});

test("no face is watched once the last reader has left", async () => {
  const { net, pipelines, reader } = await watched("/");
  const tapped = () => [...pipelines.faces.values()].filter(({ tap }) => tap).length;
  net.app("r0");
  expect(tapped()).toBe(pipelines.faces.size);
  reader.close();
  net.app("r0");
  expect(tapped()).toBe(0);
});

test("a ninth reader is refused", async () => {
  const { net, dumper } = await watched("/");
  const answers = Array.from({ length: 8 }, () => dumper.read(net.app("r0").face.peer, "", 0));
  expect(answers.map((answer) => typeof answer)).toEqual([...Array(7).fill("object"), "string"]);
});

test.each([
  ["trace", [Encoder.encode(new Interest("/a"))], /"no-route"/],
  ["dump", ["", "0"], /"lines"/],
])("only a local application may %s", async (verb, args, answer) => {
  const { admin, client } = await managed({ access: { subnets: ["192.0.2.0/24"] } });
  const query = (scope) => queryOf(`/${scope}/nfd/packets/${verb}`, ...args);
  expect(Buffer.from((await admin.segments(query("localhost")))[0].content).toString()).toMatch(answer);
  for (const scope of ["localhost", "localhop"]) {
    const response = await client("tcp4://192.0.2.1:9").send(interest(query(scope), Interest.CanBePrefix));
    expect(response?.code).toBe(403);
  }
});
