import type { Command } from "commander";

export function define(command: Command): void {
  command
    .description("show a router's cache, tables and neighbours")
    .argument(
      "[address]",
      "its HTTP host:port, or unix:// or tcp://; by default NDN_CLIENT_TRANSPORT, or the usual socket",
    )
    .option("--json", "print what HTTP serves as /status")
    .action(async (address: string | undefined, { json }: { json?: boolean }) => {
      const { fetchStatus } = await import("../status/fetch.js");
      const { describeStatus } = await import("../status/describe.js");
      const status = await fetchStatus(address);
      console.log(json ? JSON.stringify(status, undefined, 2) : describeStatus(status));
    });
}
