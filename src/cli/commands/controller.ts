import { randomBytes } from "node:crypto";

import { type Command, Option } from "commander";

interface Options {
  config?: string;
  set?: string[];
  newKeys?: boolean;
}

export function define(command: Command): void {
  command
    .description("run the NCCM controller, which plans coded caching for routers with placement nccm")
    .option("-c, --config <file>", "a YAML or JSON configuration, with at least secret and privateKey")
    .option("-s, --set <key=value...>", "set one key, such as threshold=0.01")
    .addOption(
      new Option("--new-keys", "print new keys for a controller and its routers, and exit").conflicts([
        "config",
        "set",
      ]),
    )
    .action((options: Options) => (options.newKeys ? printKeys() : run(options)));
}

async function printKeys(): Promise<void> {
  const { newKeys } = await import("../../schemes/nccm/keys.js");
  const { secret, privateKey, controllerKey } = newKeys(randomBytes);
  console.log(`# The controller's configuration. Keep it to yourself.
secret: "${secret}"
privateKey: "${privateKey}"

# For the configuration of each router:
# cache:
#   placement: {name: nccm, secret: "${secret}", controllerKey: "${controllerKey}"}`);
}

async function run({ config: file, set = [] }: Options): Promise<void> {
  const { InputDocument } = await import("../../base/document.js");
  const { InputError } = await import("../../base/errors.js");
  const { serve, serviceSchema } = await import("../../node/service.js");
  const { controllerSchema, startController } = await import("../../schemes/nccm/controller/service.js");
  const { withOverrides } = await import("../../node/overrides.js");
  if (file === undefined && set.length === 0) {
    throw new InputError({ file: "--config" }, "is missing; `cairn controller --new-keys` prints one to start from");
  }
  const document = file === undefined ? new InputDocument({}, "--set") : InputDocument.read(file);
  const config = withOverrides(document, set).validate(controllerSchema.extend(serviceSchema.shape));
  // It keeps nothing that the routers' next reports do not bring back.
  for (const signal of ["SIGTERM", "SIGINT"]) process.once(signal, () => process.exit(0));
  const { log, details } = await serve({ ...config, name: "controller", defaultPort: 9364 }, startController);
  log.info(details, "controlling");
}
