import { InputDocument } from "../base/document.js";
import { InputError } from "../base/errors.js";
import { readText } from "../base/text-file.js";
import { type Config, loadConfig, resolveConfig } from "./config.js";
import { withOverrides } from "./overrides.js";

/** The configuration of a running daemon, which is read again at each reload. */
export class ConfigFile {
  private hadSettings = false;

  constructor(
    private readonly file: string | undefined,
    private readonly overrides: readonly string[] = [],
  ) {}

  /** Throws InputError. A file that has become empty was most likely cut short by an editor or a full disk. */
  async load(): Promise<Config> {
    const { file, overrides } = this;
    if (file === undefined) return loadConfig(file, overrides);
    const text = readText(file);
    const isEmpty = text.split(/[\r\n]/).every((line) => /^(---|\.\.\.)?(\s*#.*)?$/.test(line.trim()));
    if (isEmpty && this.hadSettings) {
      throw new InputError({ file }, "is now empty; to return to the defaults, write {} in it");
    }
    const config = await resolveConfig(withOverrides(InputDocument.parse(text, file), overrides));
    this.hadSettings = !isEmpty;
    return config;
  }
}
