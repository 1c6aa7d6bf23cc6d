import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { describe, expect, test } from "vitest";

import { InputError } from "../../src/base/errors.js";
import { loadConfig } from "../../src/node/config.js";
import { keyOf } from "../../src/wire/name.js";
import { scratch } from "../support/processes.js";

function load(content: string | Buffer, overrides: string[] = [], others: Record<string, string> = {}) {
  const folder = scratch();
  for (const [name, text] of Object.entries({ "node.yaml": content, ...others }))
    writeFileSync(join(folder, name), text);
  return loadConfig(join(folder, "node.yaml"), overrides);
}

async function errorOf(...args: Parameters<typeof load>) {
  const error = await load(...args).then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(InputError);
  return error.message.replaceAll(/\/\S*cairn-test-\w+\//g, "");
}

test("an empty file, or one with empty sections, means the defaults", async () => {
  for (const text of ["", "# nothing\n", "cache:\nneighbors:\n"]) {
    const { cache, edge, neighbors } = await load(text);
    expect([
      cache.placement.definition.name,
      cache.replacement.definition.name,
      cache.capacity,
      edge,
      neighbors,
    ]).toEqual(["lce", "lru", 65536, false, []]);
  }
});

test("the sample configuration is valid", async () => {
  expect((await loadConfig(join(import.meta.dirname, "../../config/node.yaml"))).name).toBe("r1");
});

test("a placement names its default replacement, and takes options beside its name", async () => {
  const { cache } = await load("cache: {placement: {name: dee, dilution: linear}}");
  expect([cache.replacement.definition.name, cache.placement.options]).toEqual([
    "benefit",
    { dilution: "linear", slots: 10 },
  ]);
});

test.each([
  ["with a byte-order mark and CRLF", Buffer.from("\ufeffname: é\r\nedge: true\r\n")],
  ["in UTF-16", Buffer.from("\ufeffname: é\nedge: true\n", "utf16le")],
  ["in JSON with tabs", Buffer.from('{\n\t"name": "é",\n\t"edge": true\n}')],
])("a file %s reads as a clean one", async (_how, bytes) => {
  expect(await load(bytes)).toMatchObject({ name: "é", edge: true });
});

test.each([
  ["name: a\ncache:\n  capacty: 5", 'node.yaml:3: cache.capacty: unknown key "capacty"; did you mean "capacity"?'],
  ["neighbours: []", 'node.yaml:1: neighbours: unknown key "neighbours"; did you mean "neighbors"?'],
  ["\ncache:\n  placement: eccp", 'node.yaml:3: cache.placement: unknown placement "eccp"; did you mean "eecp"?'],
  [
    "cache:\n  placement:\n    name: nec\n    sprea: no",
    'node.yaml:4: cache.placement.sprea: unknown key "sprea"; did you mean "spread"?',
  ],
  ["cache: {capacity: many}", 'node.yaml:1: cache.capacity: expected number, found "many"'],
  ["cache: {capacity: -1}", "node.yaml:1: cache.capacity: too small: expected number to be >=0"],
  ["routes:\n  - prefix: /a\n    via: udp://b\n  - prefix: /b", "node.yaml:4: routes[1].via: is missing"],
  ["routes: [{prefix: video, via: udp://b}]", 'node.yaml:1: routes[0].prefix: "video" is not a name such as /video'],
  [
    "neighbors:\n  - udp://a\n  - upd://b",
    'node.yaml:3: neighbors[1].uri: unknown URI scheme "upd"; did you mean "udp"?',
  ],
  ["neighbors:\n  - udp://a\n  - udp://A:6363", "node.yaml:3: neighbors[1]: is listed twice"],
  ["listen: [tcp://0.0.0.0:70000]", "node.yaml:1: listen[0]: port 70000 is above 65535"],
  ["http: a b", 'node.yaml:1: http: "a b" is not a host and port, such as r2:6363 or [::1]:6363'],
  ["log: {level: degub}", 'node.yaml:1: log.level: unknown value "degub"; did you mean "debug"?'],
  ["name: a\nname: b", "node.yaml:2: name: is given twice"],
  ['{\n"edge": 1\n}', "node.yaml:2: edge: expected true or false, found 1"],
  [`routes: ${"[".repeat(40)}${"]".repeat(40)}`, "node.yaml:1: routes: is nested more than 32 deep"],
  ["[".repeat(100_000), "node.yaml:1: is nested more than 32 deep"],
  [Buffer.from("edge: true\nname: caf\xe9", "latin1"), "node.yaml:2: is not valid UTF-8; save the file as UTF-8"],
  ["cache: {placement: ./gone.js}", "node.yaml:1: cache.placement: gone.js: cannot be read: no such file or directory"],
  [
    "neighborProtocol: {keyFile: gone}",
    "node.yaml:1: neighborProtocol.keyFile: gone: cannot be read: no such file or directory",
  ],
])("bad input %#: names file, line, key and cause", async (text, message) => {
  expect(await errorOf(text)).toBe(message);
});

test("a file that never ends is refused at the size limit", async () => {
  await expect(loadConfig("/dev/zero")).rejects.toThrow("/dev/zero: is larger than 64 MiB");
});

test("the shared key can stand in a file beside the configuration", async () => {
  expect((await load("neighborProtocol: {keyFile: key}", [], { key: "a long secret\n" })).neighborProtocol.key).toBe(
    "a long secret",
  );
});

describe("--set", () => {
  test("overrides keys, list items and a scheme's options", async () => {
    const overrides = [
      "cache.placement.spread=false",
      "routes[0].cost=7",
      "neighbors=udp://a, udp://b",
      "http=[::1]:1",
      "name=42",
    ];
    const config = await load("cache: {placement: nec, capacity: 5}\nroutes: [{prefix: /a, via: udp://b}]", overrides);
    expect(config).toMatchObject({
      name: "42",
      http: { host: "::1", port: 1 },
      cache: { capacity: 5, placement: { options: { spread: false } } },
      routes: [{ prefix: keyOf("/a"), cost: 7 }],
      neighbors: [{ uri: "udp://a" }, { uri: "udp://b" }],
    });
  });

  test("is blamed for its own errors, and the file for the file's", async () => {
    expect(await errorOf("edge: true", ["cache.capacity=x"])).toBe('--set: cache.capacity: expected number, found "x"');
    expect(await errorOf("\nedge: 3", ["cache.capacity=1"])).toBe("node.yaml:2: edge: expected true or false, found 3");
    expect(await errorOf("", ["edge"])).toBe('--set: expected key=value, found "edge"');
  });
});
