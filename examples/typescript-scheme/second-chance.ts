// Stores an item when it passes for the second time, and leaves one copy on a path at a time.
import { CachingFlag, definePlacement, NameStats, z } from "ndn-cairn";

export default definePlacement({
  name: "second-chance",
  fields: [CachingFlag],
  options: z.strictObject({ passes: z.int().min(1).default(2) }),

  create(context, { passes }) {
    const stats = new NameStats(context, () => ({ passes: 0 }));
    const copies = context.counter("second_chance_copies", "Copies made, by where the router stands.");

    return {
      onData(arrival) {
        const item = stats.touch(arrival.data.key);
        if (++item.passes < passes) return "too-new";
        if (arrival.fields.get(CachingFlag) === 0) return "copy-placed";
        if (arrival.store()) {
          arrival.fields.set(CachingFlag, 0);
          copies.add(context.router.edge ? "edge" : "core");
        }
        return undefined;
      },
    };
  },
});
