import type { Snapshot } from "../snapshot.js";
import type { StoreListing } from "../stores.js";
import { byId, load, percent, row } from "./dom.js";

/** What the user is looking at, by the routers' names. */
export const chosen = { router: undefined as string | undefined, holders: new Set<string>() };

const typed = (): string => (byId("name") as HTMLInputElement).value.trim();
const countOf = ({ packets, hasMore }: StoreListing): string => `${packets.length}${hasMore ? "+" : ""}`;

export async function showRouter({ routers }: Snapshot): Promise<void> {
  const router = routers.find(({ name }) => name === chosen.router);
  if (!router) return;
  const [listing] = await load<StoreListing[]>(`stores?${new URLSearchParams({ router: router.name })}`);
  if (router.name !== chosen.router) return;
  const { packets, hasMore, failure } = listing;
  const cache = router.status?.cache;
  byId("router").hidden = false;
  byId("router-name").textContent = `Router ${router.name}`;
  const rest = hasMore ? ` These are ${packets.length} of them; "cairn cs" lists all.` : "";
  byId("router-note").textContent = failure
    ? `Its store cannot be listed: ${failure}.`
    : `Its scheme is ${cache!.placement}, and it holds ${cache!.entries} packets.${rest}`;

  const decisions = Object.entries(cache?.decisions ?? {}).sort((a, b) => b[1] - a[1]);
  const total = decisions.reduce((all, [, count]) => all + count, 0);
  byId("decisions").replaceChildren(
    ...decisions.map(([outcome, count]) => row(true, [outcome, count, percent(count / total)])),
  );
  byId("store").replaceChildren(
    ...packets.map(({ name, size, ageMs, freshMs, hits, tier }) =>
      row(true, [name, size, `${Math.round(ageMs / 1000)} s`, freshMs > 0 ? "fresh" : "stale", hits, tier]),
    ),
  );
}

export async function showHolders(): Promise<void> {
  const prefix = typed();
  let [listings, note] = [[] as StoreListing[], ""];
  try {
    if (prefix !== "") listings = await load(`stores?${new URLSearchParams({ prefix })}`);
  } catch (error) {
    note = (error as Error).message;
  }
  if (prefix !== typed()) return;
  const holders = listings.filter(({ packets }) => packets.length > 0);
  const unknown = listings.flatMap(({ router, failure }) => (failure ? router : []));
  if (listings.length > 0) {
    const held = holders.map((listing) => `${listing.router} (${countOf(listing)})`).join(", ");
    note = held ? `Packets under ${prefix} are held by ${held}.` : `No router holds ${prefix}.`;
    if (unknown.length > 0) note += ` Not known of ${unknown.join(", ")}.`;
  }
  chosen.holders = new Set(holders.map(({ router }) => router));
  byId("holders").textContent = note;
}
