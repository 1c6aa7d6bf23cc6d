import { type Command, InvalidArgumentError, Option } from "commander";

import type { BlueprintOptions } from "../../lab/testbed/blueprint.js";
import { isServiceName } from "../../lab/testbed/names.js";
import type { Order } from "../../lab/testbed/supervisor.js";

interface UpOptions extends BlueprintOptions, Omit<Order, "blueprint" | "folder"> {
  name: string;
  foreground?: boolean;
  json?: boolean;
}

interface RunOptions {
  out?: string;
  force?: boolean;
  json?: boolean;
  set?: string[];
}

interface ExportOptions extends BlueprintOptions {
  format: "compose" | "kubernetes";
  out: string;
  image?: string;
  force?: boolean;
}

const collect = (one: string, all: string[] = []): string[] => [...all, one];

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
  command
    .command("run")
    .description("run an experiment on live daemons; writes results.csv and report.html")
    .argument("<experiment>", "a YAML or JSON file, as for cairn sim")
    .option("--out <dir>", "where the results go (default: a new folder in results/)")
    .option("--force", "replace the results that --out holds")
    .option("--json", "print the runs as JSON, in place of the table")
    .option("--set <key=value>", "change a key of the experiment, as in workload.rate=500", collect)
    .action(run);
  ofNetwork("export")
    .description("write a network as compose or Kubernetes files")
    .addOption(new Option("--format <format>", "what to write").choices(["compose", "kubernetes"]).default("compose"))
    .option("--out <dir>", "where the files go", "testbed")
    .option("--force", "replace the files that --out holds")
    .action(exportFiles);
}

async function up(file: string, options: UpOptions): Promise<void> {
  const { loadBlueprint } = await import("../../lab/testbed/blueprint.js");
  const { folderOf } = await import("../../lab/testbed/control.js");
  const { describe } = await import("../../lab/testbed/describe.js");
  const { containerNotes } = await import("../../lab/testbed/export/containers.js");
  const { bringUp } = await import("../../lab/testbed/up.js");
  const { name, on, port, basePort, image, foreground = false, json } = options;
  const blueprint = await loadBlueprint(file, options);
  await tell(...blueprint.notes, ...(on === "compose" ? containerNotes(blueprint) : []));
  await tell(
    `Starting ${blueprint.names.length} routers${on === "compose" && !image ? ", after building their image" : ""}...`,
  );
  await bringUp({ blueprint, folder: folderOf(name), on, port, basePort, image }, foreground, (snapshot) =>
    console.log(json ? JSON.stringify(snapshot) : describe(snapshot)),
  );
}

/** Exits with 1 unless every router answers. */
async function status({ name, json }: { name: string; json?: boolean }): Promise<void> {
  const { UserError } = await import("../../base/errors.js");
  const { folderOf, snapshotAt } = await import("../../lab/testbed/control.js");
  const { describe } = await import("../../lab/testbed/describe.js");
  const snapshot = await snapshotAt(folderOf(name));
  if (!snapshot) throw new UserError(`no testbed "${name}" is up`);
  console.log(json ? JSON.stringify(snapshot) : describe(snapshot));
  if (snapshot.routers.some((router) => !router.status)) process.exitCode = 1;
}

async function down({ name }: { name: string }): Promise<void> {
  const { folderOf, takeDown } = await import("../../lab/testbed/control.js");
  await tell((await takeDown(folderOf(name))) ? `Testbed "${name}" is down.` : `No testbed "${name}" is up.`);
}

async function run(file: string, options: RunOptions): Promise<void> {
  const { conduct } = await import("../../lab/conduct.js");
  const { loadExperiment } = await import("../../lab/experiment/load.js");
  const { liveRunner } = await import("../../lab/testbed/run.js");
  const experiment = await loadExperiment(file, options.set);
  const seconds = experiment.runs.reduce(
    (sum, { workload }) => sum + (workload.warmup + workload.requests) / workload.rate,
    0,
  );
  const duration = seconds < 120 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} minutes`;
  experiment.notes.push(`Live runs take real time: ${duration} of requests. "--set workload.rate=N" changes that.`);
  await conduct(experiment, { ...options, method: "Run live" }, liveRunner(experiment.runs));
}

async function exportFiles(file: string, options: ExportOptions): Promise<void> {
  const { loadBlueprint } = await import("../../lab/testbed/blueprint.js");
  const { composeFiles } = await import("../../lab/testbed/export/compose.js");
  const { containerNotes, hasSecrets } = await import("../../lab/testbed/export/containers.js");
  const { writeFiles } = await import("../../lab/testbed/export/files.js");
  const { kubernetesFiles } = await import("../../lab/testbed/export/kubernetes.js");
  const { format, out, image, force } = options;
  const blueprint = await loadBlueprint(file, options);
  const files = format === "compose" ? composeFiles(blueprint, { image }) : kubernetesFiles(blueprint, image);
  writeFiles(out, files, { force, hasSecrets: hasSecrets(blueprint) });
  await tell(...blueprint.notes, ...containerNotes(blueprint));
  if (hasSecrets(blueprint)) await tell(`The files hold keys, so only you may open ${out}.`);
  await tell(`Wrote ${out}/${Object.keys(files)[0]}, with ${blueprint.names.length} routers.`);
}

async function tell(...lines: string[]): Promise<void> {
  const { printable } = await import("../../lab/terminal.js");
  for (const line of lines) console.error(printable(line));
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
