#!/usr/bin/env node
import "../base/polyfill.js";

import { readdirSync } from "node:fs";

import { Command, CommanderError } from "commander";

import { UserError } from "../base/errors.js";
import { VERSION } from "../base/version.js";

/** What each file in commands/ exports. The file's name is the subcommand's. */
interface Subcommand {
  define(command: Command): void;
}

const program = new Command("cairn")
  .description("An NDN forwarder that decides, with its neighbours, where content is cached.")
  .version(VERSION)
  .exitOverride();

// Only the subcommand in use is loaded, so that a router carries no solver or chart library.
const folder = new URL("commands/", import.meta.url);
const names = readdirSync(folder).flatMap((file) => /^(.+)\.js$/.exec(file)?.[1] ?? []);
for (const name of names.includes(process.argv[2]) ? [process.argv[2]] : names) {
  const subcommand = (await import(new URL(`${name}.js`, folder).href)) as Subcommand;
  subcommand.define(program.command(name));
}

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : 2);
  if (!(error instanceof UserError)) throw error;
  console.error(`cairn: ${error.message}`);
  process.exit(error.exitCode);
}
