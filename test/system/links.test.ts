import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { consume, produce } from "@ndn/endpoint";
import { Data, Interest, Name } from "@ndn/packet";
import { describe, expect, onTestFinished, test } from "vitest";

import { seededRandom } from "../../src/base/random.js";
import { chainOf, fileOf, ROOT } from "../lab/testbed/support.js";
import { interest } from "../support/packets.js";
import { CAIRN, eventually } from "../support/processes.js";
import { rawPeer } from "../support/sockets.js";
import { canMakeHosts, Host } from "./hosts.js";

const hasNfd = spawnSync("nfd", ["--version"]).status === 0;
const random = seededRandom(1);
const FILE = Buffer.from(Uint8Array.from({ length: 1_000_000 }, () => 256 * random()));
const SEGMENT = 8000;
const [MAC_1, MAC_2] = ["ether://[02:00:00:00:00:01]", "ether://[02:00:00:00:00:02]"];
const GROUPS = [
  ["ether://multicast/eth0", "ether://[01:00:5e:00:17:aa]"],
  ["udp://multicast/eth0", "udp4://224.0.23.170:56363"],
  ["udp6://multicast/eth0", "udp6://[ff02::1234%eth0]:56363"],
];

/** Answers /file/ANYTHING/N with the Nth segment. */
async function publish(host: Host) {
  const segment = (number) => FILE.subarray(number * SEGMENT, (number + 1) * SEGMENT);
  produce("/file", async ({ name }) => new Data(name, segment(Number(name.at(-1).text))), {
    fw: host.fw,
    concurrency: 32,
  });
  expect((await host.command("rib/register", { name: new Name("/file") })).statusCode).toBe(200);
}

let fetches = 0;

/** Under a new name each time, so that no cache helps. */
async function expectFile({ fw }: Host) {
  const prefix = `/file/${fetches++}`;
  const ask = async (name) => (await consume(new Interest(name, Interest.Lifetime(20_000)), { fw })).content;
  await eventually(() => consume(new Interest(`${prefix}/0`, Interest.Lifetime(1000)), { fw }), 30_000);
  const segments: Uint8Array[] = [];
  // NFD's socket has room for no more at once.
  while (segments.length < FILE.length / SEGMENT) {
    segments.push(
      ...(await Promise.all(Array.from({ length: 5 }, (_, at) => ask(`${prefix}/${segments.length + at}`)))),
    );
  }
  expect(Buffer.concat(segments).equals(FILE)).toBe(true);
}

function pair() {
  const [a, b] = [new Host(), new Host()];
  a.wire(b);
  return [a, b];
}

describe.runIf(canMakeHosts)("Ethernet", () => {
  test("neighbours carry a file, also after the MTU falls and after the cable is replaced", async () => {
    const [a, b] = pair();
    await Promise.all([a.startCairn({ neighbors: [`${MAC_2}/eth0`] }), b.startCairn({ neighbors: [`${MAC_1}/eth0`] })]);
    await publish(b);
    await expectFile(a);
    const { faceId, ...face } = await a.face(MAC_2);
    expect(face).toMatchObject({ localUri: "dev://eth0", mtu: 1500, linkType: 0 });

    const expectMtu = (mtu) =>
      eventually(async () =>
        expect([await a.face(MAC_2), await b.face(MAC_1)]).toMatchObject([{ faceId, mtu }, { mtu }]),
      );
    for (const host of [a, b]) host.ip("link set eth0 mtu 1280");
    await expectMtu(1280);
    await expectFile(a);
    a.ip("link delete eth0");
    a.wire(b);
    await expectMtu(1500);
    await expectFile(a);
    expect(a.log + b.log).not.toContain("exception");
  });

  test("a command makes a face, and the far end makes one on demand", async () => {
    const [a, b] = pair();
    await Promise.all([a, b].map((host) => host.startCairn({ listen: ["dev://eth0"] })));
    const create = (uri, localUri?) => a.command("faces/create", { uri, localUri });
    const answers = [
      await create(MAC_2, "dev://eth0"),
      await create(MAC_2, "dev://eth0"),
      await create(MAC_2),
      await create(MAC_2, "dev://eth9"),
      await create(GROUPS[0][1], "dev://eth0"),
    ];
    expect(answers.map(({ statusCode }) => statusCode)).toEqual([200, 409, 406, 406, 406]);
    await a.command("rib/register", { name: new Name("/file"), faceId: (await a.face(MAC_2)).faceId });
    await publish(b);
    await expectFile(a);
    expect(await b.face(MAC_1)).toMatchObject({ facePersistency: 1 });
  });

  test("what is missing is named", async () => {
    const [a] = pair();
    const unprivileged = ["setpriv", "--bounding-set", "-net_raw", "--inh-caps", "-net_raw"];
    const failure = (uri, ...prefix) => a.run(...prefix, ...a.cairnCommand({ listen: [uri] }));
    await expect(failure("dev://eth0", ...unprivileged)).rejects.toThrow(/cannot listen on dev:..eth0: .*CAP_NET_RAW/);
    await expect(failure("udp://multicast/eth9")).rejects.toThrow("there is no network interface eth9");
    await expect(failure("dev://lo")).rejects.toThrow("lo is not an Ethernet interface");
    a.start(...unprivileged, ...a.cairnCommand({ listen: ["udp://multicast/eth0"], neighbors: [`${MAC_2}/eth0`] }));
    await eventually(() => expect(a.log).toMatch(/CAP_NET_RAW.*will keep trying/));
  });
});

describe.runIf(canMakeHosts)("multicast", () => {
  test.each(GROUPS)(
    "a file crosses %s, past a member with no route, and no other interface hears it",
    async (group, uri) => {
      const [hub, ...hosts] = [new Host(), new Host(), new Host(), new Host()];
      hub.ip("link add hub up type bridge mcast_snooping 0");
      hosts.forEach((host, at) => {
        hub.ip(`link add port${at} up master hub type veth peer name eth0 netns ${host.name}`);
        host.address("eth0", at + 1);
      });
      const [consumer, producer, bystander] = hosts;
      bystander.wire(new Host(), 1);
      await Promise.all([
        consumer.startCairn({ routes: [{ prefix: "/file", via: group }] }),
        producer.startCairn({ listen: [group] }),
        bystander.startCairn({ listen: [group, group.replace("eth0", "eth1")] }),
      ]);
      await publish(producer);
      await expectFile(consumer);
      const [heard, other] = (await bystander.faces()).filter(({ linkType }) => linkType === 1);
      expect([heard, other]).toMatchObject([{ uri, nOutNacks: 0n, facePersistency: 2 }, { nInBytes: 0n }]);
      expect(heard.nInInterests).toBeGreaterThanOrEqual(125n);
      expect((await consumer.face(uri)).nInInterests).toBe(0n);
    },
  );
});

describe.runIf(canMakeHosts).each([true, false])("UDP with batchedUdp: %s", (batchedUdp) => {
  const listen = ["udp://0.0.0.0:6363", "udp://[::]:6363"];

  test.each(["10.0.0.2", "[fe80::2%eth0]"])("datagrams above the link's MTU reach %s", async (host) => {
    const [a, b] = pair();
    const routes = [{ prefix: "/file", via: `udp://${host}` }];
    await Promise.all([a.startCairn({ batchedUdp, listen, routes }), b.startCairn({ batchedUdp, listen })]);
    await publish(b);
    await expectFile(a);
  });

  test("the kernel's queue gets marks for a slow link, and none for a fast one on the same socket", async () => {
    const [source, slow, fast] = [new Host(), new Host(), new Host()];
    source.wire(slow, 0);
    source.wire(fast, 1);
    await source.run(..."tc qdisc add dev eth0 root tbf rate 8mbit burst 10k limit 4m".split(" "));
    await Promise.all([
      source.startCairn({ batchedUdp, listen }),
      ...[slow, fast].map((host, at) =>
        host.startCairn({ listen, routes: [{ prefix: "/file", via: `udp://10.0.${at}.1` }] }),
      ),
    ]);
    await publish(source);
    const peers = await Promise.all([slow, fast].map(({ socket }) => rawPeer(`unix://${socket}`)));
    // So that every mark is the source's.
    for (const host of [slow, fast]) {
      const { faceId } = (await host.faces()).at(-1)!;
      expect((await host.command("faces/update", { faceId, flags: 0, mask: 4 })).statusCode).toBe(200);
    }
    const marks = ({ frames }) => frames.filter((frame) => frame.subarray(4, 8).toString("hex") === "fd034001").length;
    // Each keeps 320 KB under way.
    const asked = [0, 0];
    await eventually(() => {
      peers.forEach(({ send, frames }, at) => {
        while (asked[at] < frames.length + 40) {
          const { bytes, start, end } = interest(`/file/${at}-${asked[at]++}/0`, Interest.Lifetime(60_000));
          send(bytes.subarray(start, end));
        }
      });
      expect(marks(peers[0])).toBeGreaterThan(5);
    });
    expect([marks(peers[1]), peers[1].frames.length > 40]).toEqual([0, true]);
  });
});

describe.runIf(canMakeHosts && hasNfd)("with NFD", () => {
  test.each([true, false])("a file crosses Cairn, NFD and Cairn over UDP, with batchedUdp: %s", async (batchedUdp) => {
    const [first, nfd, last] = [new Host(), new Host(), new Host()];
    first.wire(nfd, 0);
    nfd.wire(last, 1);
    const config = { batchedUdp, listen: ["udp://0.0.0.0:6363"] };
    const routes = [{ prefix: "/file", via: "udp://10.0.0.2" }];
    await Promise.all([first.startCairn({ ...config, routes }), nfd.startNfd(), last.startCairn(config)]);
    await nfd.run("nfdc", "face", "create", "udp://10.0.1.2");
    await nfd.run("nfdc", "route", "add", "/file", "udp://10.0.1.2");
    await publish(last);
    await expectFile(first);
  });

  test("a testbed runs it between two Cairns, for a workload and for any other name", async () => {
    const host = new Host();
    const command = ["env", `XDG_RUNTIME_DIR=${host.folder}`, process.execPath, CAIRN, "testbed"];
    const testbed = async (...args: string[]) => `${await host.run(...command, ...args)}`;
    onTestFinished(async () => void (await testbed("down")));
    const topology = { ...chainOf(["a", "b", "c"]), routers: ["a", { id: "b", forwarder: "nfd" }, "c"] };
    await testbed("up", fileOf(topology), "--traffic");
    expect(await testbed("exec", "b", "--", "nfdc", "status")).toMatch(/version=\d/);
    expect(await testbed("exec", "a", "--", "cairn", "trace", "/other")).toContain("no Cairn neighbour");

    host.start(...command, "exec", "c", "--", "cairn", "put", "/other", join(ROOT, "LICENSE"));
    const fetched = () => testbed("exec", "a", "--", "cairn", "get", "/other");
    expect(await eventually(fetched)).toBe(readFileSync(join(ROOT, "LICENSE"), "utf8"));
    await testbed("restart", "b");
    expect(await eventually(fetched)).toContain("ISC");
    const [result] = JSON.parse(await testbed("report", "--json", "--out", join(host.folder, "results")));
    expect(result.producerLoad).toBeGreaterThan(0.2);
  });

  test("nfdc makes Cairn's Ethernet face, and a file crosses it and each group, there and back", async () => {
    const [cairn, nfd] = pair();
    await Promise.all([
      cairn.startCairn({ listen: ["dev://eth0", ...GROUPS.map(([group]) => group)] }),
      nfd.startNfd(),
    ]);
    await cairn.run("nfdc", "face", "create", "remote", MAC_2, "local", "dev://eth0");
    expect(String(await cairn.run("nfdc", "face", "list")).match(/multi-access/g)).toHaveLength(3);
    for (const [consumer, producer, peer] of [
      [cairn, nfd, MAC_2],
      [nfd, cairn, MAC_1],
    ] as const) {
      await publish(producer);
      for (const uri of [peer, ...GROUPS.map(([, remote]) => remote)]) {
        const faceId = String((await consumer.face(uri)).faceId);
        await consumer.run("nfdc", "route", "add", "/file", faceId);
        await expectFile(consumer);
        await consumer.run("nfdc", "route", "remove", "/file", faceId);
      }
      await producer.command("rib/unregister", { name: new Name("/file") });
    }
  });
});
