import { lookup } from "node:dns/promises";
import { createServer, type IncomingMessage, type Server, STATUS_CODES } from "node:http";
import type { Socket } from "node:net";

import type { WebSocketServer } from "ws";

import { TokenBucket } from "../base/token-bucket.js";
import type { FaceTable } from "../forwarder/face-table.js";
import { MAX_PACKET_SIZE } from "../wire/tlv.js";
import type { LinkContext } from "./link-face.js";
import { listenOnPort } from "./stream-listener.js";
import { endpoint, formatHostAndPort, formatUri, type IpAddress } from "./uri.js";
import { WebSocketFace } from "./websocket-face.js";
import { isAllowedOrigin } from "./websocket-origins.js";

/** Connections that have not yet become faces, and how long they have for it. */
const MAX_HANDSHAKES = 256;
const HANDSHAKE_MS = 10_000;

/** A router's WebSocket listeners. Their faces are never local: a web page is not one of the host's applications. */
export class WebSocketListeners {
  /** The pages that may connect. */
  origins: readonly string[] = [];
  private readonly servers: Server[] = [];
  /** Oldest first. */
  private readonly handshakes = new Map<Socket, () => void>();
  private readonly logged: TokenBucket;
  private upgrader: Promise<WebSocketServer> | undefined;

  constructor(
    private readonly context: LinkContext,
    private readonly faces: FaceTable,
  ) {
    this.logged = new TokenBucket(context.env.clock, 20, 200);
  }

  /** Returns the address with the port that it really got. */
  async listen({ host, port, family }: IpAddress): Promise<IpAddress> {
    const { faults } = this.context.env;
    const [{ address }] = (await lookup(host, { family, all: true })).toSorted((a, b) => a.family - b.family);
    const server = createServer((_request, response) => {
      response
        .writeHead(426, { upgrade: "websocket", connection: "close" })
        .end("This port speaks NDN over WebSocket.\n");
    });
    server.on("connection", (socket: Socket) => this.awaitHandshake(socket));
    server.on("upgrade", (request: IncomingMessage, socket: Socket, head: Buffer) => {
      this.upgrade(request, socket, head).catch((error: unknown) => faults.report("socket", error));
    });
    const bound = endpoint("ws", address, await listenOnPort(server, address, port));
    this.servers.push(server.on("error", (error) => faults.report("socket", error)));
    return bound;
  }

  /** Close the faces first. */
  async close(): Promise<void> {
    for (const socket of this.handshakes.keys()) socket.destroy();
    await Promise.all(this.servers.splice(0).map((server) => new Promise((done) => server.close(done))));
  }

  private awaitHandshake(socket: Socket): void {
    const { clock, limitHits } = this.context.env;
    if (this.handshakes.size >= MAX_HANDSHAKES) {
      limitHits.add("webSocketHandshakes");
      const [[oldest, forget]] = this.handshakes;
      forget();
      oldest.destroy();
    }
    const timer = clock.after(HANDSHAKE_MS, () => socket.destroy());
    const forget = (): void => void (this.handshakes.delete(socket) && timer.cancel());
    this.handshakes.set(socket, forget);
    socket.on("error", () => undefined).once("close", forget);
  }

  private async upgrade(request: IncomingMessage, socket: Socket, head: Buffer): Promise<void> {
    const { log, limitHits } = this.context.env;
    const remoteUri = `wsclient://${formatHostAndPort(socket.remoteAddress ?? "", socket.remotePort ?? 0)}`;
    // The protocol's version 8, which the library accepts, names the header otherwise.
    const origin = request.headers.origin ?? (request.headers["sec-websocket-origin"] as string | undefined);
    if (!isAllowedOrigin(origin, this.origins)) {
      const reason = "the page's origin is not in access.origins";
      if (this.logged.take()) log.warn({ from: remoteUri, origin, reason }, "WebSocket refused");
      else limitHits.add("refusalLog");
      return turnAway(socket, 403);
    }

    // Loaded for the first browser, which most routers never see.
    this.upgrader ??= import("ws").then(
      (ws) =>
        new ws.WebSocketServer({ noServer: true, clientTracking: false, autoPong: false, maxPayload: MAX_PACKET_SIZE }),
    );
    const upgrader = await this.upgrader;
    if (!this.faces.admits(false)) return turnAway(socket, 503);
    upgrader.handleUpgrade(request, socket, head, (webSocket) => {
      this.handshakes.get(socket)?.();
      socket.setKeepAlive(true, 10_000);
      const localUri = formatUri(endpoint("ws", socket.localAddress, socket.localPort));
      this.faces.add(new WebSocketFace(this.context, { label: "ws", remoteUri, localUri }, webSocket, socket));
    });
  }
}

function turnAway(socket: Socket, status: number): void {
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-length: 0\r\n\r\n`, () =>
    socket.destroy(),
  );
}
