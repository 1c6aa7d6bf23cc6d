// The commands that read a network's file: up and export.
import { NCCM } from "../../lab/nccm/extension.js";
import { tell } from "../../lab/terminal.js";
import { composeFiles } from "../../lab/testbed/export/compose.js";
import { hasSecrets } from "../../lab/testbed/export/containers.js";
import { writeFiles } from "../../lab/testbed/export/files.js";
import { kubernetesFiles } from "../../lab/testbed/export/kubernetes.js";
import { loadSpec, type SpecOptions } from "../../lab/testbed/spec/load.js";
import { refuseNfd } from "../../lab/testbed/spec/nfd.js";
import { folderOf } from "../../lab/testbed/supervisor/control.js";
import { describe } from "../../lab/testbed/supervisor/describe.js";
import type { Order } from "../../lab/testbed/supervisor/supervisor.js";
import { bringUp } from "../../lab/testbed/supervisor/up.js";

export interface UpOptions extends SpecOptions, Omit<Order, "spec" | "folder"> {
  name: string;
  foreground?: boolean;
  json?: boolean;
}

export interface ExportOptions extends SpecOptions {
  format: "compose" | "kubernetes";
  out: string;
  image?: string;
  force?: boolean;
}

export async function up(file: string, options: UpOptions): Promise<void> {
  const { name, on, port, basePort, image, foreground = false, json } = options;
  const spec = await loadSpec(file, options, [NCCM]);
  if (on === "compose") refuseNfd(spec, "in a container");
  tell(...spec.notes);
  tell(`Starting ${spec.names.length} routers${on === "compose" && !image ? ", after building their image" : ""}...`);
  await bringUp({ spec, folder: folderOf(name), on, port, basePort, image }, foreground, (snapshot) =>
    console.log(json ? JSON.stringify(snapshot) : describe(snapshot)),
  );
}

export async function exportFiles(file: string, options: ExportOptions): Promise<void> {
  const { format, out, image, force } = options;
  const spec = await loadSpec(file, options, [NCCM]);
  const files = format === "compose" ? composeFiles(spec, { image }) : kubernetesFiles(spec, image);
  writeFiles(out, files, { force, hasSecrets: hasSecrets(spec) });
  tell(...spec.notes);
  if (hasSecrets(spec)) tell(`The files hold keys, so only you may open ${out}.`);
  tell(`Wrote ${out}/${Object.keys(files)[0]}, with ${spec.names.length} routers.`);
}
