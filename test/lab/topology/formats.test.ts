import { expect, test } from "vitest";

import { parseTopology, readTopology } from "../../../src/lab/topology/load.js";
import { scratch } from "../files.js";
import { SAMPLES } from "./samples.js";

const { write } = scratch();
const read = (text: string) => parseTopology(text, "f");
const gmlLink = (values: string, graph = "", node = "") =>
  `graph [ ${graph} node [ id 0 ${node} ] node [ id 1 ] edge [ source 0 target 1 ${values} ] ]`;
const miniLink = (values: string) => `[nodes]\na: _\nb: _\n[links]\na:b ${values}`;
const linksOf = (text: string) => {
  const { routers, links } = read(text);
  return links.map(({ a, b, delayMs }) => `${routers[a].id}-${routers[b].id} ${delayMs}`);
};

test.each([
  [gmlLink("LinkDelay 25"), { delayMs: 25 }],
  [gmlLink("delay_ms 25"), { delayMs: 25 }],
  [gmlLink("latency_us 250"), { delayMs: 0.25 }],
  [gmlLink("delay 2", 'delay_unit "s"'), { delayMs: 2000 }],
  [gmlLink("dist 500"), { delayMs: 2.5 }],
  [gmlLink("dist 500 delay 7"), { delayMs: 7 }],
  [gmlLink("packet_loss 0.02"), { loss: 0.02 }],
  [gmlLink("packet_loss 7"), { loss: 0.07 }],
  [gmlLink('loss "0.5%"'), { loss: 0.005 }],
  [gmlLink("LinkSpeedRaw 2500000000.0"), { statedBandwidthMbps: 2500 }],
  [gmlLink("capacity 10", 'capacity_unit "Gbps"'), { statedBandwidthMbps: 10_000 }],
  [
    miniLink("delay=10 ms bw = 100 max_queue_size=50"),
    { delayMs: 10, statedBandwidthMbps: 100, statedQueuePackets: 50 },
  ],
  [miniLink("delay=10ms, loss=0.5"), { delayMs: 10, loss: 0.005 }],
  [miniLink("delay=500"), { delayMs: 0.5 }],
  [
    "router\na\nb\nlink\na b 1MB/s 3 10 ms 20",
    { delayMs: 10, cost: 3, statedBandwidthMbps: 8, statedQueuePackets: 20 },
  ],
  ["src;dst;delay_s;weight\na;b;0,5;3\n", { delayMs: 500, cost: 3 }],
])("uses what %j states", (text, values) => {
  expect(read(text).links[0]).toMatchObject(values);
});

test.each([
  [miniLink("dealy=30ms jitter=1ms"), "links, and not used: dealy (did you mean delay?), jitter."],
  [miniLink("delay=1ms delay=2ms 5ms"), "a second delay, the word 5ms."],
  [miniLink("bw=10"), 'stated bandwidth: 1. It applies only with "bandwidthMbps: stated".'],
  [gmlLink('LinkDelay "unknown" length 4'), "links, and not used: LinkDelay, length."],
  [gmlLink("", "", 'Country "Chad" graphics [ x 1 ]'), "routers, and not used: Country, graphics."],
  [SAMPLES.SNDlib, "The section DEMANDS is left out."],
])("names what %j states in vain", (text, note) => {
  expect(read(text).notes.join("\n")).toContain(note);
});

test("short names for coordinates give delays, unless they are not on the globe", () => {
  const text = (lat: number) =>
    `graph [ node [ id 0 lon 0 lat 0 ] node [ id 1 lon 0 lat ${lat} ] edge [ source 0 target 1 ] ]`;
  expect([90, 400].map((lat) => Math.round(read(text(lat)).links[0].delayMs))).toEqual([50, 2]);
});

test.each([
  ["[nodes]\na _ radius=2\nb\n[links]\na:b delay=4ms", ["a-b 4"]],
  ["[stations]\ns: position=1,2,0 range=5\n[cars]\n[accessPoints]\nap: _\n[links]\ns:ap delay=4ms", ["s-ap 4"]],
  ["[hosts]\nh: _ ccnx:/,r\n[routers]\nr: ccnx:/1,h\n[links]\nh:r bw=10 delay=4ms", ["h-r 4"]],
  ["graph{a--{b;c}--d[delay=3][x=1]}", ["a-b 3", "a-c 3", "b-d 3", "c-d 3"]],
  [
    'strict graph {\ngraph [bb="0"]; {edge [delay=5] 1.10 -- 007} "x\\"" + "y" -- /* c */ 007 [label="7ms"] }',
    ["1.10-007 5", 'x"y-007 7'],
  ],
  ["graph { a, b -- subgraph s { c [label=<<b>x</b>>] } }", ["a-c 2", "b-c 2"]],
  ["from to latency\nx y 4\n", ["x-y 4"]],
  ["# FromNodeId\tToNodeId\n1\t2\n", ["1-2 2"]],
  ["# src dst weight\nx y 4\n", ["x-y 2"]],
  ["# from to value\nx y 4\n", ["x-y 4"]],
  [
    "My net\n,node1,node2,km,delay\n0,New York,x,1,4\n1,x,y,1,5\n2,y,z,1,6\n3,z,w,1,7\n",
    ["New York-x 4", "x-y 5", "y-z 6", "z-w 7"],
  ],
  ["a;b;1,5\nb;c;1.200\n", ["a-b 1.5", "b-c 1200"]],
  [";a;b\na;0;1,5\nb;1,5;0\n", ["a-b 1.5"]],
  ["a b\nc d\n", ["a-b 2", "c-d 2"]],
  ["node1,node2\nnode2,node3\n", ["node1-node2 2", "node2-node3 2"]],
  ["a,b,4\nb,c,5\n", ["a-b 4", "b-c 5"]],
  ["0 1 5\n1 2 6\n2 0 7\n", ["0-1 5", "1-2 6", "2-0 7"]],
  ["0 1 0\n1 0 1\n0 1 0\n", ["0-1 2", "1-2 2"]],
  ["4\n0 5 inf inf\n5 0 6 inf\ninf 6 0 7\ninf inf 7 0\n", ["0-1 5", "1-2 6", "2-3 7"]],
  ["  x y z\nx 0 1 0\ny 1 0 1\nz 0 1 0\n", ["x-y 2", "y-z 2"]],
  ["x,y,z\n0,4,0\n4,0,5\n0,5,0\n", ["x-y 4", "y-z 5"]],
  [",0,1\n0,0,4\n1,4,0\n", ["0-1 4"]],
])("reads the links of %j", (text, links) => {
  expect(linksOf(text)).toEqual(links);
});

test("Mini-NDN's cache sizes are the routers' capacities", () => {
  const { routers } = read("[nodes]\na: _ cache=0\nb: _ cache=750\nc: _\n[switches]\ns: _");
  expect(routers.map(({ capacity }) => capacity)).toEqual([0, 750, undefined, 0]);
});

test.each([
  ["ISO-8859-1", "Z\xfcrich", "Zürich"],
  ["windows-1252", "\x8aiauliai", "Šiauliai"],
  ["ISO-8859-2", "\xa3\xf3d\xbc", "Łódź"],
])("XML in %s", (encoding, bytes, id) => {
  const xml = `<?xml version='1.0' encoding='${encoding}'?><graphml><node id="${bytes}"/></graphml>`;
  expect(readTopology(write("x", Buffer.from(xml, "latin1"))).routers[0].id).toBe(id);
});

test("Rocketfuel's latencies and weights go together", () => {
  write("latencies.intra", "a b 7\nb a 7\nb c 9\n");
  write("w.intra", "c b 2.5\nb a 4\n");
  const both = write("both.yaml", "file: latencies.intra\nweights: w.intra");
  expect(readTopology(both).links).toMatchObject([
    { delayMs: 7, cost: 4 },
    { delayMs: 9, cost: 2.5 },
  ]);
  write("w.intra", "a b 1\na c 1\n");
  expect(() => readTopology(both)).toThrow(/w.intra:2: .*has no link from "a" to "c"/);
});

test.each([
  ["graph {\na -- b\nb --\n}", /^f:4: expected a name, found "}"/],
  ["graph {\na -- b", /^f:2: .*is the file cut short/],
  ["from,to\na,b\nb,c,7", /^f:3: has 3 cells/],
  ["0 1 0 0\n1 0 1 0\n0 1 0 1\n", /has 3 rows for its 4 columns/],
  ["0 1 0 0\n1 0 1 0\n0 1 0\n0 0 1 0\n", /^f:3: expected 4 rows of 4 entries/],
  ["NODES (\na\n)\nLINKS (\nL ( a ) 0\n)", /^f:5: expected a link/],
  ["a,b,n/a\nb,c,2\nc,d,3\n", /^f:1: expected a link/],
  [",a,b,c\na,n/a,1,0\nb,1,0,1\nc,0,1,0\n", /none of the known formats/],
  ["id,x,y\na,1,2\nb,3,4\n", /^f:1: expected a link/],
])("refuses %j", (text, message) => {
  expect(() => read(text)).toThrow(message);
});
