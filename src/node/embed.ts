import type { Forwarder } from "@ndn/fw";

import { InputDocument } from "../base/document.js";
import { formatUri } from "../faces/uri.js";
import { loadConfig, resolveConfig } from "./config.js";
import { Daemon } from "./daemon.js";
import { type Status, statusOf } from "./status.js";

/** A router inside the calling program. */
export interface RunningRouter {
  /** Pass it as `fw` to any NDNts function. */
  readonly forwarder: Forwarder;
  /** The URIs that it listens on. */
  readonly listening: readonly string[];
  status(): Status;
  close(): Promise<void>;
}

/**
 * Starts a router from a configuration file, or from an object of the same shape, in which a hook's definition may stand
 * for its name. An object opens only the listeners and HTTP port that it names, and logs only warnings, unless it says
 * otherwise. Rejects with InputError if it is wrong.
 */
export async function startRouter(config: string | Record<string, unknown> = {}): Promise<RunningRouter> {
  const quiet = { listen: [], http: false, log: { level: "warn" } };
  const daemon = await Daemon.start(
    await (typeof config === "string"
      ? loadConfig(config)
      : resolveConfig(new InputDocument({ ...quiet, ...config }, "config"))),
  );
  return {
    forwarder: daemon.router.forwarder,
    listening: daemon.sockets.listening.map(formatUri),
    status: () => statusOf(daemon.router),
    close: () => daemon.close(),
  };
}
