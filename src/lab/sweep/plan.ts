import { join } from "node:path";

import type { Fingerprint } from "../experiment/fingerprint.js";
import type { Job } from "./scheduler.js";

export const PLAN_FORMAT = 1;

/** What the tasks of one job array are to do. It is a file, in a folder that they all see. */
export interface Plan {
  format: number;
  /** The arguments of `loadExperiment`, and the folder that they start from. */
  cwd: string;
  file: string;
  overrides: readonly string[];
  extensions: readonly string[];
  fingerprint: Fingerprint;
  /** The numbers of each task's runs. */
  tasks: number[][];
  /** Added once it is submitted. */
  job?: Job;
}

/** Each result is a file of its own beside the plans: appending to one file from many machines is not safe on NFS. */
export function resultFile(inbox: string, run: number): string {
  return join(inbox, `${run}.json`);
}
