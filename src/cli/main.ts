#!/usr/bin/env node
import "../base/polyfill.js";

import { readdirSync } from "node:fs";

import { Command, CommanderError } from "commander";

import { systemMessageOf, UserError } from "../base/errors.js";
import { VERSION } from "../base/version.js";
import { guardOutput } from "./guard-output.js";

/** What each file in commands/ exports. The file's name is the subcommand's. */
interface Subcommand {
  define(command: Command): void;
}

guardOutput();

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
  if (error instanceof CommanderError) {
    // Without `process.exit`, so that a failed write of the help is still heard of.
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    const failure = userErrorOf(error);
    console.error(`cairn: ${failure.message}`);
    process.exit(failure.exitCode);
  }
}

/** Throws anything else again, since a fault of Cairn's own needs its stack. */
function userErrorOf(error: unknown): UserError {
  if (error instanceof UserError) return error;
  const { syscall, path = "the output" } = error as NodeJS.ErrnoException;
  if (syscall === "write") return new UserError(`cannot write ${path}: ${systemMessageOf(error)}`);
  throw error;
}
