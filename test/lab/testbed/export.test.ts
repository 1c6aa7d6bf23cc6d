import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { Deployment } from "kubernetes-models/apps/v1";
import { ConfigMap, Secret, Service } from "kubernetes-models/v1";
import { describe, expect, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";

import { loadExperiment } from "../../../src/lab/experiment/load.js";
import { NCCM } from "../../../src/lab/nccm/extension.js";
import { loadSpec } from "../../../src/lab/testbed/spec/load.js";
import { composeFiles } from "../../../src/lab/testbed/export/compose.js";
import { writeFiles } from "../../../src/lab/testbed/export/files.js";
import { kubernetesFiles } from "../../../src/lab/testbed/export/kubernetes.js";
import { loadConfig } from "../../../src/node/config.js";
import { cairn, scratch } from "../../support/processes.js";
import { AWKWARD_IDS, chainOf, DEMO, fileOf, ROOT } from "./support.js";

/** As docker-compose 1.29 and Kubernetes read it. */
const read = (text: string) => parse(text, { version: "1.1" });

const CODED = { topology: chainOf(["a", "b"]), cache: { placement: "nccm" } };

test("the top-level docker-compose.yml and deploy/demo are what the generator writes", async () => {
  const header = [
    "A live NDN network: `docker compose up --build`, then open Prometheus at http://127.0.0.1:9090. See docs/docker.md.",
    "CAIRN_SCHEME chooses the placement, and `--profile grafana` adds Grafana on 127.0.0.1:3000.",
    "Generated from deploy/demo.yaml, which says how to write it again.",
  ];
  const spec = await loadSpec(DEMO, { traffic: true });
  const files = composeFiles(spec, { root: ".", subfolder: "deploy/demo", header });
  for (const [path, text] of Object.entries(files)) await expect(text).toMatchFileSnapshot(join(ROOT, path));
});

describe("compose files", () => {
  test("hold configurations that routers accept, whose neighbours are services that list them back", async () => {
    const folder = scratch();
    const files = composeFiles(await loadSpec(fileOf(chainOf(AWKWARD_IDS))));
    writeFiles(folder, files, {});
    const names = Object.keys(read(files["docker-compose.yml"]).services).slice(0, -2);
    const configs = await Promise.all(names.map((name) => loadConfig(join(folder, "nodes", `${name}.yaml`))));
    expect(configs.map(({ name }) => name)).toEqual(AWKWARD_IDS);
    expect(configs.map(({ neighbors }) => neighbors.map(({ uri }) => uri))).toEqual(
      names.map((_, n) => [names[n - 1], names[n + 1]].flatMap((name) => (name ? `udp://${name}:6363` : []))),
    );
    expect(files["docker-compose.yml"]).not.toMatch(/\$\(|\{HOME|privileged: |<img/);
  });

  test("publish on loopback only, and take no variable from a path or an image", async () => {
    const files = composeFiles(await loadSpec(DEMO), { root: "/opt/$HOME", image: "a${B}" });
    const services = Object.values<any>(read(files["docker-compose.yml"]).services);
    expect(services.flatMap(({ ports = [] }) => ports).map((port) => port.split(":")[0])).toEqual(
      Array(3).fill("127.0.0.1"),
    );
    expect([services[0].image, services[0].build]).toEqual(["a$${B}", undefined]);
    expect(services.at(-1).volumes[0].source).toBe("/opt/$$HOME/deploy/grafana/provisioning");
  });

  test("leave a router's own placement out of CAIRN_SCHEME's reach", async () => {
    const spec = await loadSpec(DEMO, {
      set: ["cache.placement=lcd"],
      router: ["metro-1:cache.placement=dee"],
    });
    const files = composeFiles(spec);
    const { services } = read(files["docker-compose.yml"]);
    expect(services.origin.command.at(-1)).toBe("cache.placement=${CAIRN_SCHEME:-lcd}");
    expect([services["metro-1"].command.length, read(files["nodes/metro-1.yaml"]).cache.placement]).toEqual([3, "dee"]);
  });

  test("carry a user's own scheme, and a key from its file", async () => {
    const [folder, out] = [scratch(), scratch()];
    writeFileSync(join(folder, "mine.mjs"), `export default { name: "mine", create: () => ({ onData() {} }) };`);
    writeFileSync(join(folder, "key"), "a shared key\n");
    const node = { neighborProtocol: { keyFile: "key" } };
    const file = fileOf({ topology: chainOf(["a", "b"]), cache: { placement: "./mine.mjs" }, node }, folder);
    writeFiles(out, composeFiles(await loadSpec(file)), {});
    const { cache, neighborProtocol } = await loadConfig(join(out, "nodes/b.yaml"));
    expect([cache.placement.definition.name, neighborProtocol.key]).toEqual(["mine", "a shared key"]);
  });

  test("give the traffic the workload that the experiment has", async () => {
    const classes = [
      { name: "news", share: 1, lifetimeSeconds: 30, level: 2, consumers: ["B c"] },
      { name: "video", share: 3, prefix: "/tv/hd", segments: 4, size: { min: 10, max: 20 }, alpha: 1.1 },
    ];
    const topology = { ...chainOf(["a", "B c", "d"]), consumers: ["a", { at: "B c", weight: 2 }] };
    const spec = await loadSpec(fileOf({ topology, workload: { rate: 7, classes } }), { traffic: true });
    const [run] = (await loadExperiment(parse(composeFiles(spec)["nodes/traffic.experiment.yaml"]))).runs;
    expect(run.workload).toEqual(spec.run.workload);
    expect(run.topology.consumers).toEqual(spec.run.topology.consumers);
  });
});

describe("Kubernetes manifests", () => {
  const MODELS = { Service, Deployment, ConfigMap, Secret };
  const objectsOf = async (value: object) => {
    const files = kubernetesFiles(await loadSpec(fileOf(value), { traffic: true }, [NCCM]), "example.org/cairn:1");
    return parseAllDocuments(files["kubernetes.yaml"], { version: "1.1" }).map((document) => document.toJS());
  };

  test.each([
    ["awkward names", chainOf(AWKWARD_IDS)],
    ["NCCM", CODED],
  ])("pass the schema: %s", async (_, value) => {
    const objects = await objectsOf(value);
    for (const object of objects) {
      new MODELS[object.kind](object).validate();
      expect(object.metadata.name).toMatch(/^[a-z]([-a-z0-9]{0,61}[a-z0-9])?$/);
    }
    const broken = structuredClone(objects.find(({ kind }) => kind === "Service"));
    broken.spec.ports[0].port = "many";
    expect(() => new Service(broken).validate()).toThrow();
  });

  test("give each router a headless Service, probes and scrape annotations", async () => {
    const objects = await objectsOf(chainOf(["a", "b"]));
    for (const name of ["a", "b"]) {
      const [service, files, { spec }] = objects.filter(({ metadata }) => metadata.name === name);
      const [container] = spec.template.spec.containers;
      expect(service.spec).toMatchObject({ clusterIP: "None", selector: spec.template.metadata.labels });
      expect(container.args.at(-1)).toBe(`/etc/cairn/${Object.keys(files.data)[0]}`);
      expect([container.livenessProbe.httpGet.path, container.readinessProbe.httpGet.path]).toEqual([
        "/healthz",
        "/readyz",
      ]);
      expect(spec.template.metadata.annotations["prometheus.io/port"]).toBe("9363");
    }
  });

  test("have Prometheus scrape the controller as well as its router", async () => {
    const objects = await objectsOf(CODED);
    const service = objects.find(({ metadata }) => metadata.name === "controller");
    const pod = objects.find(({ kind, metadata }) => kind === "Deployment" && metadata.name === "b").spec.template;
    const files = objects.find(({ stringData }) => stringData?.["controller.yaml"]).stringData;
    const { ports } = pod.spec.containers[1];
    expect(parse(files["controller.yaml"]).http).toBe("0.0.0.0:9364");
    expect([service.spec.selector, ports[0].containerPort]).toEqual([pod.metadata.labels, 9364]);
    expect([pod, service].map(({ metadata }) => metadata.annotations["prometheus.io/port"])).toEqual(["9363", "9364"]);
  });

  test("keep NCCM's keys in Secrets, and its controller beside its router", async () => {
    const objects = await objectsOf(CODED);
    expect(JSON.stringify(objects.filter(({ kind }) => kind === "ConfigMap"))).not.toMatch(/secret|Key/);
    const pods = objects.flatMap(({ spec }) => spec?.template?.spec.containers.map(({ name }) => name).join("+") ?? []);
    expect(pods).toEqual(["a", "b+controller", "producers", "consumers"]);
  });
});

test("export replaces nothing unasked, and closes a folder that holds keys", async () => {
  const out = scratch();
  chmodSync(out, 0o755);
  writeFileSync(join(out, "docker-compose.yml"), "mine");
  const args = ["testbed", "export", fileOf(CODED), "--out", out];
  expect(await cairn(args)).toMatchObject({ status: 2, stderr: expect.stringContaining("--force") });
  expect(readFileSync(join(out, "docker-compose.yml"), "utf8")).toBe("mine");
  expect((await cairn([...args, "--force"])).status).toBe(0);
  expect(readdirSync(join(out, "nodes"))).toEqual(["a.yaml", "b.yaml", "controller.yaml"]);
  expect(statSync(out).mode & 0o777).toBe(0o700);
});
