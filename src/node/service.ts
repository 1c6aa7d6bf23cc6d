import type { Server } from "node:http";
import { setTimeout } from "node:timers/promises";

import { produce } from "@ndn/endpoint";
import type { Logger } from "pino";
import { z } from "zod";

import { InputError, messageOf, UserError } from "../base/errors.js";
import { parsedBy } from "../base/schema.js";
import { listenOnPort } from "../faces/stream-listener.js";
import { formatHostAndPort, formatUri, parseUri } from "../faces/uri.js";
import { Exporter } from "../metrics/exporter.js";
import { createHttpServer } from "../metrics/http.js";
import type { DataPacketView } from "../wire/data.js";
import { InterestView } from "../wire/interest.js";
import { type NameKey, nameOf } from "../wire/name.js";
import { Application } from "./application.js";
import { configSchema } from "./config-schema.js";
import type { Config } from "./config.js";
import { createLogger } from "./logger.js";

const RETRY_MS = 500;

export const serviceSchema = z.strictObject({
  router: parsedBy((uri) => formatUri(parseUri(uri))).optional(),
  http: configSchema.shape.http,
  log: configSchema.shape.log,
});

/** `defaultPort` is where metrics are served, unless `http` says otherwise. */
type ServiceConfig = z.output<typeof serviceSchema> & { name: string; prefix: NameKey; defaultPort: number };

/** A process beside a router that answers the Interests under a prefix, such as a scheme's controller. */
interface Service {
  answer(interest: InterestView): DataPacketView | undefined;
  status(): object;
  /** For the line that is logged when it is ready. */
  details: object;
}

/** Serves for as long as the process lives. Resolves when it is ready. */
export async function serve<Given extends ServiceConfig>(
  config: Given,
  start: (config: Given, log: Logger, exporter: Exporter) => Service,
): Promise<{ log: Logger; details: object }> {
  const log = await createLogger({ name: config.name, log: config.log } as Config);
  const exporter = new Exporter();
  const service = start(config, log, exporter);
  let isReady = false;
  const server = createHttpServer({ ...service, metrics: () => exporter.registry.metrics(), isReady: () => isReady });
  const http = await listen(server, config, log);

  const application = await connect(config, log);
  const prefix = nameOf(config.prefix);
  produce(prefix, (interest) => Promise.resolve(service.answer(InterestView.from(interest))?.decode()), {
    fw: application.fw,
  });
  await application.register(prefix);
  isReady = true;
  return { log, details: { ...service.details, http } };
}

async function listen(server: Server, { http, defaultPort }: ServiceConfig, log: Logger): Promise<string | undefined> {
  if (http === false) return undefined;
  const { host, port } = http ?? { host: "127.0.0.1", port: defaultPort };
  try {
    return formatHostAndPort(host, await listenOnPort(server, host, port));
  } catch (error) {
    const cause = `cannot listen on http://${formatHostAndPort(host, port)}: ${messageOf(error)}`;
    if (http) throw new UserError(cause);
    return void log.warn({ cause }, 'no metrics are served; set "http"');
  }
}

/** Waits for the router, which may be starting too. Once connected, the application reconnects by itself. */
async function connect({ router: uri }: ServiceConfig, log: Logger): Promise<Application> {
  const onError = (error: unknown): void => log.warn({ cause: messageOf(error) }, "the router is out of reach");
  for (let attempt = 0; ; attempt++) {
    try {
      return await Application.connect({ uri, onError });
    } catch (error) {
      if (error instanceof InputError) throw error;
      if (attempt === 0) onError(error);
      await setTimeout(RETRY_MS);
    }
  }
}
