import { once } from "node:events";
import { createServer } from "node:http";

import { digestSigning, Interest, SignedInterestPolicy } from "@ndn/packet";
import { Encoder } from "@ndn/tlv";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";

import { commandName } from "../management/managed.js";
import { CAIRN, cairn, Child, eventually, RunningDaemon } from "../support/processes.js";
import { rawPeer } from "../support/sockets.js";

/** Fetches a greeting, and serves /page. */
const SCRIPT = `
  import { consume, produce } from "@ndn/endpoint";
  import { enableNfdPrefixReg } from "@ndn/nfdmgmt";
  import { Data } from "@ndn/packet";
  import { WsTransport } from "@ndn/ws-transport";

  try {
    const face = await WsTransport.createFace({}, location.hash.slice(1));
    enableNfdPrefixReg(face);
    produce("/page", async ({ name }) => {
      const data = new Data(name, new TextEncoder().encode("from the page"));
      data.isFinalBlock = true;
      return data;
    });
    const data = await consume("/greeting/54=%01/50=%00", { retx: 10 });
    document.body.textContent = new TextDecoder().decode(data.content);
  } catch {
    document.body.textContent = "failed";
  }`;

async function newPage() {
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
  onTestFinished(() => browser.close());
  return browser.newPage();
}

async function openPage(daemon: RunningDaemon) {
  const bundle = await build({
    stdin: { contents: SCRIPT, resolveDir: import.meta.dirname },
    bundle: true,
    format: "esm",
    write: false,
  });
  const server = createServer(({ url }, response) => {
    if (url === "/page.js") response.setHeader("content-type", "text/javascript").end(bundle.outputFiles[0].text);
    else response.setHeader("content-type", "text/html").end('<script type="module" src="/page.js"></script><body>');
  }).listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");

  const page = await newPage();
  await page.goto(`http://127.0.0.1:${(server.address() as any).port}/#ws://127.0.0.1:${daemon.port("ws")}`);
  await page.waitForFunction(() => document.body.textContent);
  return page.textContent("body");
}

test("an NDNts page fetches Data, and serves a prefix", async () => {
  const daemon = await RunningDaemon.start({ listen: ["ws://127.0.0.1:0"] });
  const producer = new Child([CAIRN, "put", "/greeting/v=1"], daemon.env);
  producer.process.stdin!.end("hello, browser");
  await eventually(() => expect(producer.stdout).not.toBe(""));

  expect(await openPage(daemon)).toBe("hello, browser");
  await eventually(async () => expect(await daemon.metric("cairn_rib_routes")).toBe(2));
  expect((await cairn(["get", "/page/v=1"], daemon.env)).stdout).toBe("from the page");
});

test("a page whose origin is not listed cannot connect", async () => {
  const daemon = await RunningDaemon.start({
    listen: ["ws://127.0.0.1:0"],
    access: { origins: ["https://example.org"] },
  });
  expect(await openPage(daemon)).toBe("failed");
  await eventually(() => expect(daemon.logs("WebSocket refused")[0].origin).toMatch(/^http:\/\/127.0.0.1:/));
});

test("a page cannot manage a router through its TCP port", async () => {
  const daemon = await RunningDaemon.start({ listen: ["tcp://127.0.0.1:0"] });
  const target = `127.0.0.1:${daemon.port("tcp")}`;
  const capacity = async () => (await (await fetch(`http://${daemon.http}/status`)).json()).cache.capacity;
  const refused = () => daemon.metric("cairn_drops_total", { reason: "malformed" });
  const command = new Interest(commandName("cs/config", { capacity: 7 }));
  await new SignedInterestPolicy(SignedInterestPolicy.Nonce()).makeSigner(digestSigning).sign(command);
  const wire = Encoder.encode(command);

  const server = createServer((_request, response) => response.end()).listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  const page = await newPage();

  // Zeros read as empty frames of two bytes, so with one of the two paddings the command begins a frame.
  const request = async (method: string) => {
    for (const padding of [256, 257]) {
      const before = await refused();
      await page.evaluate(
        ([url, method, body]: any) =>
          fetch(url, { method, body: new Uint8Array(body), signal: AbortSignal.timeout(3000) }).catch(() => undefined),
        [`http://${target}/`, method, [...new Uint8Array(padding), ...wire]],
      );
      expect([await refused(), await capacity()]).toEqual([expect.toSatisfy((count) => count > before), 65_536]);
    }
  };
  await page.goto(`http://127.0.0.1:${(server.address() as any).port}/`);
  await request("POST");

  // A page whose host name has been pointed at the router shares its origin, and may use any method. "d" is LpPacket.
  await page.route(`http://${target}/page`, (route) => route.fulfill({ contentType: "text/html", body: "" }));
  await page.goto(`http://${target}/page`);
  for (const method of ["d", "d#P!", "d~b"]) await request(method);

  // The command itself is good.
  (await rawPeer(`tcp://${target}`)).send(wire);
  await eventually(async () => expect(await capacity()).toBe(7));
});
