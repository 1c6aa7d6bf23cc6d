import { PersistentVolumeClaim } from "kubernetes-models/v1";
import { expect, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";

import { loadExperiment } from "../../src/lab/experiment/load.js";
import { simulateRun } from "../../src/lab/sim/run.js";
import { composeFiles } from "../../src/lab/testbed/export/compose.js";
import { kubernetesFiles } from "../../src/lab/testbed/export/kubernetes.js";
import { loadSpec } from "../../src/lab/testbed/spec/load.js";
import { chainOf, fileOf } from "./testbed/support.js";

test("a simulated disk answers what memory cannot, after its read delay", async () => {
  const run = async (disk?: object) => {
    const topology = { routers: ["a"], consumerDelayMs: 0, producerDelayMs: 20 };
    const workload = { contents: 100, alpha: 0, warmup: 1000, requests: 1000 };
    return simulateRun((await loadExperiment({ topology, workload, cache: { capacity: 10, disk } })).runs[0]);
  };
  const [plain, large, small] = [await run(), await run({ readDelayMs: 2 }), await run({ maxBytes: 2 ** 16 })];
  expect(plain.hitRatio).toBeCloseTo(0.1, 1);
  // The few others join a request that is waiting for the disk.
  expect(large.hitRatio).toBeGreaterThan(0.99);
  expect(large.meanLatencyMs).toBeCloseTo(0.9 * 2, 1);
  expect(large.boundHitRatio ?? undefined).toBeUndefined();
  expect(small.hitRatio).toBeGreaterThan(0.2);
  expect(small.hitRatio).toBeLessThan(0.6);
});

test("exports give each router's disk a volume", async () => {
  const cache = { disk: { path: "/on/the/host", maxBytes: 2 ** 30 } };
  const spec = await loadSpec(fileOf({ topology: chainOf(["a", "b"]), cache }));
  const files = composeFiles(spec);
  const { services, volumes } = parse(files["docker-compose.yml"]);
  expect(Object.keys(volumes)).toEqual(["a-disk", "b-disk"]);
  expect(services.b.volumes).toContain(`b-disk:${parse(files["nodes/b.yaml"]).cache.disk.path}`);

  const objects = parseAllDocuments(kubernetesFiles(spec)["kubernetes.yaml"]).map((document) => document.toJS());
  const [claim, { spec: deployment }] = ["PersistentVolumeClaim", "Deployment"].map((wanted) =>
    objects.find(({ kind }) => kind === wanted),
  );
  new PersistentVolumeClaim(claim).validate();
  expect(parseInt(claim.spec.resources.requests.storage)).toBeGreaterThan(1024);
  const pod = deployment.template.spec;
  expect(pod.volumes).toContainEqual({ name: "disk", persistentVolumeClaim: { claimName: claim.metadata.name } });
  expect(pod.containers[0].volumeMounts).toContainEqual({ name: "disk", mountPath: "/var/lib/cairn" });
});
