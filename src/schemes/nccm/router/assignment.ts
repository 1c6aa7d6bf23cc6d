import { keyOf, type NameKey } from "../../../wire/name.js";
import type { Flow, Task } from "../messages.js";
import { tagOf } from "../packets.js";

/** A task of the plan in force, ready for look-up: the paper's flow entry. */
export interface Assignment extends Task {
  readonly key: NameKey;
  /** By the requester's tag. */
  readonly flowOf: ReadonlyMap<number, Flow>;
  /** Until then, local users get this content uncoded. */
  pausedUntil: number;
  /** Whether packets of this edition have failed to match. The controller is told. */
  spoilt: boolean;
}

export function assign(task: Task): Assignment {
  const flowOf = new Map(task.flows.map((flow) => [tagOf(flow.requester), flow]));
  return { ...task, key: keyOf(task.content), flowOf, pausedUntil: -Infinity, spoilt: false };
}
