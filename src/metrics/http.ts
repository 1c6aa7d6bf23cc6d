import { createServer, type Server, type ServerResponse } from "node:http";

import { prometheusContentType } from "prom-client";

import { messageOf } from "../base/errors.js";

const MAX_CONNECTIONS = 128;
const TIMEOUT_MS = 10_000;

export interface Endpoints {
  metrics(): Promise<string>;
  status?(): object;
  isReady(): boolean;
}

/** Serves /metrics, /status, /healthz and /readyz, all read-only. The caller makes it listen. */
export function createHttpServer(endpoints: Endpoints): Server {
  const answer = async (path: string): Promise<[status: number, body: string, type?: string]> => {
    if (path === "/metrics") return [200, await endpoints.metrics(), prometheusContentType];
    if (path === "/status" && endpoints.status)
      return [200, `${JSON.stringify(endpoints.status())}\n`, "application/json"];
    if (path === "/healthz") return [200, "ok\n"];
    if (path === "/readyz") return endpoints.isReady() ? [200, "ready\n"] : [503, "not ready\n"];
    return [404, "try /metrics, /status, /healthz or /readyz\n"];
  };
  const server = createServer(
    { requestTimeout: TIMEOUT_MS, headersTimeout: TIMEOUT_MS },
    ({ method, url = "" }, response) => {
      if (method !== "GET" && method !== "HEAD")
        return send(response.setHeader("allow", "GET, HEAD"), 405, "only GET\n");
      answer(url.split("?")[0]).then(
        (reply) => send(response, ...reply),
        (error: unknown) => send(response, 500, `${messageOf(error)}\n`),
      );
    },
  );
  server.maxConnections = MAX_CONNECTIONS;
  return server;
}

function send(response: ServerResponse, status: number, body: string, type = "text/plain; charset=utf-8"): void {
  response.writeHead(status, { "content-type": type, "x-content-type-options": "nosniff" }).end(body);
}
