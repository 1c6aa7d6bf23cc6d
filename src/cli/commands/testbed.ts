import { type Command, Option } from "commander";

import { collect, withResultOptions } from "../options.js";
import type { ResultOptions } from "../run-experiment.js";
import { exec } from "../testbed/exec.js";
import { change, type ChangeOptions, down, logs, set, status } from "../testbed/operate.js";
import { count, type Named, named, port } from "../testbed/options.js";
import type { ExportOptions, UpOptions } from "../testbed/start.js";

// These load the whole lab, which the other commands should not wait for.
const start = (): Promise<typeof import("../testbed/start.js")> => import("../testbed/start.js");
const results = (): Promise<typeof import("../testbed/results.js")> => import("../testbed/results.js");

export function define(command: Command): void {
  command.description("run a topology as real daemons: local processes, compose or Kubernetes");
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
    .option("--nfd <router>", "run NFD as this router, with static routes", collect)
    .option("--port <port>", "of the live page (default: any free one)", port)
    .option("--base-port <port>", "the first of the routers' ports, two each (default: any free ones)", port)
    .option("--foreground", "stay until Ctrl-C, which takes the testbed down")
    .option("--json", "print the testbed as JSON")
    .action(async (file: string, options: UpOptions) => (await start()).up(file, options));
  named(command.command("status"))
    .description("show a testbed's routers, and how to attach to them")
    .option("--json", "print the testbed as JSON")
    .action(status);
  defineChanges(command);
  named(command.command("exec"))
    .description("run a command with NDN_CLIENT_TRANSPORT set to a router")
    .usage("[options] <router> -- <command...>")
    .argument("<router>")
    .argument("<command...>")
    .action(exec);
  named(command.command("logs"))
    .description("print a router's log, or all logs in the order of time")
    .argument("[router]")
    .option("--tail <lines>", "only the last lines", count)
    .action(logs);
  named(command.command("report"))
    .description("write results.csv and report.html for the time that a testbed has been up")
    .option("--out <dir>", "where the results go (default: a new folder in results/)")
    .option("--force", "replace the results that --out holds")
    .option("--json", "print the run as JSON, in place of the table")
    .action(async (options: ResultOptions & Named) => (await results()).report(options));
  named(command.command("down"))
    .description("stop a testbed, and remove all that it made")
    .option("--keep-logs [dir]", "first copy its logs (default: to a new folder in logs/)")
    .action(down);
  withResultOptions(command.command("run"), "workload.rate=500")
    .description("run an experiment on live daemons; writes results.csv and report.html")
    .argument("<experiment>", "a YAML or JSON file, as for cairn sim")
    .action(async (file: string, options: ResultOptions) => (await results()).run(file, options));
  ofNetwork("export")
    .description("write a network as compose or Kubernetes files")
    .addOption(new Option("--format <format>", "what to write").choices(["compose", "kubernetes"]).default("compose"))
    .option("--out <dir>", "where the files go", "testbed")
    .option("--force", "replace the files that --out holds")
    .action(async (file: string, options: ExportOptions) => (await start()).exportFiles(file, options));
}

function defineChanges(command: Command): void {
  const changing = (name: string, description: string): Command =>
    named(command.command(name)).description(description).option("--no-wait", "return before routing has followed");

  changing("link", "take a link down or up, or change it")
    .argument("<a>", "the router at one end")
    .argument("<b>", "the router at the other")
    .argument("<change...>", "down, up, or KEY=VALUE: delayMs, loss, cost, bandwidthMbps, queuePackets, reliability")
    .action((a: string, b: string, words: string[], options: ChangeOptions) =>
      change({ kind: "link", ends: [a, b], words }, options),
    );
  for (const [kind, description] of [
    ["stop", "stop a router"],
    ["start", "start a router that is stopped, or has died"],
    ["restart", "stop a router and start it again, which empties its store"],
  ] as const) {
    changing(kind, description)
      .argument("<router>")
      .action((router: string, options: ChangeOptions) => change({ kind, router }, options));
  }
  changing("set", "change the routers' configuration while they run")
    .argument("<key=value...>", "as in cache.placement=nec")
    .option("--router <router>", "only at this router; may be repeated", collect)
    .action(set);
}
