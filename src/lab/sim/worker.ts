import "../../base/polyfill.js";

import { parentPort } from "node:worker_threads";

import { UserError } from "../../base/errors.js";
import type { Run } from "../experiment/model.js";
import type { RunResult } from "../results/result.js";
import { simulateRun } from "./run.js";

export type WorkerMessage = { sent: number } | { result: RunResult } | { userError: string };

const post = (message: WorkerMessage): void => parentPort!.postMessage(message);

parentPort!.on("message", (run: Run) => {
  void simulateRun(run, { onProgress: (sent) => post({ sent }) }).then(
    (result) => post({ result }),
    (error: unknown) => {
      // An error loses its class on the way to another thread.
      if (!(error instanceof UserError)) throw error;
      post({ userError: error.message });
    },
  );
});
