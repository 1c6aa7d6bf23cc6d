import { randomUUID } from "node:crypto";
import type { Server } from "node:http";
import { getSystemErrorMap, isDeepStrictEqual } from "node:util";

import { SystemClock } from "../base/clock.js";
import { messageOf, UserError } from "../base/errors.js";
import { seededRandom } from "../base/random.js";
import { Sockets } from "../faces/sockets.js";
import { listenOnPort } from "../faces/stream-listener.js";
import { type Address, type DeviceAddress, endpoint, formatHostAndPort, formatUri } from "../faces/uri.js";
import { WebSocketListeners } from "../faces/websocket-listener.js";
import { Management } from "../management/management.js";
import { createHttpServer } from "../metrics/http.js";
import { routerMetrics } from "../metrics/router-metrics.js";
import type { RealDisk } from "../store/disk/real-disk.js";
import type { Config } from "./config.js";
import { defaultSocket } from "./default-socket.js";
import { realDisk, startDisk } from "./disk.js";
import { createLogger, type Logger } from "./logger.js";
import { Router } from "./router.js";
import { statusOf } from "./status.js";

const DEFAULT_HTTP = { host: "127.0.0.1", port: 9363 };
const DEFAULT_WEBSOCKET = endpoint("ws", "127.0.0.1", 9696);

/** A router on real sockets and the real clock. */
export class Daemon {
  readonly router: Router;
  readonly sockets: Sockets;
  /** Where the HTTP endpoint listens, if it does. */
  http: string | undefined;
  readonly reloads = { applied: 0, refused: 0 };
  private readonly webSockets: WebSocketListeners;
  private readonly management: Management;
  private httpServer: Server | undefined;
  private isReady = false;

  /** Resolves when it is listening. If it cannot, it throws UserError and leaves nothing open. */
  static async start(config: Config): Promise<Daemon> {
    const log = await createLogger(config);
    const disk = await realDisk(config.cache.disk, log);
    const daemon = new Daemon(config, log, disk);
    try {
      if (disk) await startDisk(disk, daemon.router.store.disk!, log);
      await daemon.listen(config);
    } catch (error) {
      await daemon.close();
      throw error;
    }
    return daemon;
  }

  private constructor(
    private readonly startedWith: Config,
    readonly log: Logger,
    private readonly disk: RealDisk | undefined,
  ) {
    const router = new Router(startedWith, { clock: new SystemClock(), random: seededRandom(randomUUID()), log, disk });
    const { env, pipelines, rib, tracer } = (this.router = router);
    this.sockets = new Sockets(env, pipelines.faces, undefined, startedWith);
    this.webSockets = new WebSocketListeners(this.sockets.context, pipelines.faces);
    this.management = new Management({
      env,
      pipelines,
      rib,
      tracer,
      sockets: this.sockets,
      strategyNamed: (name, parameters) => router.hooks.strategyNamed(name, parameters),
      status: () => statusOf(router),
      outcomes: router.schemeMetrics.counter("management_commands", "Management commands, by status code."),
    });
    log.output.lost = router.schemeMetrics.counter("log_lines_lost", "Log lines that could not be written, by cause.");
    this.setAccess(startedWith);
  }

  /** Keeps the faces and the cached Data. If a hook fails to start it throws UserError, and nothing has changed. */
  reload(config: Config): void {
    this.router.reconfigure(config);
    this.setAccess(config);
    this.log.level = config.log.level;
    const fixed = ({ listen, batchedUdp, http, log, cache }: Config): Record<string, unknown> => ({
      "cache.disk": cache.disk,
      listen,
      batchedUdp,
      http,
      "log.format": log.format,
    });
    const [before, after] = [fixed(this.startedWith), fixed(config)];
    const keys = Object.keys(after).filter((key) => !isDeepStrictEqual(before[key], after[key]));
    if (keys.length > 0) this.log.warn({ keys }, "these changes take effect only after a restart");
    const { placement, replacement, capacity } = statusOf(this.router).cache;
    this.log.info({ placement, replacement, capacity }, "configuration reloaded");
  }

  async close(): Promise<void> {
    this.isReady = false;
    this.management.close();
    this.router.close();
    this.httpServer?.close().closeAllConnections();
    await Promise.all([this.sockets.close(), this.webSockets.close(), this.disk?.close()]);
  }

  private setAccess({ access }: Config): void {
    this.management.access.configure(access);
    this.webSockets.origins = access.origins;
  }

  private async listenOn(address: Address | DeviceAddress): Promise<void> {
    if (address.scheme === "ws") this.sockets.listening.push(await this.webSockets.listen(address));
    else await this.sockets.listen(address);
  }

  private async listen(config: Config): Promise<void> {
    // The Unix socket comes last: scripts take its appearing as the sign that all is up.
    const addresses = config.listen ?? defaultListeners();
    for (const address of addresses.toSorted((a, b) => Number(a.scheme === "unix") - Number(b.scheme === "unix"))) {
      if (address.scheme === "unix" && !this.httpServer) await this.serveHttp(config);
      await this.listenOn(address).catch((error: NodeJS.ErrnoException) => {
        const lacksIPv6 = !config.listen && (error.code === "EADDRNOTAVAIL" || error.code === "EAFNOSUPPORT");
        const failure = cannotListen(formatUri(address), error);
        // Other programs use that port too, and few routers need it.
        if (address === DEFAULT_WEBSOCKET) this.log.warn({ cause: failure.message }, "browsers cannot connect");
        else if (!lacksIPv6) throw failure;
      });
    }
    if (!this.httpServer) await this.serveHttp(config);
    this.router.connect(this.sockets);
    this.isReady = true;
    const { placement, replacement } = statusOf(this.router).cache;
    this.log.info(
      { listen: this.sockets.listening.map(formatUri), udp: this.sockets.udp, http: this.http, placement, replacement },
      "forwarding",
    );
  }

  private async serveHttp({ http }: Config): Promise<void> {
    if (http === false) return;
    const { router } = this;
    const { host, port } = http ?? DEFAULT_HTTP;
    this.httpServer = createHttpServer({
      metrics: routerMetrics(router),
      status: () => ({ ...statusOf(router), reloads: this.reloads }),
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
  return [{ scheme: "unix", path: defaultSocket() }, ...loopback, DEFAULT_WEBSOCKET];
}

function cannotListen(uri: string, error: unknown): UserError {
  const cause = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);
  return new UserError(`cannot listen on ${uri}: ${cause}`);
}
