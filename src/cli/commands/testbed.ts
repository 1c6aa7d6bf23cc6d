import { type Command, InvalidArgumentError, Option } from "commander";

import { UserError } from "../../base/errors.js";
import { sum } from "../../base/lists.js";
import { tell } from "../../lab/terminal.js";
import type { SpecOptions, TestbedSpec } from "../../lab/testbed/spec/load.js";
import { isServiceName } from "../../lab/testbed/spec/names.js";
import { folderOf, snapshotAt, takeDown } from "../../lab/testbed/supervisor/control.js";
import { describe } from "../../lab/testbed/supervisor/describe.js";
import type { Order } from "../../lab/testbed/supervisor/supervisor.js";
import { collect, withResultOptions } from "../options.js";
import type { ResultOptions } from "../run-experiment.js";

interface UpOptions extends SpecOptions, Omit<Order, "spec" | "folder"> {
  name: string;
  foreground?: boolean;
  json?: boolean;
}

interface ExportOptions extends SpecOptions {
  format: "compose" | "kubernetes";
  out: string;
  image?: string;
  force?: boolean;
}

export function define(command: Command): void {
  command.description("run a topology as real daemons: local processes, compose or Kubernetes");
  const named = (subcommand: Command): Command =>
    subcommand.option("--name <name>", "which testbed, if there are several", testbedName, "default");
  const ofNetwork = (name: string): Command =>
    command
      .command(name)
      .argument("<file>", "a topology in any format, or an experiment")
      .option("--set <key=value>", "set a key of the experiment, as in cache.placement=nec", collect)
      .option("--router <router:key=value>", "set a key of one router, as in r1:cache.capacity=0", collect)
      .option("--traffic", "also run the workload's producers and consumers, without end")
      .option("--image <image>", "the containers' image (default: ndn-cairn:testbed, which compose builds)");

  named(ofNetwork("up"))
    .description("start a network, and return when it has converged")
    .addOption(new Option("--on <where>", "what runs the routers").choices(["local", "compose"]).default("local"))
    .option("--port <port>", "of the live page (default: any free one)", port)
    .option("--base-port <port>", "the first of the routers' ports, two each (default: any free ones)", port)
    .option("--foreground", "stay until Ctrl-C, which takes the testbed down")
    .option("--json", "print the testbed as JSON")
    .action(up);
  named(command.command("status"))
    .description("show a testbed's routers, and how to attach to them")
    .option("--json", "print the testbed as JSON")
    .action(status);
  named(command.command("down")).description("stop a testbed, and remove all that it made").action(down);
  withResultOptions(command.command("run"), "workload.rate=500")
    .description("run an experiment on live daemons; writes results.csv and report.html")
    .argument("<experiment>", "a YAML or JSON file, as for cairn sim")
    .action(run);
  ofNetwork("export")
    .description("write a network as compose or Kubernetes files")
    .addOption(new Option("--format <format>", "what to write").choices(["compose", "kubernetes"]).default("compose"))
    .option("--out <dir>", "where the files go", "testbed")
    .option("--force", "replace the files that --out holds")
    .action(exportFiles);
}

async function up(file: string, options: UpOptions): Promise<void> {
  const { containerNotes } = await import("../../lab/testbed/export/containers.js");
  const { bringUp } = await import("../../lab/testbed/supervisor/up.js");
  const { name, on, port, basePort, image, foreground = false, json } = options;
  const spec = await readSpec(file, options);
  tell(...spec.notes, ...(on === "compose" ? containerNotes(spec) : []));
  tell(`Starting ${spec.names.length} routers${on === "compose" && !image ? ", after building their image" : ""}...`);
  await bringUp({ spec, folder: folderOf(name), on, port, basePort, image }, foreground, (snapshot) =>
    console.log(json ? JSON.stringify(snapshot) : describe(snapshot)),
  );
}

/** Exits with 1 unless every router answers. */
async function status({ name, json }: { name: string; json?: boolean }): Promise<void> {
  const snapshot = await snapshotAt(folderOf(name));
  if (!snapshot) throw new UserError(`no testbed "${name}" is up`);
  console.log(json ? JSON.stringify(snapshot) : describe(snapshot));
  if (snapshot.routers.some((router) => !router.status)) process.exitCode = 1;
}

async function down({ name }: { name: string }): Promise<void> {
  tell((await takeDown(folderOf(name))) ? `Testbed "${name}" is down.` : `No testbed "${name}" is up.`);
}

async function run(file: string, options: ResultOptions): Promise<void> {
  const { runExperiment } = await import("../run-experiment.js");
  const { loadExperiment } = await import("../../lab/experiment/load.js");
  const { runAllLive } = await import("../../lab/testbed/run/run.js");
  const { NCCM } = await import("../../lab/nccm/extension.js");
  const experiment = await loadExperiment(file, options.set, [NCCM]);
  const seconds = sum(experiment.runs.map(({ workload }) => (workload.warmup + workload.requests) / workload.rate));
  const duration = seconds < 120 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} minutes`;
  experiment.notes.push(`Live runs take real time: ${duration} of requests. "--set workload.rate=N" changes that.`);
  await runExperiment(experiment, options, "Run live", (watchers) => runAllLive(experiment.runs, watchers));
}

async function exportFiles(file: string, options: ExportOptions): Promise<void> {
  const { composeFiles } = await import("../../lab/testbed/export/compose.js");
  const { containerNotes, hasSecrets } = await import("../../lab/testbed/export/containers.js");
  const { writeFiles } = await import("../../lab/testbed/export/files.js");
  const { kubernetesFiles } = await import("../../lab/testbed/export/kubernetes.js");
  const { format, out, image, force } = options;
  const spec = await readSpec(file, options);
  const files = format === "compose" ? composeFiles(spec, { image }) : kubernetesFiles(spec, image);
  writeFiles(out, files, { force, hasSecrets: hasSecrets(spec) });
  tell(...spec.notes, ...containerNotes(spec));
  if (hasSecrets(spec)) tell(`The files hold keys, so only you may open ${out}.`);
  tell(`Wrote ${out}/${Object.keys(files)[0]}, with ${spec.names.length} routers.`);
}

async function readSpec(file: string, options: SpecOptions): Promise<TestbedSpec> {
  const { loadSpec } = await import("../../lab/testbed/spec/load.js");
  const { NCCM } = await import("../../lab/nccm/extension.js");
  return loadSpec(file, options, [NCCM]);
}

function testbedName(text: string): string {
  if (isServiceName(text)) return text;
  throw new InvalidArgumentError(
    "It must be up to 32 lower-case letters, digits and hyphens, and begin with a letter.",
  );
}

function port(text: string): number {
  if (/^[1-9]\d{0,4}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("It must be a port, from 1 to 65535.");
}
