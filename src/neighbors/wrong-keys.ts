import type { Environment } from "../base/environment.js";
import { TokenBucket } from "../base/token-bucket.js";
import type { Face } from "../forwarder/face.js";

/** Says in the log, once for each link, that a neighbour's messages do not verify. */
export class WrongKeys {
  private readonly told = new WeakSet<Face>();
  private readonly logged: TokenBucket;

  constructor(private readonly env: Environment) {
    this.logged = new TokenBucket(env.clock, 1, 20);
  }

  onBadSignature(face: Face, hasKey: boolean): void {
    // A TCP neighbour speaks on a connection that it made, which is a stranger's until a hello on it has verified.
    const mayBeNeighbor = face.neighbor ? !face.neighbor.alive : face.label === "tcp";
    if (!mayBeNeighbor || this.told.has(face) || !this.logged.take()) return;
    this.told.add(face);
    const cause = hasKey
      ? "its neighborProtocol.key is not this router's, or it has none"
      : "it has a neighborProtocol.key, and this router has none";
    this.env.log.warn({ link: face.neighbor ? face.label : face.remoteUri, cause }, "neighbour has the wrong key");
  }

  onGoodSignature(face: Face): void {
    this.told.delete(face);
  }
}
