import { buffer } from "node:stream/consumers";

import { Interest } from "@ndn/packet";

import { InputError, messageOf, UserError } from "../../base/errors.js";
import { formatHostAndPort, formatUri, parseHostAndPort } from "../../faces/uri.js";
import { field, readFields, Type } from "../../management/codec.js";
import type { Status } from "../../node/status.js";
import { TlvReader } from "../../wire/tlv.js";
import { Consumer, Unanswered } from "../transfer/consumer.js";
import { Download } from "../transfer/download.js";

const TIMEOUT_MS = 10_000;

/** Over HTTP, or over NDN if `address` is a face's URI or is missing. Throws UserError. */
export async function fetchStatus(address: string | undefined): Promise<Status> {
  const isHttp = address !== undefined && (/^https?:\/\//i.test(address) || !address.includes("://"));
  const text = isHttp ? await overHttp(urlOf(address)) : await overNdn(address);
  try {
    const status = JSON.parse(text) as Status;
    if (status.cache.decisions && status.tables && status.drops && Array.isArray(status.neighbors)) return status;
  } catch {
    // Said below.
  }
  throw new UserError(`${address ?? "the forwarder"} did not answer with a Cairn router's status`);
}

function urlOf(address: string): URL {
  try {
    if (address.includes("://")) return new URL("/status", address);
    const { host, port } = parseHostAndPort(
      address.replace(/^(?:(\d+)$|:)/, (_, bare = "") => `127.0.0.1:${bare}`),
      9363,
    );
    return new URL(`http://${formatHostAndPort(host, port)}/status`);
  } catch (error) {
    throw new InputError({ file: "address" }, messageOf(error));
  }
}

async function overHttp(url: URL): Promise<string> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS), redirect: "error" });
    if (!response.ok) throw new Error(`HTTP status ${response.status}`);
    return await response.text();
  } catch (error) {
    const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    throw new UserError(`cannot read ${url.href}: ${typeof cause.code === "string" ? cause.code : messageOf(cause)}`);
  }
}

async function overNdn(uri: string | undefined): Promise<string> {
  const consumer = await Consumer.connect(uri);
  const where = formatUri(consumer.address);
  const dataset = async (name: string): Promise<Buffer> => {
    const interest = new Interest(`/localhost/nfd/status/${name}`, Interest.CanBePrefix, Interest.MustBeFresh);
    return buffer(new Download(consumer, await consumer.ask(interest), TIMEOUT_MS).contents());
  };
  try {
    const general = await dataset("general");
    const { version } = readFields({ version: field.text(Type.NfdVersion) }, new TlvReader(general, 0, general.length));
    if (!version?.startsWith("cairn")) {
      throw new UserError(
        `the forwarder at ${where} is not Cairn but version ${JSON.stringify(version)}; try "nfdc status"`,
      );
    }
    return (await dataset("cairn")).toString();
  } catch (error) {
    if (!(error instanceof Unanswered)) throw error;
    throw new UserError(`${where} did not answer; a router tells only its own host over NDN, so try its HTTP address`);
  } finally {
    consumer.close();
  }
}
