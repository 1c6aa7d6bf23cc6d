import { keyOf, uriOf } from "../wire/name.js";
import type { Controller } from "./controller.js";
import { summarize } from "./planner/summary.js";

/** For /status: who reports, and the latest plan in the form of `cairn plan --json`. */
export function statusOf({ roster, plan }: Controller): object {
  const routers = [...roster.live].map(([name, { version, capacity, held }]) => ({ name, version, capacity, held }));
  if (!plan) return { routers, plan: null };
  const { version, survey, solution } = plan;
  const named = survey.contents.map((content) => ({ ...content, name: uriOf(keyOf(content.name)) }));
  const contents = named.map(({ name, segments, chunks, chunkSize }) => ({ name, segments, chunks, chunkSize }));
  return { routers, plan: { version, contents, ...summarize({ routers: survey.routers, contents: named }, solution) } };
}
