import type { TestbedSpec } from "../spec/load.js";
import {
  CONFIG_FOLDER,
  type Container,
  controllerContainer,
  DISK_FOLDER,
  hasSecrets,
  HTTP_PORT,
  NDN_PORT,
  routerContainers,
  SOCKET_FOLDER,
  trafficContainers,
} from "./containers.js";
import { type Files, yamlOf } from "./files.js";

/** The controller shares its router's pod, and so its ports. */
const CONTROLLER_HTTP_PORT = HTTP_PORT + 1;
/** The user `node` of the image. */
const USER = 1000;

const NDN_PORTS = [
  { name: "ndn-udp", port: NDN_PORT, protocol: "UDP" },
  { name: "ndn-tcp", port: NDN_PORT, protocol: "TCP" },
  { name: "metrics", port: HTTP_PORT, protocol: "TCP" },
];
const CONTROLLER_PORTS = [{ name: "controller", port: CONTROLLER_HTTP_PORT, protocol: "TCP" }];

/** For each router: its configuration, a Service and a Deployment. */
export function kubernetesFiles(spec: TestbedSpec, image = "ndn-cairn:testbed"): Files {
  const { controller } = spec;
  const isSecret = hasSecrets(spec);
  const objects = [
    ...routerContainers(spec).flatMap((router, n) => {
      const sidecars = n === controller?.router ? [controllerContainer(controller, CONTROLLER_HTTP_PORT)] : [];
      return [serviceOf(router.name), ...workloadOf([router, ...sidecars], image, isSecret)];
    }),
    ...(controller ? [controllerServiceOf(spec.names[controller.router])] : []),
    ...trafficContainers(spec).flatMap((container) => workloadOf([container], image, false)),
  ];
  const header =
    "# Written by `cairn testbed export`. Apply it in a namespace of its own: kubectl apply -n NAME -f FILE\n";
  return { "kubernetes.yaml": header + objects.map(yamlOf).join("---\n") };
}

function metadataOf(name: string): { name: string; labels: Record<string, string> } {
  return { name, labels: { "app.kubernetes.io/name": "cairn", "app.kubernetes.io/instance": name } };
}

/** Headless: neighbours know each other by source address, so a name must give the pod's own. */
function serviceOf(name: string): object {
  const metadata = metadataOf(name);
  const spec = { clusterIP: "None", publishNotReadyAddresses: true, selector: metadata.labels, ports: NDN_PORTS };
  return { apiVersion: "v1", kind: "Service", metadata, spec };
}

/** A pod's annotations can name only one port, which is its router's. So a Service names the controller's. */
function controllerServiceOf(router: string): object {
  const metadata = { ...metadataOf("controller"), annotations: scrapedAt(CONTROLLER_HTTP_PORT) };
  const spec = { clusterIP: "None", selector: metadataOf(router).labels, ports: CONTROLLER_PORTS };
  return { apiVersion: "v1", kind: "Service", metadata, spec };
}

function scrapedAt(port: number): Record<string, string> {
  return { "prometheus.io/scrape": "true", "prometheus.io/port": `${port}`, "prometheus.io/path": "/metrics" };
}

/** One pod of these containers, and their files. */
function workloadOf(containers: Container[], image: string, isSecret: boolean): object[] {
  const [{ name, command, diskBytes }] = containers;
  const metadata = metadataOf(name);
  const { labels } = metadata;
  const data = Object.fromEntries(containers.flatMap(({ files }) => Object.entries(files)));
  const pod = {
    automountServiceAccountToken: false,
    enableServiceLinks: false,
    securityContext: { runAsNonRoot: true, runAsUser: USER, fsGroup: USER, seccompProfile: { type: "RuntimeDefault" } },
    containers: containers.map((container) => containerOf(container, image)),
    volumes: [
      { name: "config", ...(isSecret ? { secret: { secretName: name } } : { configMap: { name } }) },
      { name: "socket", emptyDir: {} },
      ...(diskBytes ? [{ name: "disk", persistentVolumeClaim: { claimName: name } }] : []),
    ],
  };
  const spec = {
    replicas: 1,
    // Two pods of one router at once would be one neighbour with two addresses.
    strategy: { type: "Recreate" },
    selector: { matchLabels: labels },
    template: { metadata: { labels, ...(command[0] === "run" && { annotations: scrapedAt(HTTP_PORT) }) }, spec: pod },
  };
  return [
    {
      apiVersion: "v1",
      ...(isSecret ? { kind: "Secret", metadata, stringData: data } : { kind: "ConfigMap", metadata, data }),
    },
    ...(diskBytes ? [claimOf(name, diskBytes)] : []),
    { apiVersion: "apps/v1", kind: "Deployment", metadata, spec },
  ];
}

function claimOf(name: string, diskBytes: number): object {
  // The file system takes a share of its own.
  const storage = `${Math.ceil((1.1 * diskBytes) / 2 ** 20) + 16}Mi`;
  const spec = { accessModes: ["ReadWriteOnce"], resources: { requests: { storage } } };
  return { apiVersion: "v1", kind: "PersistentVolumeClaim", metadata: metadataOf(name), spec };
}

function containerOf({ name, command, diskBytes }: Container, image: string): object {
  const isRouter = command[0] === "run";
  const probe = (path: string): object => ({
    httpGet: { path, port: isRouter ? HTTP_PORT : CONTROLLER_HTTP_PORT },
    periodSeconds: 5,
    timeoutSeconds: 3,
  });
  return {
    name,
    image,
    args: command,
    ...(command[0] !== "traffic" && {
      ports: (isRouter ? NDN_PORTS : CONTROLLER_PORTS).map(({ port, ...rest }) => ({ ...rest, containerPort: port })),
      startupProbe: { ...probe("/healthz"), failureThreshold: 24 },
      livenessProbe: probe("/healthz"),
      readinessProbe: probe("/readyz"),
    }),
    resources: { requests: { cpu: "50m", memory: "128Mi" } },
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ["ALL"] } },
    volumeMounts: [
      { name: "config", mountPath: CONFIG_FOLDER, readOnly: true },
      { name: "socket", mountPath: SOCKET_FOLDER },
      ...(diskBytes ? [{ name: "disk", mountPath: DISK_FOLDER }] : []),
    ],
  };
}
