import { Argument, type Command } from "commander";

import { collect } from "../options.js";

interface Options {
  router: string;
  set?: string[];
}

export function define(command: Command): void {
  command
    .description("run an experiment's producers or consumers against running routers, without end")
    .addArgument(new Argument("<role>").choices(["produce", "consume"]))
    .argument(
      "[experiment]",
      "its topology says where they attach, and its workload what they ask for (default: one of each)",
    )
    .option(
      "--router <uri>",
      "the router; {router} stands for each one's name",
      process.env.NDN_CLIENT_TRANSPORT ?? "tcp://127.0.0.1:6363",
    )
    .option("--set <key=value>", "set a key of the experiment, as in workload.rate=500", collect)
    .action(generate);
}

async function generate(
  role: "produce" | "consume",
  file: string | undefined,
  { router: uri, set }: Options,
): Promise<void> {
  const { InputError, messageOf } = await import("../../base/errors.js");
  const { SILENT } = await import("../../base/log.js");
  const { parseUri } = await import("../../faces/uri.js");
  const { loadExperiment } = await import("../../lab/experiment/load.js");
  const { NCCM } = await import("../../lab/nccm/extension.js");
  const { loadNetwork } = await import("../../lab/testbed/spec/load.js");
  const { serviceNames } = await import("../../lab/testbed/spec/names.js");
  const { Traffic } = await import("../../lab/testbed/traffic/traffic.js");

  const alone = { topology: { routers: ["router"], consumerDelayMs: 0, producerDelayMs: 0 } };
  const [run] = (await (file === undefined ? loadExperiment(alone, set, [NCCM]) : loadNetwork(file, set, [NCCM]))).runs;
  const transports = serviceNames(run.topology.routers.map(({ id }) => id)).map((name) =>
    uri.replaceAll("{router}", name),
  );
  try {
    if (transports.some((one) => !["unix", "tcp"].includes(parseUri(one).scheme)))
      throw new Error("must be unix:// or tcp://");
  } catch (error) {
    throw new InputError({ file: "--router" }, messageOf(error));
  }

  // As the first process of a container it would not be stopped by default.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(0));
  const warn = (details: object, message: string): void =>
    console.error(`${message}: ${Object.values(details).join(": ")}`);
  const traffic = new Traffic(run, (router) => transports[router], { ...SILENT, warn, error: warn });
  const { signal } = new AbortController();
  if (role === "produce") {
    await traffic.attachProducers(signal);
    return console.error(`Producers attached: ${run.topology.producers.length}.`);
  }
  await traffic.attachConsumers(signal);
  console.error(
    `Consumers attached: ${run.topology.consumers.length}. They send ${run.workload.rate} requests a second in all.`,
  );
  await traffic.requestForEver(signal);
}
