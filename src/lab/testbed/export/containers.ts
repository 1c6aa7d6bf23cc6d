// What compose and Kubernetes have in common: each container's command, and the files that it reads.
import { extname } from "node:path";

import { InputError } from "../../../base/errors.js";
import { readText } from "../../../base/text-file.js";
import { uriOf } from "../../../wire/name.js";
import type { Settings } from "../../experiment/model.js";
import { descriptionOf } from "../../topology/describe.js";
import { diskOf, moveDisk } from "../spec/disk.js";
import type { TestbedSpec } from "../spec/load.js";
import { refuseNfd } from "../spec/nfd.js";
import { linkedConfigs, type LinkUris, mapFiles } from "../spec/node-config.js";
import { type Files, yamlOf } from "./files.js";

export const NDN_PORT = 6363;
export const HTTP_PORT = 9363;
export const CONFIG_FOLDER = "/etc/cairn";
export const SOCKET_FOLDER = "/run/nfd";
/** Where a folder of the host is mounted, so that its applications can be local ones. */
export const SHARED_SOCKETS = "/run/cairn";
export const DISK_FOLDER = "/var/lib/cairn";
/** Where container networks have their addresses. An application on the host comes from the network's gateway. */
const PRIVATE_SUBNETS = ["10.0.0.0/8", "100.64.0.0/10", "172.16.0.0/12", "192.168.0.0/16"];

export interface Container {
  name: string;
  /** Arguments of `cairn`. */
  command: string[];
  /** By their names in CONFIG_FOLDER. */
  files: Files;
  /** What it needs of a volume at DISK_FOLDER, if it has a disk tier. */
  diskBytes?: number;
}

export function containerUris({ run, names }: TestbedSpec): LinkUris {
  return run.topology.links.map(({ a, b }) => [`udp://${names[b]}:${NDN_PORT}`, `udp://${names[a]}:${NDN_PORT}`]);
}

export function hasSecrets({ controller, configs }: TestbedSpec): boolean {
  return !!controller || configs.some(({ neighborProtocol }) => (neighborProtocol as Settings | undefined)?.key);
}

/** With `sharesSockets`, each also listens in SHARED_SOCKETS. */
export function routerContainers(spec: TestbedSpec, sharesSockets = false): Container[] {
  refuseNfd(spec, "in a container");
  const listen = (router: number): string[] => [
    ...[`unix://${SOCKET_FOLDER}/nfd.sock`, `udp://0.0.0.0:${NDN_PORT}`, `tcp://0.0.0.0:${NDN_PORT}`],
    ...(sharesSockets ? [`unix://${SHARED_SOCKETS}/${router}`] : []),
  ];
  const paths: string[] = [];
  const configs = linkedConfigs(spec, containerUris(spec), (n) => ({
    listen: listen(n),
    http: `0.0.0.0:${HTTP_PORT}`,
  }));
  return configs.map((config, n) => {
    const name = spec.names[n];
    const files: Files = {};
    const carried = mapFiles(config, (path, kind) => {
      if (!paths.includes(path)) paths.push(path);
      // No package.json lies beside a hook there, to say that it is a module.
      const extension = kind === "hook" ? extname(path).replace(/^(\.js)?$/, ".mjs") : ".cert";
      const copy = `${kind}.${paths.indexOf(path) + 1}${extension}`;
      files[copy] = readText(path);
      return `./${copy}`;
    });
    files[`${name}.yaml`] = yamlOf({
      ...moveDisk(carried, () => DISK_FOLDER),
      access: { subnets: PRIVATE_SUBNETS, ...(config.access as Settings) },
    });
    const command = ["run", "--config", `${CONFIG_FOLDER}/${name}.yaml`];
    return { name, command, files, diskBytes: diskOf(config)?.maxBytes };
  });
}

/** Its prefix may be registered only from the router's own host, so it connects by the router's socket. */
export function controllerContainer({ config }: NonNullable<TestbedSpec["controller"]>, httpPort: number): Container {
  const whole = { ...config, router: `unix://${SOCKET_FOLDER}/nfd.sock`, http: `0.0.0.0:${httpPort}` };
  const command = ["controller", "--config", `${CONFIG_FOLDER}/controller.yaml`];
  return { name: "controller", command, files: { "controller.yaml": yamlOf(whole) } };
}

/** One container holds all the producers, and one all the consumers. */
export function trafficContainers(spec: TestbedSpec): Container[] {
  if (!spec.traffic) return [];
  const files = { "traffic.experiment.yaml": yamlOf(trafficExperiment(spec)) };
  const rest = [`${CONFIG_FOLDER}/traffic.experiment.yaml`, "--router", `tcp://{router}:${NDN_PORT}`];
  return [
    { name: "producers", command: ["traffic", "produce", ...rest], files },
    { name: "consumers", command: ["traffic", "consume", ...rest], files },
  ];
}

/** The run's topology and workload as a file that needs no other, with the routers under their service names. */
function trafficExperiment({ run: { topology, workload, file }, names }: TestbedSpec): object {
  const { catalogs, classes, rate, timeoutMs, retries, window, trace } = workload;
  if (trace) throw new InputError({ file, key: "workload.trace" }, "a trace is replayed on local processes only");
  return {
    topology: descriptionOf({ ...topology, routers: names.map((id) => ({ id })) }),
    workload: {
      ...{ rate, timeoutMs, retries, window },
      classes: classes.map(({ name, catalog, share, alpha, level, consumers }) => {
        const { prefix, lifetimeMs, ...contents } = catalogs[catalog];
        const at = consumers.map((consumer) => names[topology.consumers[consumer].router]);
        const lifetimeSeconds = lifetimeMs && lifetimeMs / 1000;
        return { name, prefix: uriOf(prefix), ...contents, lifetimeSeconds, share, alpha, level, consumers: at };
      }),
    },
  };
}
