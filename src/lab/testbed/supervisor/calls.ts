// What commands can ask of a supervisor. Both ways, values travel as V8 serialises them, since a run holds Infinity.
import type { IncomingMessage, ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { deserialize, serialize } from "node:v8";

import { UserError } from "../../../base/errors.js";
import type { RunResult } from "../../results/result.js";
import type { Change, Operator } from "../operate/operator.js";
import type { Recorder } from "../record/recorder.js";
import type { TestbedSpec } from "../spec/load.js";

export interface Calls {
  /** As it is now, after all changes. */
  spec(): TestbedSpec;
  /** These two return lines for the user. */
  change(change: Change): Promise<string[]>;
  settle(): Promise<string[]>;
  result(): Promise<RunResult>;
}

export interface Failure {
  failure: string;
  exitCode: number;
}

export type Answer = { value: unknown } | Failure;

export function callsOf(operator: Operator, recorder: Recorder): Calls {
  return {
    spec: () => operator.spec,
    change: (change) => operator.change(change),
    settle: () => operator.settle(),
    result: () => recorder.result(),
  };
}

export function failureOf(error: Error): Failure {
  if (error.name === "AbortError") return { failure: "the testbed was taken down", exitCode: 1 };
  return error instanceof UserError
    ? { failure: error.message, exitCode: error.exitCode }
    : { failure: error.stack!, exitCode: 1 };
}

/** `calls` is false until the testbed is ready. */
export async function answerCall(
  calls: Calls | false,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  let answer: Answer;
  try {
    const [name, argument] = deserialize(await buffer(request)) as [keyof Calls, Change];
    if (!calls) throw new UserError("the testbed is still starting");
    answer = { value: await calls[name](argument) };
  } catch (error) {
    answer = failureOf(error as Error);
  }
  response.end(serialize(answer));
}
