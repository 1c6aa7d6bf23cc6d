import { decimalOf, MS_PER } from "../numbers.js";

/** Each gives NaN for text that is no such quantity. A bare number is in `bareUnit`. */
type Reader = (text: string, bareUnit: string) => number;

function quantity(factorOf: (unit: string) => number | undefined): Reader {
  return (text, bareUnit) => {
    const [, number = "", unit = ""] = /^([-+\d.]+(?:e[-+]?\d+)?)\s*(.*)$/i.exec(text.trim()) ?? [];
    return decimalOf(number) * (factorOf(unit || bareUnit) ?? NaN);
  };
}

const TIME_PREFIXES = new Map([
  ...[["", MS_PER.s] as const, ["m", MS_PER.ms] as const, ["milli", MS_PER.ms] as const],
  ...["u", "µ", "μ", "micro"].map((prefix) => [prefix, MS_PER.us] as const),
  ...["n", "nano"].map((prefix) => [prefix, MS_PER.ns] as const),
]);

/** `10ms`, `0.5 s`, `20 usec`. */
export const millisecondsOf = quantity((unit) =>
  TIME_PREFIXES.get(/^(.*?)s(ec(ond)?s?)?$/.exec(unit.toLowerCase())?.[1] ?? "none"),
);

/** `10Mbps`, `1 Gbit/s`, `100M`, or in bytes as ns-3 writes them: `1MB/s`, `64KiB/s`. */
export const megabitsOf = quantity((unit) => {
  const found = /^([kmgt]?)(i?)(?:(b)(?:it)?(?:ps|\/s|_s)?)?$/i.exec(unit);
  if (!found) return undefined;
  const isBytes = /B(ps|\/s)$/.test(unit);
  const power = found[1] ? "kmgt".indexOf(found[1].toLowerCase()) + 1 : 0;
  return ((found[2] ? 1024 : 1000) ** power * (isBytes ? 8 : 1)) / 1e6;
});

const KM_PER = new Map(Object.entries({ km: 1, m: 0.001, mi: 1.609344, miles: 1.609344 }));

export const kilometresOf = quantity((unit) => KM_PER.get(unit.toLowerCase()));

/** `1%`, or with the bare unit "" a fraction. */
export const fractionOf = quantity((unit) => (unit === "" ? 1 : /^(%|pct|percent)$/.test(unit) ? 0.01 : undefined));

/** `100`, or `100p` as ns-3 writes it. */
export const packetsOf = quantity((unit) => (/^(p|pkts|packets|)$/i.test(unit) ? 1 : undefined));
