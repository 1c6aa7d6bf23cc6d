// Needs a Docker engine, docker-compose and promtool, and the ports 6363 and 9090: .ci/docker runs it.
import { execFile, execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";

import { consume } from "@ndn/endpoint";
import { Interest } from "@ndn/packet";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";

import { Application } from "../../src/node/application.js";
import { chainOf, fileOf, ROOT, testbedUser } from "../lab/testbed/support.js";
import { CAIRN, cairn, Child, scratch } from "../support/processes.js";

const MINUTES = 60_000;
const IMAGE = "ndn-cairn:testbed";
const EDGE = "tcp://127.0.0.1:6363";
const ROUTERS = {
  origin: 3,
  "core-1": 2,
  "core-2": 2,
  "metro-1": 1,
  "metro-2": 1,
  "edge-1": 0,
  "edge-2": 0,
  "edge-3": 0,
};

const run = async (program: string, args: string[], env = {}) =>
  (
    await promisify(execFile)(program, args, { cwd: ROOT, env: { ...process.env, ...env }, maxBuffer: 2 ** 26 })
  ).stdout.trim();
const docker = (...args: string[]) => run("docker", args);
const compose = (...args: string[]) => run("docker-compose", ["-p", "cairn-test", ...args], { CAIRN_SCHEME: "lcd" });
const soon = <T>(check: () => T) => vi.waitFor(check, { timeout: 2 * MINUTES, interval: 500 });
const inspect = async (service: string, format: string) =>
  docker("inspect", "-f", format, await compose("ps", "-q", service));
const addressOf = (service: string) => inspect(service, "{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}");

/** Runs a program of the image on a service's network stack. The throw-away engine cannot `docker exec`. */
const beside = async (service: string, program: string, ...args: string[]) =>
  docker(
    "run",
    "--rm",
    "--network",
    `container:${await compose("ps", "-q", service)}`,
    "--entrypoint",
    program,
    IMAGE,
    ...args,
  );

async function prometheus(path: string) {
  const answer = await (await fetch(`http://127.0.0.1:9090/api/v1/${path}`)).json();
  expect(answer).toMatchObject({ status: "success" });
  return answer.data;
}

/** Values by instance. */
async function query(expression: string): Promise<Record<string, number>> {
  const { result } = await prometheus(`query?query=${encodeURIComponent(expression)}`);
  return Object.fromEntries(result.map(({ metric, value }) => [metric.instance ?? "all", Number(value[1])]));
}

describe.runIf(process.env.CAIRN_DOCKER_TESTS)("docker-compose.yml", { timeout: 5 * MINUTES }, () => {
  beforeAll(() => compose("up", "--build", "--detach").then(() => undefined), 20 * MINUTES);
  afterAll(() => compose("down", "--volumes").then(() => undefined), 5 * MINUTES);

  test("Prometheus shows every router with its edge-degree and scheme, and hits that rise", async () => {
    await soon(async () => expect(await query("cairn_edge_degree and up == 1")).toEqual(ROUTERS));
    expect(await query('count(cairn_info{placement="lcd"})')).toEqual({ all: 8 });
    const hits = async () => (await query("sum(cairn_cs_hits_total)")).all;
    const before = await hits();
    await soon(async () => expect(await hits()).toBeGreaterThan(before + 100));
  });

  test("the image is not root, has no development packages, and its health check tells a router from none", async () => {
    const code = "console.log(process.getuid(), fs.existsSync('node_modules/typescript'))";
    expect(await beside("origin", "node", "-e", code)).toBe("1000 false");
    const [, program, ...args] = JSON.parse(await inspect("origin", "{{json .Config.Healthcheck.Test}}"));
    await beside("origin", program, ...args);
    await expect(beside("consumers", program, ...args)).rejects.toThrow("ECONNREFUSED");
  });

  test("the image batches UDP", async () => {
    const code =
      "fetch('http://127.0.0.1:9363/status').then((answer) => answer.json()).then(({ udp }) => console.log(udp))";
    expect(await beside("origin", "node", "-e", code)).toBe("batched");
  });

  test("promtool accepts the configuration, the rules and the metrics", async () => {
    const checker = ["run", "--rm", "-T", "--entrypoint", "promtool", "prometheus"];
    expect(await compose(...checker, "check", "config", "/etc/prometheus/prometheus.yml")).toMatch(/\d+ rules found/);
    const code = "fetch('http://127.0.0.1:9363/metrics').then((answer) => answer.text()).then(console.log)";
    const input = `${await beside("edge-1", "node", "-e", code)}\n`;
    expect(input).toContain("cairn_cs_hits_total");
    execFileSync("promtool", ["check", "metrics"], { input });
    const [{ rules }] = (await prometheus("rules")).groups;
    expect(rules.filter(({ health, state }) => health !== "ok" || state === "firing")).toEqual([]);
  });

  test("every query of the dashboard and of docs/metrics.md returns data", async () => {
    const { panels } = JSON.parse(readFileSync(join(ROOT, "deploy/grafana/dashboards/cairn.json"), "utf8"));
    const documented = /```promql\n([^`]+)```/.exec(readFileSync(join(ROOT, "docs/metrics.md"), "utf8"))![1];
    const expressions = [
      ...panels.map(({ targets }) => targets[0].expr),
      ...documented.split("\n").filter((line) => /^[^#]/.test(line)),
    ];
    for (const expression of expressions) {
      await soon(async () =>
        expect(Object.values(await query(expression)).some(Number.isFinite), expression).toBe(true),
      );
    }
  });

  test("an application on the host is a producer, and a consumer, with no route configured", async () => {
    const [sent, got] = [join(scratch(), "sent"), join(scratch(), "got")];
    writeFileSync(sent, randomBytes(200_000).toString("hex"));
    new Child([CAIRN, "put", "/host/file", sent, "--router", EDGE]);
    const far = await soon(() =>
      compose("run", "--rm", "-T", "consumers", "get", "/host/file", "--quiet", "--router", "tcp://origin:6363"),
    );
    expect(far === readFileSync(sent, "utf8")).toBe(true);

    const put = [
      "--entrypoint",
      "cairn",
      IMAGE,
      "put",
      "/inside",
      "/app/package.json",
      "--router",
      "tcp://edge-3:6363",
    ];
    const producer = await docker("run", "-d", "--network", "cairn-test_default", ...put);
    onTestFinished(async () => void (await docker("rm", "-f", producer)));
    await soon(async () =>
      expect(await cairn(["get", "/inside", "-o", got, "--router", EDGE])).toMatchObject({ status: 0 }),
    );
    expect(readFileSync(got, "utf8")).toBe(readFileSync(join(ROOT, "package.json"), "utf8"));
  });

  test("traffic goes round a killed router within 10 s, and through it again when it returns elsewhere", async () => {
    const app = await Application.connect({ uri: EDGE });
    onTestFinished(() => app.close());
    let content = 1e9;
    const fetchUncached = () => consume(new Interest(`/demo/0/${content++}`, Interest.Lifetime(400)), { fw: app.fw });
    await soon(fetchUncached);

    const [container, before] = [await compose("ps", "-q", "core-1"), await addressOf("core-1")];
    await docker("kill", container);
    const killedAt = performance.now();
    await expect(fetchUncached()).rejects.toThrow();
    await vi.waitFor(fetchUncached, { timeout: MINUTES, interval: 50 });
    const outageMs = performance.now() - killedAt;
    console.log(`Traffic took another path after ${Math.round(outageMs)} ms.`);
    expect(outageMs).toBeLessThan(10_000);

    // Something else takes its address.
    const squatter = await docker(
      "run",
      "-d",
      "--network",
      "cairn-test_default",
      "--entrypoint",
      "sleep",
      IMAGE,
      "600",
    );
    onTestFinished(async () => void (await docker("rm", "-f", squatter)));
    await docker("start", container);
    expect(await addressOf("core-1")).not.toBe(before);
    await soon(async () =>
      expect((await query("cairn_neighbors and time() - process_start_time_seconds < 120"))["core-1"]).toBe(3),
    );
    await soon(async () =>
      expect(
        (await query("cairn_cs_inserts_total and resets(cairn_cs_misses_total[5m]) > 0"))["core-1"],
      ).toBeGreaterThan(0),
    );
  });
});

describe.runIf(process.env.CAIRN_DOCKER_TESTS)("cairn testbed up --on compose", { timeout: 15 * MINUTES }, () => {
  const leftovers = async () =>
    (await docker("ps", "-aq", "-f", "name=cairn-default")) +
    (await docker("network", "ls", "-q", "-f", "name=cairn-default")) +
    (await docker("volume", "ls", "-q", "-f", "name=cairn-default"));

  test("comes up converged, with NCCM's controller, and goes down without a trace", async () => {
    const { testbed, testbeds } = testbedUser();
    const file = fileOf({ topology: chainOf(["no", "$(B) 2"]), cache: { placement: "nccm" } });
    const up = await testbed("up", file, "--on", "compose", "--traffic", "--json");
    expect(up.status, up.stderr).toBe(0);
    const { routers, page } = JSON.parse(up.stdout);
    expect(routers.map(({ status }) => [status.name, status.edgeDegree])).toEqual([
      ["no", 0],
      ["$(B) 2", 1],
    ]);
    // The producer's prefix and the controller's.
    await soon(async () =>
      expect((await (await fetch(`${page}status`)).json()).routers[0].status.routing.prefixes).toBeGreaterThan(1),
    );
    expect((await testbed("down")).status).toBe(0);
    expect([await leftovers(), readdirSync(testbeds)]).toEqual(["", []]);
  });

  test("is operated with the commands of a local testbed", async () => {
    const { testbed } = testbedUser();
    const ok = async (...args: string[]) => {
      const { status, stdout, stderr } = await testbed(...args);
      expect(status, `${args.join(" ")}: ${stderr}`).toBe(0);
      return stdout;
    };
    const links = ["ab", "bc", "ca"].map(([a, b]) => ({ a, b }));
    const file = fileOf({ routers: ["a", "b", "c"], links, consumers: ["a"], producers: ["c"] });
    await ok("up", file, "--on", "compose", "--image", IMAGE, "--traffic");
    const trace = () => ok("exec", "a", "--", "cairn", "trace", "/content/0/none", "--json");
    const way = async () => JSON.parse(await trace()).map(({ router }) => router);
    expect(await way()).toEqual(["a", "c"]);
    await ok("link", "a", "c", "down");
    expect(await way()).toEqual(["a", "b", "c"]);

    await ok("stop", "b", "--no-wait");
    await ok("set", "cache.placement=nec", "--no-wait");
    await ok("start", "b");
    await ok("restart", "a");
    const { routers } = JSON.parse(await ok("status", "--json"));
    expect(routers.map(({ status }) => status.cache.placement)).toEqual(["nec", "nec", "nec"]);
    expect(await way()).toEqual(["a", "b", "c"]);
    expect(await ok("logs", "c")).toContain("configuration reloaded");

    const out = scratch();
    expect(JSON.parse(await ok("report", "--out", out, "--json"))[0].hitRatio).toBeGreaterThan(0);
    await ok("down", "--keep-logs", join(out, "logs"));
    expect(readFileSync(join(out, "logs/a.log"), "utf8")).toContain("forwarding");
  });

  test("names a router that does not start, and removes the others", async () => {
    const { testbed, testbeds } = testbedUser();
    // Were the image missing, compose would look for it in a registry.
    await docker("image", "inspect", IMAGE);
    const args = ["--on", "compose", "--image", IMAGE, "--router", "b:listen=tcp://0.0.0.0:9363"];
    const { status, stderr } = await testbed("up", fileOf(chainOf(["a", "b"])), ...args);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/router b has exited.*address already in use/s)]);
    expect([await leftovers(), readdirSync(testbeds)]).toEqual(["", []]);
  });
});
