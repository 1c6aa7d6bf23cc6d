type LogMethod = (details: object, message: string) => void;

/** The part of pino that a router uses. */
export interface Log {
  isLevelEnabled(level: string): boolean;
  debug: LogMethod;
  info: LogMethod;
  warn: LogMethod;
  error: LogMethod;
}

const ignore = (): void => undefined;

export const SILENT: Log = { isLevelEnabled: () => false, debug: ignore, info: ignore, warn: ignore, error: ignore };
