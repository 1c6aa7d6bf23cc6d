import { InputError, messageOf, UserError } from "../base/errors.js";
import { type Address, formatUri, parseUri } from "../faces/uri.js";
import { usualSockets } from "./default-socket.js";

/**
 * Connects as NDN applications do: to `uri` if given, else to NDN_CLIENT_TRANSPORT, else to NFD's socket or this user's.
 * Throws UserError if no forwarder is there.
 */
export async function findForwarder<T>(uri: string | undefined, connect: (address: Address) => Promise<T>): Promise<T> {
  const failures: string[] = [];
  for (const address of addressesToTry(uri)) {
    try {
      return await connect(address);
    } catch (error) {
      failures.push(`${formatUri(address)} (${(error as NodeJS.ErrnoException).code ?? messageOf(error)})`);
    }
  }
  throw new UserError(
    `no forwarder at ${failures.join(" or ")}; start one with "cairn run", or set NDN_CLIENT_TRANSPORT; in a testbed, use "cairn testbed exec"`,
  );
}

function addressesToTry(given: string | undefined): Address[] {
  const uri = given ?? process.env.NDN_CLIENT_TRANSPORT;
  if (!uri) return usualSockets().map((path) => ({ scheme: "unix", path }));
  try {
    const address = parseUri(uri);
    if (address.scheme !== "unix" && address.scheme !== "tcp")
      throw new Error("an application connects over unix:// or tcp://");
    return [address];
  } catch (error) {
    throw new InputError({ file: given === undefined ? "NDN_CLIENT_TRANSPORT" : "router" }, messageOf(error));
  }
}
