import { get } from "node:http";
import { text } from "node:stream/consumers";

import type { Status } from "../../../node/status.js";
import { printable } from "../../terminal.js";
import type { TestbedSpec } from "../spec/load.js";
import type { LinkUris } from "../spec/node-config.js";

/** How this machine reaches one router of a testbed. */
export interface Endpoint {
  /** For NDN_CLIENT_TRANSPORT. */
  transport: string;
  /** Of a container: a socket by which this machine's applications count as the router's own. */
  localTransport?: string;
  /** Host and port of its metrics. */
  http: string;
  /** Of a local process. */
  pid?: number;
}

/** A testbed, running somewhere. */
export interface Deployment {
  /** These are known once it has started. */
  readonly endpoints: readonly Endpoint[];
  readonly uris: LinkUris;
  /** By link, where datagrams pass through this process: what each end has sent, in bytes. */
  readonly relays?: ReadonlyMap<number, { sent: number[] }>;
  /** Further things to tell the user, by what they are. */
  readonly details: Record<string, string>;
  /** Resolves when every router answers. Rejects with a UserError that names the one that does not. */
  start(signal: AbortSignal): Promise<void>;
  /** Rejects likewise if something that should be running is not. */
  check(): Promise<void>;
  /** Writes the routers' files anew, for the same routers and links with other settings. No router reads them yet. */
  rewrite(spec: TestbedSpec): void;
  /** Sends SIGHUP to routers that run. */
  reload(routers: number[]): Promise<void>;
  /** Resolves when it answers, as `start` does. */
  startRouter(router: number, signal: AbortSignal): Promise<void>;
  stopRouter(router: number): Promise<void>;
  /** Removes all that it made, however far the start came. */
  stop(): Promise<void>;
}

const LOG_LINES = 10;
export const START_TIMEOUT_MS = 120_000;
const HTTP_TIMEOUT_MS = 5000;

/** What is shown of the log of something that failed. */
export function logTail(log: string, lead = "Its log ends"): string {
  const lines = log
    .split(/[\r\n]+/)
    .filter(Boolean)
    .slice(-LOG_LINES);
  return lines.length > 0
    ? `${lead}:\n${lines.map((line) => `  ${printable(line)}`).join("\n")}`
    : "It has said nothing.";
}

/** The body of a page, or undefined if it is not served now. */
export function fetchText(http: string, path: string): Promise<string | undefined> {
  return new Promise((resolve) => {
    const fail = (): void => resolve(undefined);
    get(`http://${http}${path}`, { agent: false, signal: AbortSignal.timeout(HTTP_TIMEOUT_MS) }, (response) => {
      text(response).then((body) => resolve(response.statusCode === 200 ? body : undefined), fail);
    }).on("error", fail);
  });
}

export async function isAnswering({ http }: Endpoint): Promise<boolean> {
  return (await fetchText(http, "/readyz")) !== undefined;
}

/** Undefined for each router that does not answer, and for NFD. */
export function statusesOf(endpoints: readonly Endpoint[]): Promise<Array<Status | undefined>> {
  return Promise.all(
    endpoints.map(({ http }) =>
      fetchText(http, "/status")
        .then((body) => JSON.parse(body ?? "") as Status)
        .catch(() => undefined),
    ),
  );
}
