/**
 * Ego betweenness (Everett and Borgatti, Social Networks 2005), from each neighbour's list of its own neighbours.
 * Each pair of neighbours with no link between them adds this router's share of the two-hop paths that join them.
 */
export function egoBetweenness(lists: ReadonlyMap<string, readonly string[]>): number {
  const ids = [...lists.keys()];
  const listed = ids.map((id) => new Set(lists.get(id)));
  const linked = ids.map((id, i) =>
    ids.flatMap((other, j) => (i !== j && listed[i].has(other) && listed[j].has(id) ? j : [])),
  );

  let sum = 0;
  for (let i = 0; i < ids.length; i++) {
    const paths = new Float64Array(ids.length).fill(1);
    for (const via of linked[i]) for (const j of linked[via]) paths[j]++;
    for (const j of linked[i]) paths[j] = Infinity;
    for (let j = i + 1; j < ids.length; j++) sum += 1 / paths[j];
  }
  return sum;
}
