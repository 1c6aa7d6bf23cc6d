import { fileURLToPath } from "node:url";

import type { Settings } from "../../experiment/model.js";
import { LOOPBACK } from "../deployment/ports.js";
import type { TestbedSpec } from "../spec/load.js";
import {
  CONFIG_FOLDER,
  type Container,
  controllerContainer,
  DISK_FOLDER,
  HTTP_PORT,
  NDN_PORT,
  routerContainers,
  SHARED_SOCKETS,
  SOCKET_FOLDER,
  trafficContainers,
} from "./containers.js";
import { type Files, yamlOf } from "./files.js";

/** The checkout, or the installed package. */
export const PACKAGE_ROOT = fileURLToPath(new URL("../../../..", import.meta.url)).replace(/\/$/, "");

export interface ComposeOptions {
  /** The package's root, as the compose file is to spell it. */
  root?: string;
  /** Where the other files go, from the compose file's folder. */
  subfolder?: string;
  /** One that exists already. By default it is built. */
  image?: string;
  /** Ports on the host's loopback. By default: 6363 for the first consumer's router, 9090 and 3000. */
  ports?: { routers: Array<{ ndn: number; http: number }>; prometheus: number };
  /** A folder beside the compose file, in which each router makes a socket named by its index. */
  sockets?: string;
  /** Comment lines. */
  header?: string[];
}

const HEADER = [
  "Written by `cairn testbed export`. Start it with `docker compose up`.",
  "CAIRN_SCHEME chooses the placement, and `--profile grafana` adds Grafana on 127.0.0.1:3000.",
];

/** A compose file for docker-compose 1.29 and Compose v2, and what it mounts. */
export function composeFiles(spec: TestbedSpec, options: ComposeOptions = {}): Files {
  const { root = PACKAGE_ROOT, subfolder, image, ports, sockets, header = HEADER } = options;
  const { names, configs, controller, run } = spec;
  const within = subfolder ? `${subfolder}/` : "";
  const routers = routerContainers(spec, sockets !== undefined);
  const others = [...(controller ? [controllerContainer(controller, HTTP_PORT)] : []), ...trafficContainers(spec)];

  const build = {
    context: literal(root),
    dockerfile: "deploy/Dockerfile",
    args: { NODE_IMAGE: "${NODE_IMAGE:-node:24-slim}" },
  };
  const serviceOf = ({ name, command }: Container): Settings => ({
    image: image === undefined ? "ndn-cairn:testbed" : literal(image),
    // One service builds the image. Were all to, Compose v2 would have them race for its tag.
    ...(image === undefined && (name === names[0] ? { build } : { pull_policy: "never", depends_on: [names[0]] })),
    command,
    volumes: [`./${within}nodes:${CONFIG_FOLDER}:ro`],
    ...(command[0] === "traffic" && { healthcheck: { disable: true } }),
    logging: { driver: "json-file", options: { "max-size": "10m", ...(ports && { "max-file": "2" }) } },
  });
  const services = Object.fromEntries([...routers, ...others].map((one) => [one.name, serviceOf(one)]));

  const common = (run.node.cache as Settings).placement;
  const published = (host: number, container: number): string => `${LOOPBACK}:${host}:${container}`;
  for (const [n, { name, command }] of routers.entries()) {
    const { placement } = configs[n].cache as Settings;
    // A flag would outweigh the file, which `cairn testbed set` rewrites.
    if (!ports && placement === common && typeof common === "string" && /^[\w+-]+$/.test(common)) {
      services[name].command = [...command, "--set", `cache.placement=\${CAIRN_SCHEME:-${common}}`];
    }
    if (sockets) (services[name].volumes as string[]).push(`./${sockets}:${SHARED_SOCKETS}`);
    if (ports)
      services[name].ports = [published(ports.routers[n].ndn, NDN_PORT), published(ports.routers[n].http, HTTP_PORT)];
  }
  if (!ports)
    services[names[run.topology.consumers[0].router]].ports = [`${LOOPBACK}:\${CAIRN_PORT:-${NDN_PORT}}:${NDN_PORT}`];
  const volumes: Settings = controller ? { "controller-socket": {} } : {};
  for (const { name } of routers.filter(({ diskBytes }) => diskBytes)) {
    volumes[`${name}-disk`] = {};
    (services[name].volumes as string[]).push(`${name}-disk:${DISK_FOLDER}`);
  }
  for (const name of controller ? ["controller", names[controller.router]] : []) {
    (services[name].volumes as string[]).push(`controller-socket:${SOCKET_FOLDER}`);
  }

  // In the long form, which a colon in the path does not break.
  const asset = (path: string, target: string): Settings => ({
    type: "bind",
    source: literal(`${root}/deploy/${path}`),
    target,
    read_only: true,
  });
  services.prometheus = {
    image: "${PROMETHEUS_IMAGE:-prom/prometheus:v3.5.0}",
    ports: [published(ports?.prometheus ?? 9090, 9090)],
    volumes: [
      `./${within}prometheus.yml:/etc/prometheus/prometheus.yml:ro`,
      asset("prometheus/alerts.yml", "/etc/prometheus/alerts.yml"),
    ],
  };
  services.grafana = {
    image: "${GRAFANA_IMAGE:-grafana/grafana:12.1.0}",
    profiles: ["grafana"],
    ports: [published(3000, 3000)],
    environment: {
      GF_AUTH_ANONYMOUS_ENABLED: "true",
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: "/etc/grafana/dashboards/cairn.json",
    },
    volumes: [
      asset("grafana/provisioning", "/etc/grafana/provisioning"),
      asset("grafana/dashboards", "/etc/grafana/dashboards"),
    ],
  };

  const mounted = [...routers, ...others].flatMap(({ files }) => Object.entries(files));
  const compose = { services, ...(Object.keys(volumes).length > 0 && { volumes }) };
  return {
    "docker-compose.yml": header.map((line) => `# ${line}\n`).join("") + yamlOf(compose),
    [`${within}prometheus.yml`]: yamlOf(prometheusConfig(spec)),
    ...Object.fromEntries(mounted.map(([name, text]) => [`${within}nodes/${name}`, text])),
  };
}

function prometheusConfig({ names, controller }: TestbedSpec): object {
  const job = (name: string, hosts: string[]): object => ({
    job_name: name,
    static_configs: [{ targets: hosts.map((host) => `${host}:${HTTP_PORT}`) }],
    relabel_configs: [{ source_labels: ["__address__"], regex: "(.*):.*", target_label: "instance" }],
  });
  return {
    global: { scrape_interval: "5s", evaluation_interval: "5s" },
    rule_files: ["alerts.yml"],
    scrape_configs: [job("cairn", names), ...(controller ? [job("cairn-controller", ["controller"])] : [])],
  };
}

/** Compose would put a variable's value in place of `$NAME`. */
function literal(text: string): string {
  return text.replaceAll("$", "$$$$");
}
