import type { Server } from "node:http";
import { setTimeout } from "node:timers/promises";

import { produce } from "@ndn/endpoint";
import type { Logger } from "pino";
import { z } from "zod";

import { SystemClock } from "../base/clock.js";
import { InputError, messageOf, UserError } from "../base/errors.js";
import { parsedBy } from "../base/schema.js";
import { Controller } from "../controller/controller.js";
import { planInWorker } from "../controller/planners.js";
import { planningSchema } from "../controller/settings.js";
import { statusOf } from "../controller/status.js";
import { listenOnPort } from "../faces/stream-listener.js";
import { formatHostAndPort, formatUri, parseUri } from "../faces/uri.js";
import { controllerMetrics } from "../metrics/controller-metrics.js";
import { createHttpServer } from "../metrics/http.js";
import { keySchema, publicHalfOf, secretSchema } from "../schemes/nccm/keys.js";
import { DEFAULT_CONTROLLER } from "../schemes/nccm/options.js";
import { InterestView } from "../wire/interest.js";
import { nameOf, uriOf } from "../wire/name.js";
import { prefixSchema } from "../wire/prefix.js";
import { Application } from "./application.js";
import { configSchema } from "./config-schema.js";
import type { Config } from "./config.js";
import { createLogger } from "./logger.js";

const DEFAULT_HTTP = { host: "127.0.0.1", port: 9364 };
const RETRY_MS = 500;

/** The configuration of `cairn controller`. */
export const controllerSchema = planningSchema.extend({
  secret: secretSchema,
  privateKey: keySchema,
  prefix: prefixSchema.prefault(DEFAULT_CONTROLLER),
  router: parsedBy((uri) => formatUri(parseUri(uri))).optional(),
  http: configSchema.shape.http,
  log: configSchema.shape.log,
});

type ControllerConfig = z.output<typeof controllerSchema>;

/** Runs the controller as an application of a forwarder, for as long as the process lives. */
export async function serveController(config: ControllerConfig): Promise<void> {
  const log = await createLogger({ name: "controller", log: config.log } as Config);
  const controller = new Controller(config, planningSchema.strip().parse(config), planInWorker, new SystemClock(), log);
  let isReady = false;
  const server = createHttpServer({
    metrics: controllerMetrics(controller),
    status: () => statusOf(controller),
    isReady: () => isReady,
  });
  const http = await listen(server, config, log);

  const application = await connect(config, log);
  const prefix = nameOf(config.prefix);
  produce(prefix, (interest) => Promise.resolve(controller.answer(InterestView.from(interest))?.decode()), {
    fw: application.fw,
  });
  await application.register(prefix);
  isReady = true;
  log.info({ prefix: uriOf(config.prefix), http, controllerKey: publicHalfOf(config.privateKey) }, "controlling");
}

async function listen(server: Server, { http }: ControllerConfig, log: Logger): Promise<string | undefined> {
  if (http === false) return undefined;
  const { host, port } = http ?? DEFAULT_HTTP;
  try {
    return formatHostAndPort(host, await listenOnPort(server, host, port));
  } catch (error) {
    const cause = `cannot listen on http://${formatHostAndPort(host, port)}: ${messageOf(error)}`;
    if (http) throw new UserError(cause);
    return void log.warn({ cause }, 'no metrics are served; set "http"');
  }
}

/** Waits for the router, which may be starting too. Once connected, the application reconnects by itself. */
async function connect({ router: uri }: ControllerConfig, log: Logger): Promise<Application> {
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
