import { z } from "zod";

import { messageOf } from "./errors.js";

/** A string that `read` accepts; what it throws is the cause shown. */
export function parsedBy<T>(read: (text: string) => T): z.ZodType<T, string> {
  return z.string().transform((text, { issues }) => {
    try {
      return read(text);
    } catch (error) {
      issues.push({ code: "custom", message: messageOf(error), input: text });
      return z.NEVER;
    }
  });
}

/** Text that a program may also give as a number. From a file, it arrives as it was typed. */
export const textSchema = z.union([z.string(), z.number().transform(String)]);
