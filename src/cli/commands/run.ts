import type { Command } from "commander";

import { messageOf } from "../../base/errors.js";
import type { Config } from "../../node/config.js";
import { tuneHeap } from "../../node/heap-tuning.js";

interface Options {
  config?: string;
  set?: string[];
}

export function define(command: Command): void {
  command
    .description("run a forwarder; SIGHUP reloads its configuration")
    .option("-c, --config <file>", "a YAML or JSON configuration; every key is optional")
    .option("-s, --set <key=value...>", "set one key, such as cache.placement=nec")
    .action(run);
}

async function run({ config: file, set }: Options): Promise<void> {
  tuneHeap();
  const { ConfigFile } = await import("../../node/config-file.js");
  const { Daemon } = await import("../../node/daemon.js");
  const { usesOwnHooks } = await import("../../node/hooks.js");
  const { NFD_SOCKET } = await import("../../node/default-socket.js");

  const configFile = new ConfigFile(file, set);
  const load = async (): Promise<Config> => {
    const config = await configFile.load();
    if (usesOwnHooks(config)) await (await import("../../node/watchdog.js")).startWatchdog();
    return config;
  };
  const starting = load().then((config) => Daemon.start(config));
  const stop = async (signal: string): Promise<void> => {
    const daemon = await starting;
    daemon.log.info({ signal }, "stopping");
    await daemon.close();
    process.exit(0);
  };
  for (const signal of ["SIGTERM", "SIGINT"])
    process.once(signal, () => void stop(signal).catch(() => process.exit(1)));

  // One reload at a time, so that the last signal's file is the one that stays.
  let reloading: Promise<unknown> = starting.catch(() => undefined);
  const reload = async (): Promise<void> => {
    const daemon = await starting;
    try {
      daemon.reload(await load());
      daemon.reloads.applied++;
    } catch (error) {
      daemon.reloads.refused++;
      daemon.log.error({ cause: messageOf(error) }, "reload failed; the old configuration stays");
    }
  };
  process.on("SIGHUP", () => void (reloading = reloading.then(reload).catch(() => undefined)));

  const socket = (await starting).sockets.listening.find((address) => address.scheme === "unix");
  if (socket && socket.path !== NFD_SOCKET)
    console.log(`export NDN_CLIENT_TRANSPORT=${shellWord(`unix://${socket.path}`)}`);
}

function shellWord(text: string): string {
  return /^[\w/:.@%+-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
