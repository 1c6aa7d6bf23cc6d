import { Segment, SequenceNum } from "@ndn/naming-convention2";
import { digestSigning, Interest, Name } from "@ndn/packet";
import { expect, test, vi } from "vitest";

import { keyOf } from "../../src/wire/name.js";
import { contentOf } from "../../src/wire/signing.js";
import { interest } from "../support/packets.js";
import { managed } from "./managed.js";

const discovery = (name) => interest(name, Interest.CanBePrefix, Interest.MustBeFresh);
const EVENTS = new Name("/localhost/nfd/faces/events");

async function withRoutes(count: number) {
  const bench = await managed();
  const { face } = bench.client();
  for (let index = 0; index < count; index++)
    bench.router.rib.add(keyOf(`/p/${index}`), { face, cost: index, origin: 0, flags: 0 });
  return bench;
}

test("an empty dataset is one segment, signed with a digest", async () => {
  const { admin } = await managed();
  const [only, ...others] = await admin.segments("faces/channels");
  expect([only.content.length, only.freshnessPeriod, others]).toEqual([0, 1000, []]);
  await digestSigning.verify(only);
});

test("a long dataset is encoded over many turns, and arrives whole", async () => {
  const { admin, router, clock } = await withRoutes(5000);
  const entries = router.rib.entries();
  let read = 0;
  const spy = vi.spyOn(router.rib, "entries").mockImplementationOnce(function* () {
    for (const entry of entries) yield (read++, entry);
  });
  admin.app.send(discovery("/localhost/nfd/rib/list"));
  let mostInATurn = 0;
  for (let before = 0; clock.step(0); before = read) mostInATurn = Math.max(mostInATurn, read - before);
  expect([read, mostInATurn]).toEqual([5000, 256]);
  spy.mockRestore();
  const listed = await admin.routes();
  expect(listed.map(({ route }) => route[0].cost)).toEqual([...Array(5000).keys()]);
});

test("a version stays as it was while it is being fetched, and goes when it no longer is", async () => {
  const { admin, clock } = await withRoutes(1000);
  const [first, second] = await admin.segments("rib/list");
  await admin.command("rib/register", { name: "/" });
  expect((await admin.segments("rib/list"))[0].name.equals(first.name)).toBe(false);
  for (let index = 0; index < 1100; index++) await admin.segments("cs/info");
  for (let round = 0; round < 3; round++) {
    clock.advance(9000);
    expect((await admin.ask(interest(second.name))).decode().content).toEqual(second.content);
  }
  expect(await admin.ask(interest(first.name.getPrefix(-1).append(Segment, 2n ** 64n - 1n)))).toBeUndefined();
  clock.advance(10_000);
  expect(await admin.ask(interest(second.name))).toBeUndefined();
});

test("segments fit in a packet however long the name that was asked for", async () => {
  const { admin } = await withRoutes(1000);
  const name = new Name("/localhost/nfd/rib/list").append("x".repeat(5000));
  expect(await admin.routes(name)).toHaveLength(1000);
});

test("a filter that cannot be read gets 400 in a Nack", async () => {
  const { admin } = await managed();
  expect((await admin.send(discovery("/localhost/nfd/faces/query/xyz"))).code).toBe(400);
  expect(admin.app.data[0].decode().contentType).toBe(3);
});

test("face events reach a waiting subscriber, and one that has fallen behind", async () => {
  const { admin, client, clock, settle, router } = await managed();
  const kindOf = (event) => contentOf(event)[4];
  clock.advance(1000);
  expect(await admin.ask(discovery(EVENTS))).toBeUndefined();
  client().face.close();
  await settle();
  const [created] = admin.app.data;
  const number = created.decode().name.at(-1).as(SequenceNum);
  const destroyed = await admin.ask(interest(EVENTS.append(SequenceNum, number + 1)));
  expect([created, destroyed].map(kindOf)).toEqual([1, 2]);

  for (let index = 0; index < 600; index++) client().face.close();
  expect(await admin.ask(interest(EVENTS.append(SequenceNum, number)))).toBeUndefined();
  expect(router.env.limitHits.get("faceEvents")).toBe(1);
});
