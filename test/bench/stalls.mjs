// Loaded into a daemon with --import. At each SIGUSR2 it prints the longest wait of the event loop since the last.
import { monitorEventLoopDelay } from "node:perf_hooks";

const delays = monitorEventLoopDelay({ resolution: 1 });
delays.enable();
process.on("SIGUSR2", () => {
  console.log(JSON.stringify({ stallMs: delays.max / 1e6 }));
  delays.reset();
});
