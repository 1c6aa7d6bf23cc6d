// Loaded into a daemon with --import. At each SIGUSR2 it prints, for the time since the last, the longest that a timer's
// callback ran and the longest wait of the event loop, which includes garbage collection and other processes' turns.
import { monitorEventLoopDelay } from "node:perf_hooks";

let taskMs = 0;
for (const name of ["setTimeout", "setImmediate"]) {
  const schedule = globalThis[name];
  const timed =
    (callback) =>
    (...args) => {
      const start = performance.now();
      callback(...args);
      taskMs = Math.max(taskMs, performance.now() - start);
    };
  globalThis[name] = (callback, ...rest) => schedule(timed(callback), ...rest);
}

const delays = monitorEventLoopDelay({ resolution: 1 });
delays.enable();
process.on("SIGUSR2", () => {
  console.log(JSON.stringify({ taskMs, stallMs: delays.max / 1e6 }));
  taskMs = 0;
  delays.reset();
});
