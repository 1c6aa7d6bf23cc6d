import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type Server } from "node:http";

import { UserError } from "../../../base/errors.js";
import { listenOnPort } from "../../../faces/stream-listener.js";
import { describePortError, LOOPBACK } from "../deployment/ports.js";
import { PAGE } from "./page.js";
import type { Snapshot } from "./snapshot.js";

const MAX_CONNECTIONS = 64;
const HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'unsafe-inline'; img-src data:",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
};

/** Serves the live page, read-only, on loopback. */
export class LivePage {
  private readonly server: Server;
  private readonly script = readFileSync(new URL("browser.js", import.meta.url), "utf8");

  constructor(private readonly snapshot: () => Promise<Snapshot>) {
    this.server = createServer((request, response) => {
      void this.answer(request).then(([status, type, body]) =>
        response.writeHead(status, { ...HEADERS, "content-type": `${type}; charset=utf-8` }).end(body),
      );
    });
    this.server.maxConnections = MAX_CONNECTIONS;
  }

  /** Returns its URL. */
  async listen(port = 0): Promise<string> {
    try {
      return `http://${LOOPBACK}:${await listenOnPort(this.server, LOOPBACK, port)}/`;
    } catch (error) {
      throw new UserError(`port ${port}, for the live page, ${describePortError(error)}`);
    }
  }

  private async answer({ method, url = "", headers }: IncomingMessage): Promise<[number, type: string, body: string]> {
    // Another site's page could get here by pointing its own host name at loopback.
    if (!/^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/.test(headers.host ?? ""))
      return [403, "text/plain", "use 127.0.0.1\n"];
    if (method !== "GET" && method !== "HEAD") return [405, "text/plain", "only GET\n"];
    const [path] = url.split("?");
    if (path === "/") return [200, "text/html", PAGE];
    if (path === "/browser.js") return [200, "text/javascript", this.script];
    if (path === "/status") return [200, "application/json", JSON.stringify(await this.snapshot())];
    return [404, "text/plain", "try / or /status\n"];
  }
}
