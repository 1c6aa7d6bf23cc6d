import { readdirSync, readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type Server } from "node:http";

import { messageOf, UserError } from "../../../base/errors.js";
import { listenOnPort } from "../../../faces/stream-listener.js";
import { describePortError, LOOPBACK } from "../deployment/ports.js";
import type { Recorder } from "../record/recorder.js";
import { PAGE } from "./page.js";
import type { Observer } from "./snapshot.js";
import { Stores } from "./stores.js";

const SCRIPTS = new URL("browser/", import.meta.url);
const MAX_CONNECTIONS = 64;
const HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'unsafe-inline'; img-src data:",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
};

type Reply = [status: number, type: string, body: string];

const asJson = (value: unknown): Reply => [200, "application/json", JSON.stringify(value)];

/** Serves the live page, read-only, on loopback. */
export class LivePage {
  private readonly server: Server;
  private readonly scripts = new Map(
    readdirSync(SCRIPTS)
      .filter((file) => file.endsWith(".js"))
      .map((file) => [`/${file}`, readFileSync(new URL(file, SCRIPTS), "utf8")]),
  );
  private readonly stores = new Stores();

  constructor(
    private readonly observer: Observer,
    private readonly recorder: Recorder,
  ) {
    this.server = createServer((request, response) => {
      void this.answer(request)
        .catch((error): Reply => [400, "text/plain", `${messageOf(error)}\n`])
        .then(([status, type, body]) =>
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

  private async answer({ method, url = "", headers }: IncomingMessage): Promise<Reply> {
    // Another site's page could get here by pointing its own host name at loopback.
    if (!/^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/.test(headers.host ?? ""))
      return [403, "text/plain", "use 127.0.0.1\n"];
    if (method !== "GET" && method !== "HEAD") return [405, "text/plain", "only GET\n"];
    const { pathname: path, searchParams: query } = new URL(url, `http://${LOOPBACK}`);
    if (path === "/") return [200, "text/html", PAGE];
    if (this.scripts.has(path)) return [200, "text/javascript", this.scripts.get(path)!];
    if (path === "/status") return asJson(await this.observer.snapshot());
    if (path === "/history") return asJson(this.recorder.history());
    if (path === "/stores") {
      const { routers } = await this.observer.snapshot();
      const asked = routers.filter(({ name }) => name === (query.get("router") ?? name));
      return asJson(await this.stores.list(asked, query.get("prefix") ?? "/"));
    }
    return [404, "text/plain", "try / or /status\n"];
  }
}
