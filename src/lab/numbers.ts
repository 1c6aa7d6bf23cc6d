export const MS_PER = { s: 1000, ms: 1, us: 1e-3, ns: 1e-6 };

/** NaN for anything but a decimal number; `Number` alone would also take "", "0x10" and "Infinity". */
export function decimalOf(text: string): number {
  return /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : NaN;
}
