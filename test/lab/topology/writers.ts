type Link = { a: string; b: string; ms: number };

const lines = (...rows: Array<string | string[]>) => `${rows.flat().join("\n")}\n`;
const xml = (text: string) => text.replace(/[&<"\t]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const csv = (text: string) => `"${text.replaceAll('"', '""')}"`;
const json = JSON.stringify;

/** For each format: whether an id may be any text or only one word, and how a network is written. */
export const WRITERS: Record<
  string,
  { anyId?: boolean; noDelays?: boolean; write(ids: string[], links: Link[]): string }
> = {
  "Cairn, as YAML": {
    write: (ids, links) =>
      lines(
        "routers:",
        ids.map((id) => `  - ${id}`),
        "links:",
        links.map(({ a, b, ms }) => `  - a: ${a}\n    b: ${b}\n    delayMs: ${ms}`),
      ),
  },
  "Cairn, as JSON": {
    anyId: true,
    write: (routers, links) => json({ routers, links: links.map(({ a, b, ms }) => ({ a, b, delayMs: ms })) }),
  },
  "node-link JSON": {
    anyId: true,
    write: (ids, links) =>
      json({
        nodes: ids.map((id) => ({ id })),
        links: links.map(({ a, b, ms }) => ({ source: a, target: b, delay: ms })),
      }),
  },
  "Mini-NDN": {
    write: (ids, links) =>
      lines(
        "[nodes]",
        ids.map((id) => `${id}: _`),
        "[links]",
        links.map(({ a, b, ms }) => `${a}:${b} delay=${ms} ms`),
      ),
  },
  ndnSIM: {
    write: (ids, links) =>
      lines(
        "router",
        ids.map((id) => `${id} NA 0 0`),
        "link",
        links.map(({ a, b, ms }) => `${a} ${b} 1Mbps 1 ${ms}ms`),
      ),
  },
  GraphML: {
    anyId: true,
    write: (ids, links) =>
      lines(
        '<graphml><key id="d" for="edge" attr.name="LinkDelay"/><graph>',
        ids.map((id) => `<node id="${xml(id)}"/>`),
        links.map(({ a, b, ms }) => `<edge source="${xml(a)}" target="${xml(b)}"><data key="d">${ms}</data></edge>`),
        "</graph></graphml>",
      ),
  },
  GML: {
    anyId: true,
    write: (ids, links) =>
      lines(
        "graph [",
        ids.map((id) => `node [ id "${xml(id)}" ]`),
        links.map(({ a, b, ms }) => `edge [ source "${xml(a)}" target "${xml(b)}" delay_ms ${ms} ]`),
        "]",
      ),
  },
  DOT: {
    anyId: true,
    write: (_, links) =>
      lines(
        "graph {",
        links.map(({ a, b, ms }) => `${json(a)} -- ${json(b)} [delay=${ms}]`),
        "}",
      ),
  },
  SNDlib: {
    noDelays: true,
    write: (ids, links) =>
      lines(
        "NODES (",
        ids,
        ")",
        "LINKS (",
        links.map(({ a, b }, n) => `L${n} ( ${a} ${b} ) 0 0 0 0 ( )`),
        ")",
      ),
  },
  "SNDlib XML": {
    anyId: true,
    noDelays: true,
    write: (ids, links) =>
      lines(
        "<network><networkStructure><nodes>",
        ids.map((id) => `<node id="${xml(id)}"/>`),
        "</nodes><links>",
        links.map(({ a, b }) => `<link><source>${xml(a)}</source><target>${xml(b)}</target></link>`),
        "</links></networkStructure></network>",
      ),
  },
  BRITE: {
    write: (ids, links) =>
      lines(
        `Topology: ( ${ids.length} Nodes, ${links.length} Edges )\nNodes: ( ${ids.length} )`,
        ids.map((id) => `${id} 0 0`),
        `Edges: ( ${links.length} )`,
        links.map(({ a, b, ms }, n) => `${n} ${a} ${b} 1 ${ms} 10`),
      ),
  },
  "Rocketfuel links": { write: (_, links) => lines(links.map(({ a, b, ms }) => `${a} ${b} ${ms}`)) },
  "edge list": {
    anyId: true,
    write: (_, links) =>
      lines(
        "source,target,delay",
        links.map(({ a, b, ms }) => `${csv(a)},${csv(b)},${ms}`),
      ),
  },
  "edge list with no header": { write: (_, links) => lines(links.map(({ a, b, ms }) => `${a} ${b} delay=${ms}ms`)) },
  "adjacency matrix": {
    anyId: true,
    write(ids, links) {
      const entry = (a: string, b: string) => links.find((link) => link.a === a && link.b === b)?.ms ?? 0;
      return lines(
        ["", ...ids.map(csv)].join(),
        ids.map((a) => [csv(a), ...ids.map((b) => entry(a, b) || entry(b, a))].join()),
      );
    },
  },
};
