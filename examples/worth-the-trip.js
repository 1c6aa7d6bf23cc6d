// A placement in one file. It stores an item once the hops spent on fetching it add up to a threshold, so that far
// items are stored sooner than near ones, and it leaves one copy on a path at a time.
//
//   cairn run --set cache.placement=./examples/worth-the-trip.js
export default ({ definePlacement, NameStats, CachingFlag, z }) =>
  definePlacement({
    name: "worth-the-trip",
    fields: [CachingFlag],
    options: z.strictObject({ threshold: z.number().positive().default(6) }),

    create(context, { threshold }) {
      const stats = new NameStats(context, () => ({ hopsSpent: 0 }));
      context.gauge("trip_names", "Names that worth-the-trip has a record of.", () => stats.size);

      return {
        onData(arrival) {
          if (arrival.fields.get(CachingFlag) === 0) return "copy-placed";
          const item = stats.touch(arrival.data.key);
          item.hopsSpent += arrival.hops;
          if (item.hopsSpent < threshold) return "not-yet";
          item.hopsSpent = 0;
          if (arrival.store()) arrival.fields.set(CachingFlag, 0);
        },
      };
    },
  });
