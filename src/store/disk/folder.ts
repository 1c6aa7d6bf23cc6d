import { type FileHandle, mkdir, open, readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { getSystemErrorName } from "node:util";

import koffi from "koffi";

import { UserError } from "../../base/errors.js";

/** Of the folder, and of the blocks in it. */
const FORMAT = 1;
export const FORMAT_FILE = "cairn-disk.json";
export const BLOCKS_FILE = "blocks.mdb";

const LOCK_EX = 2;
const LOCK_NB = 4;
const flock = koffi.load(null).func("int flock(int fd, int operation)") as (fd: number, operation: number) => number;

/** Takes a lock that ends when `fd` closes, however its process ends. False if another holds it. */
export function lock(fd: number, { wait }: { wait: boolean }): boolean {
  if (flock(fd, wait ? LOCK_EX : LOCK_EX | LOCK_NB) === 0) return true;
  const code = getSystemErrorName(-koffi.errno());
  if (code === "EAGAIN") return false;
  throw new Error(`${code}: cannot lock the folder`);
}

/**
 * Makes the folder if need be, and keeps other routers out of it until the handle is closed. Throws UserError if it is
 * not this router's to use, and another error if the disk is at fault.
 */
export async function claimFolder(path: string): Promise<FileHandle> {
  await mkdir(path, { recursive: true, mode: 0o700 });
  const folder = await open(path, "r");
  try {
    if (!lock(folder.fd, { wait: false })) throw new UserError(`cache.disk: ${path} is in use by another router`);
    await checkFormat(join(path, FORMAT_FILE));
    return folder;
  } catch (error) {
    await folder.close();
    throw error;
  }
}

async function checkFormat(file: string): Promise<void> {
  const text = await readFile(file, "utf8").catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT") throw error;
  });
  if (text === undefined) {
    await writeFile(`${file}.new`, `${JSON.stringify({ format: FORMAT })}\n`, { flush: true });
    return rename(`${file}.new`, file);
  }
  const format = formatIn(text);
  if (format === undefined) throw new Error(`${file} names no format; empty the folder to use it again`);
  if (format > FORMAT) {
    throw new UserError(
      `cache.disk: ${file} has format ${format}, from a later Cairn; this one reads format ${FORMAT}`,
    );
  }
}

function formatIn(text: string): number | undefined {
  try {
    const { format } = JSON.parse(text) as { format: number };
    return Number.isInteger(format) && format >= 1 ? format : undefined;
  } catch {
    return undefined;
  }
}
