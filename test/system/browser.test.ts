import { once } from "node:events";
import { createServer } from "node:http";

import { build } from "esbuild";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";

import { CAIRN, cairn, Child, eventually, RunningDaemon } from "../support/processes.js";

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

  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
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
