import { randomUUID } from "node:crypto";
import type { Server } from "node:http";
import { getSystemErrorMap } from "node:util";

import type { Logger } from "pino";

import { SystemClock } from "../base/clock.js";
import { messageOf, UserError } from "../base/errors.js";
import { seededRandom } from "../base/random.js";
import { Sockets } from "../faces/sockets.js";
import { listenOnPort } from "../faces/stream-listener.js";
import { type Address, endpoint, formatHostAndPort, formatUri } from "../faces/uri.js";
import { createHttpServer } from "../metrics/http.js";
import { routerMetrics } from "../metrics/router-metrics.js";
import type { Config } from "./config.js";
import { defaultSocket } from "./default-socket.js";
import { createLogger } from "./logger.js";
import { Router } from "./router.js";
import { statusOf } from "./status.js";

const DEFAULT_HTTP = { host: "127.0.0.1", port: 9363 };

/** A router on real sockets and the real clock. */
export class Daemon {
  readonly router: Router;
  readonly sockets: Sockets;
  /** Where the HTTP endpoint listens, if it does. */
  http: string | undefined;
  private httpServer: Server | undefined;
  private isReady = false;

  /** Resolves when it is listening. If it cannot, it throws UserError and leaves nothing open. */
  static async start(config: Config): Promise<Daemon> {
    const daemon = new Daemon(config, await createLogger(config));
    try {
      await daemon.listen(config);
    } catch (error) {
      await daemon.close();
      throw error;
    }
    return daemon;
  }

  private constructor(
    config: Config,
    readonly log: Logger,
  ) {
    this.router = new Router(config, { clock: new SystemClock(), random: seededRandom(randomUUID()), log });
    this.sockets = new Sockets(this.router.env, this.router.pipelines.faces);
  }

  async close(): Promise<void> {
    this.isReady = false;
    this.router.close();
    this.httpServer?.close().closeAllConnections();
    await this.sockets.close();
  }

  private async listen(config: Config): Promise<void> {
    // The Unix socket comes last: scripts take its appearing as the sign that all is up.
    const addresses = config.listen ?? defaultListeners();
    for (const address of addresses.toSorted((a, b) => Number(a.scheme === "unix") - Number(b.scheme === "unix"))) {
      if (address.scheme === "unix" && !this.httpServer) await this.serveHttp(config);
      await this.sockets.listen(address).catch((error: NodeJS.ErrnoException) => {
        const lacksIPv6 = !config.listen && (error.code === "EADDRNOTAVAIL" || error.code === "EAFNOSUPPORT");
        if (!lacksIPv6) throw cannotListen(formatUri(address), error);
      });
    }
    if (!this.httpServer) await this.serveHttp(config);
    this.router.connect(this.sockets);
    this.isReady = true;
    const { placement, replacement } = statusOf(this.router).cache;
    this.log.info(
      { listen: this.sockets.listening.map(formatUri), http: this.http, placement, replacement },
      "forwarding",
    );
  }

  private async serveHttp({ http }: Config): Promise<void> {
    if (http === false) return;
    const { router } = this;
    const { host, port } = http ?? DEFAULT_HTTP;
    this.httpServer = createHttpServer({
      metrics: routerMetrics(router),
      status: () => statusOf(router),
      isReady: () => this.isReady,
    });
    try {
      this.http = formatHostAndPort(host, await listenOnPort(this.httpServer, host, port));
    } catch (error) {
      const failure = cannotListen(`http://${formatHostAndPort(host, port)}`, error);
      if (http) throw failure;
      // Nobody asked for this port, and a second router on the host should not fail for want of it.
      this.log.warn({ cause: failure.message }, 'no metrics are served; set "http"');
    }
  }
}

function defaultListeners(): Address[] {
  const loopback = ["127.0.0.1", "::1"].flatMap((host) => [endpoint("udp", host, 6363), endpoint("tcp", host, 6363)]);
  return [{ scheme: "unix", path: defaultSocket() }, ...loopback];
}

function cannotListen(uri: string, error: unknown): UserError {
  const cause = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);
  return new UserError(`cannot listen on ${uri}: ${cause}`);
}
