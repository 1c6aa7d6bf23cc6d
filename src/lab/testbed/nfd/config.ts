// Turns the configuration that a Cairn router would have had into NFD's file, and the nfdc commands for the rest.
import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";

import { UserError } from "../../../base/errors.js";
import type { TestbedSpec } from "../spec/load.js";
import { isNfd } from "../spec/nfd.js";

/** The keys of a router's configuration that NFD follows. */
export interface NfdSettings {
  listen: string[];
  http: string;
  cache: { capacity: number };
  routes?: Array<{ prefix: string; via: string; cost?: number }>;
}

export function requireNfd(spec: TestbedSpec): void {
  const name = spec.names.find((_, router) => isNfd(spec, router));
  const missing = name && ["nfd", "nfdc"].find((program) => !isInstalled(program));
  if (missing)
    throw new UserError(`router ${name} is to be NFD, but there is no "${missing}" on the PATH; install NFD`);
}

function isInstalled(program: string): boolean {
  return (process.env.PATH ?? "").split(delimiter).some((folder) => {
    try {
      accessSync(join(folder, program), constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

export function transportOf({ listen }: NfdSettings): string {
  return listen.find((uri) => uri.startsWith("unix://"))!;
}

/** NFD cannot bind to loopback alone. So it listens on no port, and has only sockets that are connected to its links. */
export function nfdConf(settings: NfdSettings): string {
  const { port } = new URL(settings.listen.find((uri) => uri.startsWith("udp://"))!);
  const path = transportOf(settings).slice("unix://".length);
  return `tables {
  cs_max_packets ${settings.cache.capacity}
  cs_policy lru
}
face_system {
  unix {
    path "${path.replace(/["\\]/g, "\\$&")}"
  }
  udp {
    listen no
    port ${port}
    enable_v6 no
    mcast no
  }
}
authorizations {
  authorize {
    certfile any
    privileges {
      faces
      fib
      cs
      strategy-choice
    }
  }
}
rib {
  localhost_security {
    trust-anchor {
      type any
    }
  }
}
`;
}

/** Each is the arguments of one nfdc. A name that only / matches is sent on all links. */
export function nfdcCommands({ routes = [] }: NfdSettings): string[][] {
  const faceOf = (via: string): string => via.replace(/^udp:/, "udp4:");
  const faces = new Set(routes.map(({ via }) => faceOf(via)));
  const prefixes = new Set(routes.map(({ prefix }) => prefix));
  const strategyOf = (prefix: string): string => (prefix === "/" ? "multicast" : "best-route");
  return [
    ...[...faces].map((face) => ["face", "create", "remote", face, "persistency", "permanent"]),
    // Were the routes of / inherited, every name would be sent on every link.
    ...routes.map(({ prefix, via, cost = 0 }) => [
      ...["route", "add", "prefix", prefix, "nexthop", faceOf(via), "cost", `${Math.round(cost)}`],
      ...(prefix === "/" ? ["no-inherit"] : []),
    ]),
    ...[...prefixes].map((prefix) => ["strategy", "set", prefix, `/localhost/nfd/strategy/${strategyOf(prefix)}`]),
  ];
}
