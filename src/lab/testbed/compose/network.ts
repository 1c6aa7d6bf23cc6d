import { chmodSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

import { UserError } from "../../../base/errors.js";
import { type Deployment, type Endpoint, isAnswering, logTail, START_TIMEOUT_MS } from "../deployment/deployment.js";
import { freePorts, LOOPBACK } from "../deployment/ports.js";
import { composeFiles, type ComposeOptions } from "../export/compose.js";
import { containerUris } from "../export/containers.js";
import { type Files, updateFile, writeFiles } from "../export/files.js";
import type { TestbedSpec } from "../spec/load.js";
import type { LinkUris } from "../spec/node-config.js";
import { ComposeProject, containersOf, docker } from "./docker.js";

/** Short, since a socket's path is: the control socket's is known to fit, and this is no longer for 1,000 routers. */
const SOCKETS = "s";
const POLL_MS = 250;

/** A testbed as containers, with each router's ports published on loopback. */
export class ComposeNetwork implements Deployment {
  endpoints: Endpoint[] = [];
  readonly uris: LinkUris;
  readonly details: Record<string, string> = {};
  private project: ComposeProject | undefined;
  private layout: ComposeOptions = {};
  /** The routers' containers. Compose's own `start` would also start those that one depends on. */
  private ids: string[] = [];

  constructor(
    private readonly spec: TestbedSpec,
    private readonly folder: string,
    private readonly options: { basePort?: number; image?: string },
  ) {
    this.uris = containerUris(spec);
  }

  async start(signal: AbortSignal): Promise<void> {
    const { spec, folder } = this;
    const { basePort, image } = this.options;
    const project = await ComposeProject.of(folder);
    const ports = await freePorts(2 * spec.names.length + 1, basePort);
    const routers = spec.names.map((_, n) => ({ ndn: ports[2 * n], http: ports[2 * n + 1] }));
    const sockets = await this.shareSockets();
    this.layout = { image, sockets, ports: { routers, prometheus: ports.at(-1)! } };
    writeFiles(folder, this.filesOf(spec), {});
    this.project = project;
    this.endpoints = routers.map(({ ndn, http }, n) => ({
      transport: `tcp://${LOOPBACK}:${ndn}`,
      localTransport: sockets && `unix://${join(folder, sockets, `${n}`)}`,
      http: `${LOOPBACK}:${http}`,
    }));
    this.details.Prometheus = `http://${LOOPBACK}:${ports.at(-1)}/`;
    this.details.compose = project.command.join(" ");
    if (image === undefined) await project.run(["build"], signal);
    // Not to be interrupted: the engine would go on making containers that `down` had not seen.
    await project.run(["up", "--detach"]);
    const containers = await containersOf(folder);
    this.ids = spec.names.map((name) => containers.get(name)!);
    signal.throwIfAborted();
  }

  async check(): Promise<void> {
    const [name] = await this.project!.exited();
    if (name !== undefined) throw await this.failure(name, "has exited");
  }

  rewrite(spec: TestbedSpec): void {
    for (const [path, text] of Object.entries(this.filesOf(spec))) updateFile(join(this.folder, path), text, 0o644);
  }

  async reload(routers: number[]): Promise<void> {
    if (routers.length > 0) await docker("kill", "--signal", "HUP", ...routers.map((router) => this.ids[router]));
  }

  async startRouter(router: number, signal: AbortSignal): Promise<void> {
    const name = this.spec.names[router];
    await docker("start", this.ids[router]);
    const deadline = performance.now() + START_TIMEOUT_MS;
    while (!(await isAnswering(this.endpoints[router]))) {
      if ((await this.project!.exited()).includes(name)) throw await this.failure(name, "has exited");
      if (performance.now() > deadline)
        throw await this.failure(name, `is not ready after ${START_TIMEOUT_MS / 1000} s`);
      await setTimeout(POLL_MS, undefined, { signal });
    }
  }

  async stopRouter(router: number): Promise<void> {
    await docker("stop", this.ids[router]);
  }

  async stop(): Promise<void> {
    await this.project?.remove();
  }

  /** The supervisor runs the workload itself, so that it can measure it. */
  private filesOf(spec: TestbedSpec): Files {
    return composeFiles({ ...spec, traffic: false }, this.layout);
  }

  /** A socket cannot be reached through the wall of a virtual machine, where Docker Desktop keeps its containers. */
  private async shareSockets(): Promise<string | undefined> {
    if (process.platform !== "linux") return undefined;
    if ((await docker("info", "--format", "{{.OperatingSystem}}")).includes("Docker Desktop")) return undefined;
    mkdirSync(join(this.folder, SOCKETS));
    // Containers run as another user. The folder above keeps out all others.
    chmodSync(join(this.folder, SOCKETS), 0o777);
    return SOCKETS;
  }

  private async failure(name: string, what: string): Promise<UserError> {
    const log = await this.project!.run(["logs", "--no-color", "--tail", "100", name]);
    return new UserError(`${this.spec.names.includes(name) ? "router" : "service"} ${name} ${what}. ${logTail(log)}`);
  }
}
