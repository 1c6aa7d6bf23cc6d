import { parentPort, workerData } from "node:worker_threads";

import { loadSolver } from "../planner/program.js";
import { planHere } from "./planners.js";
import type { Planning } from "./settings.js";
import type { Survey } from "./survey.js";

const { survey, planning } = workerData as { survey: Survey; planning: Planning };
planHere(await loadSolver())(survey, planning, (result) => parentPort!.postMessage(result));
