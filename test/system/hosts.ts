// Hosts for tests of real links: each a network namespace that the test makes, with no way out. Needs root and iproute2.
import { execFile, execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";

import { Forwarder } from "@ndn/fw";
import { FaceStatus, invoke, list } from "@ndn/nfdmgmt";
import { UnixTransport } from "@ndn/node-transport";
import { onTestFinished } from "vitest";

import { CAIRN, eventually, scratch } from "../support/processes.js";

export const canMakeHosts = spawnSync("unshare", ["--net", "ip", "link", "set", "lo", "up"]).status === 0;
let made = 0;

export class Host {
  readonly name = `cairn-test-${process.pid}-${made++}`;
  readonly folder = scratch();
  readonly socket = join(this.folder, "nfd.sock");
  readonly env = { ...process.env, HOME: this.folder, NDN_CLIENT_TRANSPORT: `unix://${this.socket}` };
  /** Of all that it has started. */
  log = "";
  fw!: Forwarder;

  constructor() {
    execFileSync("ip", ["netns", "add", this.name]);
    onTestFinished(() => void execFileSync("ip", ["netns", "delete", this.name]));
    this.ip("link set lo up");
  }

  ip(words: string) {
    execFileSync("ip", ["-n", this.name, ...words.split(" ")]);
  }

  /** Gives an interface the addresses that end in `number`, and brings it up. */
  address(device: string, number: number, subnet = 0) {
    this.ip(`link set ${device} address 02:00:00:00:0${subnet}:0${number} addrgenmode none`);
    this.ip(`address add 10.0.${subnet}.${number}/24 dev ${device}`);
    this.ip(`address add fe80::${number}/64 dev ${device} nodad`);
    this.ip(`link set ${device} up`);
  }

  /** A cable, on which this host is number 1 and the other 2. */
  wire(other: Host, subnet = 0) {
    const device = `eth${subnet}`;
    this.ip(`link add ${device} type veth peer name ${device} netns ${other.name}`);
    this.address(device, 1, subnet);
    other.address(device, 2, subnet);
  }

  async run(...command: string[]) {
    const options = { env: this.env, encoding: "buffer", maxBuffer: 2 ** 26 } as const;
    return (await promisify(execFile)("ip", ["netns", "exec", this.name, ...command], options)).stdout;
  }

  start(...command: string[]) {
    const child = spawn("ip", ["netns", "exec", this.name, ...command], { env: this.env });
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (this.log += text));
    const exited = once(child, "close");
    onTestFinished(async () => void (child.kill(), await exited));
    return child;
  }

  /** The command that runs a router with this configuration. */
  cairnCommand({ listen = [], ...config }: any) {
    const file = join(this.folder, "node.json");
    const all = { name: this.name, http: false, ...config, listen: [`unix://${this.socket}`, ...listen] };
    writeFileSync(file, JSON.stringify(all));
    return [process.execPath, CAIRN, "run", "--config", file];
  }

  async startCairn(config: object) {
    await this.attach(this.start(...this.cairnCommand(config)), () => this.log.includes('"forwarding"'));
  }

  /** With every kind of face that it has by default. */
  async startNfd() {
    const file = join(this.folder, "nfd.conf");
    const sections = `face_system { unix { path ${this.socket} } udp { port 6363 } ether { listen yes } }
      authorizations { authorize { certfile any\nprivileges { faces\nfib\nstrategy-choice } } }
      rib { localhost_security { trust-anchor { type any } } }`;
    writeFileSync(file, sections.replace(/[{}]/g, "\n$&\n"));
    await this.attach(this.start("nfd", "--config", file), () => existsSync(this.socket));
    await eventually(() => this.run("nfdc", "route", "list"));
  }

  faces() {
    return list(FaceStatus, { cOpts: { fw: this.fw } });
  }

  /** Waits for the face with this remote URI. */
  face(uri: string) {
    return eventually(async () => {
      const faces = await this.faces();
      return faces.find((face) => face.uri === uri) ?? Promise.reject(new Error(`no ${uri} in ${faces.join("\n")}`));
    });
  }

  command(verb: string, parameters: object) {
    return invoke(verb as any, parameters, { cOpts: { fw: this.fw } });
  }

  private async attach(child, isUp: () => boolean) {
    await eventually(() => isUp() || child.exitCode !== null || Promise.reject(new Error(`not up: ${this.log}`)));
    if (child.exitCode !== null) throw new Error(`did not start: ${this.log}`);
    this.fw = Forwarder.create();
    const face = await UnixTransport.createFace({ fw: this.fw }, this.socket);
    onTestFinished(() => face.close());
  }
}
