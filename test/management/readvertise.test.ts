import { generateKeyPairSync } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { Data, Interest, SigInfo, SigType, ValidityPeriod } from "@ndn/packet";
import { Encoder } from "@ndn/tlv";
import { describe, expect, test } from "vitest";

import { componentsOf, componentValue, only } from "../../src/management/codec.js";
import { controlParameters, encodeResponse } from "../../src/management/command.js";
import { reply } from "../../src/management/reply.js";
import { keyOf, uriOf } from "../../src/wire/name.js";
import { configOf } from "../support/network.js";
import { interest } from "../support/packets.js";
import { scratch } from "../support/processes.js";
import { managed } from "./managed.js";

const HUB = "udp4://192.0.2.1:6363";
const CLIENT = 65;

/** A router, and what NLSR or a hub is told once `connect` has given it a route. */
async function telling(routing: object, route: string, uri?: string) {
  const host = await managed({ routing });
  const far = host.client(uri);
  const told: string[] = [];
  const state = { code: 200 as number | undefined };
  far.app.answer = ({ key }) => {
    const [, , , verb, parameters] = componentsOf(key).map(componentValue);
    const { name, origin, cost } = controlParameters.read(only(parameters));
    told.push([verb, uriOf(name!), origin, cost].join(" ").trim());
    return state.code ? reply(key, encodeResponse({ code: state.code, text: "So" })) : undefined;
  };
  const connect = () => host.admin.command("rib/register", { name: route, faceId: far.id });
  const take = (afterMs = 0) => (host.clock.advance(afterMs), told.splice(0));
  return { ...host, far, state, connect, take };
}

describe("routing.readvertiseNlsr", () => {
  test("gives NLSR the routes of clients, and takes each back with its last route", async () => {
    const { admin, client, connect, take } = await telling({ readvertiseNlsr: true }, "/localhost/nlsr");
    const [one, two] = [client(), client()];
    await one.command("rib/register", { name: "/early", origin: CLIENT });
    await connect();
    for (const app of [one, two]) await app.command("rib/register", { name: "/guest", origin: CLIENT });
    await admin.command("rib/register", { name: "/app" });
    expect(take()).toEqual(["register /early", "register /guest"]);
    one.face.close();
    expect(take()).toEqual(["unregister /early"]);
    two.face.close();
    expect(take(7_200_000)).toEqual(["unregister /guest"]);
  });

  test("tells all again to an NLSR that has restarted, and nothing once it is off", async () => {
    const { admin, far, router, connect, take } = await telling({ readvertiseNlsr: true }, "/localhost/nlsr");
    await admin.command("rib/register", { name: "/guest", origin: CLIENT });
    await connect();
    await far.command("rib/unregister", { name: "/localhost/nlsr" });
    await connect();
    expect(take()).toEqual(["register /guest", "register /guest"]);
    router.reconfigure(await configOf({}));
    await admin.command("rib/register", { name: "/late", origin: CLIENT });
    expect(take(7_200_000)).toEqual([]);
  });
});

describe("routing.propagate", () => {
  test.each(["/localhop/nfd", "/"])("registers at the hub behind %s, refreshes, and withdraws", async (route) => {
    const routing = { propagate: true, announce: { deny: ["/private"] } };
    const { client, router, connect, take } = await telling(routing, route, HUB);
    const app = client();
    for (const name of ["/video", "/private", "/localhost/x"]) await app.command("rib/register", { name });
    expect([take(60_000), router.rib.size]).toEqual([[], 3]);
    await connect();
    expect(take()).toEqual(["register /video 65 15"]);
    expect(take(50_000)).toHaveLength(2);
    app.face.close();
    expect(take(100_000)).toEqual(["unregister /video 65"]);
  });

  test("asks a silent hub ever more seldom, and logs a refusal", async () => {
    const routing = { propagate: { cost: 3, refreshMs: 300_000 } };
    const { admin, state, warnings, connect, take } = await telling(routing, "/localhop/nfd", HUB);
    state.code = undefined;
    await connect();
    await admin.command("rib/register", { name: "/video" });
    expect(take(60_000)).toEqual(new Array(6).fill("register /video 65 3"));
    state.code = 403;
    expect(take(200_000)).toHaveLength(1);
    expect(warnings.map(({ cause }) => cause)).toEqual(["no answer", "403 So"]);
  });

  test("gives up a withdrawal that is never answered", async () => {
    const { admin, state, connect, take } = await telling({ propagate: true }, "/localhop/nfd", HUB);
    await connect();
    await admin.command("rib/register", { name: "/video" });
    state.code = undefined;
    await admin.command("rib/unregister", { name: "/video" });
    expect(take(3_600_000)).toEqual(["register /video 65 15", ...new Array(6).fill("unregister /video 65")]);
  });
});

describe("a SafeBag", () => {
  async function exported(type: any, options: object = {}) {
    const { publicKey, privateKey } = generateKeyPairSync(type, options as any);
    const data = new Data("/alice/KEY/1/self/54=%01", Data.ContentType(2), Data.FreshnessPeriod(3_600_000));
    data.content = publicKey.export({ format: "der", type: "spki" });
    data.sigInfo = new SigInfo(SigType.Sha256);
    data.sigInfo.validity = new ValidityPeriod(0, 4e12);
    const key = privateKey.export({ format: "der", type: "pkcs8", cipher: "aes-128-cbc", passphrase: "0123" });
    const [safeBag, certificate] = ["alice.safebag", "alice.cert"].map((file) => join(scratch(), file));
    writeFileSync(safeBag, Buffer.from(Encoder.encode([128, data, [129, key]])).toString("base64"));
    writeFileSync(certificate, Buffer.from(Encoder.encode(data)).toString("base64"));
    return { safeBag, certificate };
  }

  test.each([
    ["ec", { namedCurve: "P-256" }],
    ["rsa", { modulusLength: 1024 }],
    ["ed25519", {}],
  ])("with an %s key registers its identity at a hub that trusts it", async (type, options) => {
    const { safeBag, certificate } = await exported(type, options);
    const { admin, far, connect, take } = await telling({ propagate: { safeBag, password: "0123" } }, "/", HUB);
    await connect();
    for (const name of ["/alice/a", "/alice/b", "/bob"]) await admin.command("rib/register", { name });
    expect(take()).toEqual(["register /alice 65 15"]);

    const hub = await managed({ access: { keys: [certificate] } });
    const [command] = far.app.interests;
    await command.decode().validateParamsDigest(true);
    expect((await hub.client(HUB).send(command)).code).toBe(200);
    expect(hub.router.rib.routes(keyOf("/alice"))).toMatchObject([{ origin: CLIENT, cost: 15 }]);
    const served = await far.ask(interest("/alice/KEY/1", Interest.CanBePrefix));
    expect(uriOf(served.key)).toBe("/alice/KEY/1/self/54=%01");
  });

  test("that cannot be used is refused, with the cause", async () => {
    const { safeBag, certificate } = await exported("ed25519");
    const load = (propagate) => expect(configOf({ routing: { propagate } })).rejects;
    await load({ safeBag, password: "123" }).toThrow(/safeBag.*does not open with this password/s);
    await load({ safeBag: certificate }).toThrow(/is not a SafeBag/);
    await load({ safeBag: `${safeBag}.gone` }).toThrow(/alice.safebag.gone/);
    await load({ password: "0123" }).toThrow(/needs a safeBag/);
  });
});
