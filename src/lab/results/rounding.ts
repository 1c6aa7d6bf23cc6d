export type Maybe = number | null | undefined;

/** To as many digits as mean anything; a whole number stays whole. */
export function rounded(value: Maybe): number | null {
  if (typeof value !== "number" || !Number.isFinite(value)) return null;
  return (Number.isInteger(value) ? value : Number(value.toPrecision(9))) + 0;
}

export function ratio(part: Maybe, whole: Maybe): number | null {
  return typeof part === "number" && whole ? rounded(part / whole) : null;
}
