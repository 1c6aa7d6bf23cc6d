import { UserError } from "../../../base/errors.js";
import { type Deployment, type Endpoint, logTail } from "../deployment/deployment.js";
import { freePorts, LOOPBACK } from "../deployment/ports.js";
import { composeFiles } from "../export/compose.js";
import { containerUris } from "../export/containers.js";
import { writeFiles } from "../export/files.js";
import type { TestbedSpec } from "../spec/load.js";
import type { LinkUris } from "../spec/node-config.js";
import { ComposeProject } from "./docker.js";

/** A testbed as containers, with each router's ports published on loopback. */
export class ComposeNetwork implements Deployment {
  endpoints: Endpoint[] = [];
  readonly uris: LinkUris;
  readonly details: Record<string, string> = {};
  private project: ComposeProject | undefined;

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
    writeFiles(folder, composeFiles(spec, { image, ports: { routers, prometheus: ports.at(-1)! } }), {});
    this.project = project;
    this.endpoints = routers.map(({ ndn, http }) => ({
      transport: `tcp://${LOOPBACK}:${ndn}`,
      http: `${LOOPBACK}:${http}`,
    }));
    this.details.Prometheus = `http://${LOOPBACK}:${ports.at(-1)}/`;
    this.details.compose = project.command.join(" ");
    if (image === undefined) await project.run(["build"], signal);
    // Not to be interrupted: the engine would go on making containers that `down` had not seen.
    await project.run(["up", "--detach"]);
    signal.throwIfAborted();
  }

  async check(): Promise<void> {
    const [name] = await this.project!.exited();
    if (name === undefined) return;
    const log = await this.project!.run(["logs", "--no-color", "--tail", "100", name]);
    throw new UserError(`${this.spec.names.includes(name) ? "router" : "service"} ${name} has exited. ${logTail(log)}`);
  }

  async stop(): Promise<void> {
    await this.project?.remove();
  }
}
