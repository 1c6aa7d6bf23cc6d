import { z } from "zod";

import type { InputDocument } from "../../base/document.js";
import { unknownWord } from "../../base/errors.js";
import { routerFinder, type Topology } from "../topology/model.js";
import { routerName } from "../topology/schema.js";
import type { Failure } from "./model.js";

export const failuresSchema = z.array(
  z
    .strictObject({
      link: z.array(routerName).length(2, "must name the link's two routers").optional(),
      router: routerName.optional(),
      atSeconds: z.number().min(0),
      forSeconds: z.number().positive().optional(),
    })
    .refine(({ link, router }) => !link !== !router, "needs either a link or a router"),
);

export function failuresFrom(
  document: InputDocument,
  given: z.output<typeof failuresSchema>,
  { routers, links }: Topology,
): Failure[] {
  const find = routerFinder(routers);
  const ids = routers.map(({ id }) => id);
  return given.map(({ link, router, atSeconds, forSeconds }, n) => {
    const path = ["failures", n, link ? "link" : "router"];
    const [a, b] = (link ?? [router!]).map((id) => {
      const index = find(id);
      if (index !== undefined) return index;
      throw document.error(path, unknownWord("router", id, ids));
    });
    const times = { fromMs: atSeconds * 1000, untilMs: forSeconds && (atSeconds + forSeconds) * 1000 };
    if (!link) return { router: a, ...times };
    const index = links.findIndex((known) => (known.a === a && known.b === b) || (known.a === b && known.b === a));
    if (index < 0) throw document.error(path, "no link joins these two routers");
    return { link: index, ...times };
  });
}
