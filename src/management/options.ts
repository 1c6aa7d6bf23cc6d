import { isIP } from "node:net";
import { dirname, resolve } from "node:path";

import { z } from "zod";

import type { InputDocument } from "../base/document.js";
import { messageOf } from "../base/errors.js";
import { parsedBy } from "../base/schema.js";
import { readOrigin } from "../faces/websocket-origins.js";
import { type Certificate, readCertificate } from "./certificate.js";

export interface Subnet {
  address: string;
  bits: number;
}

function readSubnet(text: string): Subnet {
  const [, address = "", length] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  if (!isIP(address)) throw new Error(`${JSON.stringify(text)} is not a subnet such as 172.18.0.0/16 or fd00::/8`);
  const most = isIP(address) === 4 ? 32 : 128;
  const bits = Number(length ?? most);
  if (bits > most) throw new Error(`an IPv${isIP(address)} subnet has at most ${most} bits`);
  return { address, bits };
}

/** The "access" section: who, beyond this host's applications, may connect and register prefixes. */
export const accessSchema = z.strictObject({
  subnets: z.array(parsedBy(readSubnet)).max(1024).default([]),
  keys: z.array(z.string()).max(1024).default([]),
  origins: z.array(parsedBy(readOrigin)).max(1024).default(["loopback"]),
});

export interface AccessOptions extends Omit<z.output<typeof accessSchema>, "keys"> {
  keys: Certificate[];
}

/** Reads the certificates that the section names, by paths relative to the configuration. Throws InputError. */
export function resolveAccess(access: z.output<typeof accessSchema>, document: InputDocument): AccessOptions {
  const keys = access.keys.map((file, index) => {
    try {
      return readCertificate(resolve(dirname(document.file), file));
    } catch (error) {
      throw document.error(["access", "keys", index], messageOf(error));
    }
  });
  return { ...access, keys };
}
