// A hook that never returns stops the event loop, and with it the handling of SIGTERM. A second thread watches for that.
import { writeSync } from "node:fs";
import { isMainThread, Worker, workerData } from "node:worker_threads";

const STUCK_MS = 30_000;
/** The wait is counted in ticks, so that time spent suspended does not count. */
const TICKS = 30;

interface Watch {
  /** The ticks since the main thread last had a turn. */
  silence: Int32Array;
  stuckMs: number;
}

let isWatching = false;

/** From now on, the process is killed if its event loop stands still for `stuckMs`. A debugger may hold it, though. */
export async function startWatchdog(stuckMs = STUCK_MS): Promise<void> {
  if (isWatching || (process.features.inspector && (await import("node:inspector")).url())) return;
  isWatching = true;
  const watch: Watch = { silence: new Int32Array(new SharedArrayBuffer(4)), stuckMs };
  setInterval(() => Atomics.store(watch.silence, 0, 0), stuckMs / TICKS).unref();
  new Worker(new URL(import.meta.url), { workerData: { watch }, execArgv: [] }).unref();
}

function keepWatch({ silence, stuckMs }: Watch): void {
  setInterval(() => {
    if (Atomics.add(silence, 0, 1) < TICKS) return;
    const msg = `the router has been stuck for ${stuckMs / 1000} s, probably in a scheme's loop; it ends now`;
    try {
      writeSync(2, `${JSON.stringify({ level: "fatal", time: Date.now(), msg })}\n`);
    } finally {
      process.kill(process.pid, "SIGKILL");
    }
  }, stuckMs / TICKS);
}

const given = isMainThread ? undefined : (workerData as { watch?: Watch } | undefined)?.watch;
if (given) keepWatch(given);
