import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { Certificate, ECDSA, Ed25519, generateSigningKey, RSA } from "@ndn/keychain";
import { Interest, ValidityPeriod } from "@ndn/packet";
import { Encoder } from "@ndn/tlv";
import { describe, expect, test } from "vitest";

import { InputError } from "../../src/base/errors.js";
import { loadConfig } from "../../src/node/config.js";
import { InterestView } from "../../src/wire/interest.js";
import { data, interest } from "../support/packets.js";
import { scratch } from "../support/processes.js";
import { commandName, managed } from "./managed.js";

// These addresses only label in-memory faces.
const INSIDE = "udp4://192.0.2.9:6363";
const OUTSIDE = "udp4://198.51.100.9:6363";
const SUBNETS = { access: { subnets: ["192.0.2.0/24", "2001:db8::/32"] } };

const register = async (peer, values = {}, scope = "localhop") =>
  (await peer.command("rib/register", { name: "/p", ...values }, scope))?.code;

async function certified(algorithm: any = ECDSA, validity = new ValidityPeriod(0, 4e12)) {
  const [privateKey, publicKey] = await generateSigningKey("/app", algorithm);
  const certificate = await Certificate.selfSign({ privateKey, publicKey, validity });
  const file = join(scratch(), "app.cert");
  writeFileSync(file, Buffer.from(Encoder.encode(certificate.data)).toString("base64").replace(/.{64}/g, "$&\n"));
  return { file, signer: privateKey.withKeyLocator(certificate.name) };
}

describe("by address", () => {
  test("nobody else may register by default, and the log says why", async () => {
    const { client, warnings, router } = await managed();
    expect(await register(client(INSIDE))).toBe(403);
    expect(await register(client("udp4://127.0.0.1:7000"))).toBe(403);
    expect(warnings[0]).toMatchObject({
      from: INSIDE,
      command: "/rib/register",
      reason: expect.stringMatching(/is off/),
    });
    expect([warnings.length, router.rib.size]).toEqual([2, 0]);
  });

  test.each([
    [INSIDE, "localhop", 200],
    ["tcp6://[2001:db8::1]:5000", "localhop", 200],
    ["udp6://[2001:db8::1%eth0]:5000", "localhop", 200],
    ["wsclient://127.0.0.1:5000", "localhop", 200],
    [OUTSIDE, "localhop", 403],
    ["wsclient://198.51.100.9:5000", "localhop", 403],
    ["tcp4://192.0.2.9:5000", "localhost", 200],
    ["wsclient://[::1]:5000", "localhost", 200],
    [INSIDE, "localhost", undefined],
    ["tcp4://198.51.100.9:5000", "localhost", undefined],
  ])("%s under /%s gets %s", async (uri, scope, code) => {
    const { client, router } = await managed(SUBNETS);
    expect(await register(client(uri), {}, scope)).toBe(code);
    expect(router.rib.size).toBe(code === 200 ? 1 : 0);
  });

  test("a peer may change only its own routes, and none that this host relies on", async () => {
    const { admin, client, router } = await managed(SUBNETS);
    const peer = client(INSIDE);
    await admin.command("rib/register", { name: "/p" });
    expect((await peer.command("rib/unregister", { name: "/p", faceId: admin.id }, "localhop")).code).toBe(403);
    expect(await register(peer, { faceId: admin.id, cost: 5 })).toBe(403);
    for (const name of ["/localhost/nfd/rib", "/localhop/nfd", "/localhop/cairn/x", "/cairn/control"]) {
      expect(await register(peer, { name })).toBe(403);
    }
    expect(router.rib.size).toBe(1);
  });

  test.each(["localhop", "localhost"])("a trusted peer gets no other management under /%s", async (scope) => {
    const { admin, client, router } = await managed();
    const page = client("wsclient://127.0.0.1:5000");
    expect((await page.command("cs/config", { capacity: 1 }, scope)).code).toBe(403);
    expect(router.store.capacity).toBe(65_536);

    // Nor what a local application has just been told.
    const [segment] = await admin.segments("faces/list");
    for (const path of ["", "/faces/list", "/rib/list", "/faces/events"]) {
      expect((await page.send(interest(`/${scope}/nfd${path}`, Interest.CanBePrefix))).code).toBe(403);
    }
    expect((await page.send(interest(segment.name))).code).toBe(403);
  });

  test("a flood from strangers is cut off and counted, and holds up nobody who is trusted", async () => {
    const { client, router, settle, warnings } = await managed(SUBNETS);
    const stranger = client(OUTSIDE);
    for (let index = 0; index < 700; index++) stranger.app.send(interest(`/localhop/nfd/rib/register/${index}`));
    await settle();
    expect([
      router.env.limitHits.get("managementStrangers"),
      warnings.length,
      router.env.limitHits.get("refusalLog"),
    ]).toEqual([200, 200, 300]);
    expect(await register(client(INSIDE))).toBe(200);
  });

  test.each(["/localhop/nfd", "/localhop", "/"])("a route for %s takes local commands to the hub", async (name) => {
    const { admin, client, clock, sign } = await managed(SUBNETS);
    const hub = client(OUTSIDE);
    await admin.command("rib/register", { name, faceId: hub.id, cost: 100_000 });
    const command = await sign(new Interest(commandName("rib/register", { name: "/p" }, "localhop")));
    // Nor does a retransmission fall to this router.
    for (const nonce of [1, 2]) {
      expect(await admin.send(Object.assign(command, { nonce }))).toBeUndefined();
      clock.advance(500);
    }
    expect(hub.app.interests).toHaveLength(2);
    expect(await register(client(INSIDE))).toBe(200);
  });

  test("with no hub a local command under /localhop is answered here, whoever has registered /", async () => {
    const { admin, client } = await managed();
    await client().command("rib/register", { name: "/" });
    expect(await register(admin)).toBe(200);
  });
});

describe("by key", () => {
  const command = () => new Interest(commandName("rib/register", { name: "/p" }, "localhop"));

  test.each([
    ["ECDSA", ECDSA],
    ["RSA", RSA],
    ["Ed25519", Ed25519],
  ])("a listed %s key may register", async (_, algorithm) => {
    const { file, signer } = await certified(algorithm);
    const { client, sign } = await managed({ access: { keys: [file] } });
    expect((await client(OUTSIDE).send(await sign(command(), signer))).code).toBe(200);
  });

  test("each way of failing has its reason", async () => {
    const [listed, other, expired] = [
      await certified(),
      await certified(),
      await certified(ECDSA, new ValidityPeriod(0, 1000)),
    ];
    const { client, sign, clock, router } = await managed({ access: { keys: [listed.file, expired.file] } });
    const reason = async (...how) => (await client(OUTSIDE).send(await sign(command(), ...how))).text;
    expect(await reason()).toMatch(/not signed with a key/);
    expect(await reason(other.signer)).toMatch(/is not in access.keys/);
    expect(await reason(expired.signer)).toMatch(/expired/);
    expect(await reason(listed.signer, clock.wallTime() - 121_000)).toMatch(/within 120 s/);

    const altered = await sign(command(), listed.signer);
    const wire = Buffer.from(Encoder.encode(altered));
    wire[wire.indexOf("\x08\x01p") + 2]++;
    expect((await client(OUTSIDE).send(InterestView.parse(wire))).text).toMatch(/signature is wrong/);
    expect(router.rib.size).toBe(0);
  });

  test("a command may be repeated by its own face, and by no other", async () => {
    const { file, signer } = await certified();
    const { client, sign, clock } = await managed({ access: { keys: [file] } });
    const [owner, other] = [client(OUTSIDE), client(INSIDE)];
    const signed = await sign(command(), signer, clock.wallTime() + 100_000);
    expect((await owner.send(signed)).code).toBe(200);
    expect((await owner.send(signed)).code).toBe(200);
    clock.advance(200_000);
    expect((await other.send(signed)).text).toMatch(/replay/);
  });
});

test.each([
  ["subnets: [10.0.0.0/33]", /:2: access.subnets\[0\]: an IPv4 subnet has at most 32 bits/],
  ["subnets: [example.org]", /:2: access.subnets\[0\]: .* is not a subnet/],
  ["origins: [example.org]", /:2: access.origins\[0\]: .* an origin such as/],
  ["origins: [https://example.org/page]", /an origin such as/],
  ["keys: [missing.cert]", /:2: access.keys\[0\]: .*missing.cert: cannot be read/],
  ["keys: [node.yaml]", /is not an NDN certificate/],
  ["keys: [data.b64]", /not a certificate/],
])("a wrong configuration is placed: %s", async (line, message) => {
  const folder = scratch();
  writeFileSync(join(folder, "node.yaml"), `access:\n  ${line}\n`);
  writeFileSync(join(folder, "data.b64"), data("/p").wire.toString("base64"));
  const error = await loadConfig(join(folder, "node.yaml")).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});
