const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

const YEAR_FIRST = String.raw`(?<year>\d{4})[-/](?<month>\d\d?)[-/](?<day>\d\d?)`;
const MONTH_BY_NAME = String.raw`(?<day>\d\d?)[-/ ](?<month>[a-z]{3})[-/ ](?<year>\d{4})`;
const CLOCK = String.raw`(?<hours>\d\d?):(?<minutes>\d\d)(?::(?<seconds>\d\d)(?:[.,](?<fraction>\d+))?)?`;
const ZONE = String.raw` ?(?:Z|UTC|GMT|(?<sign>[-+])(?<zoneHours>\d\d)(?::?(?<zoneMinutes>\d\d))?)?`;

const DAYS = [YEAR_FIRST, MONTH_BY_NAME];
const MOMENTS = DAYS.map((day) => new RegExp(String.raw`^\[?${day}(?:[T :]${CLOCK}${ZONE})?\]?$`, "i"));
const DAY_ALONE = DAYS.map((day) => new RegExp(`^${day}$`, "i"));
const CLOCK_ALONE = new RegExp(`^${CLOCK}${ZONE}$`, "i");

export const isDay = (text = ""): boolean => DAY_ALONE.some((pattern) => pattern.test(text));
export const isTimeOfDay = (text = ""): boolean => CLOCK_ALONE.test(text);

/**
 * Milliseconds since 1970 of `2024-01-31T12:00:00+01` or `31/Jan/2024:12:00:00 +0100`, in UTC unless it says otherwise.
 * NaN for a day or an hour that does not exist, and undefined for any other text.
 */
export function momentOf(text: string): number | undefined {
  const found = (MOMENTS[0].exec(text) ?? MOMENTS[1].exec(text))?.groups;
  if (!found) return undefined;
  const part = (name: string): number => Number(found[name] ?? 0);
  const month = /\d/.test(found.month) ? part("month") - 1 : MONTHS.indexOf(found.month.toLowerCase());
  const day = new Date(Date.UTC(part("year"), month, part("day")));
  // A minute may have a leap second, and a day may end at 24:00.
  const seconds = (part("hours") * 60 + part("minutes")) * 60 + part("seconds");
  const exists = day.getUTCMonth() === month && part("minutes") < 60 && part("seconds") <= 60 && seconds <= 86_400;
  if (!exists || part("zoneHours") > 23 || part("zoneMinutes") > 59) return NaN;
  const zoneSeconds = (found.sign === "-" ? -60 : 60) * (part("zoneHours") * 60 + part("zoneMinutes"));
  const ms = Number((found.fraction ?? "").padEnd(3, "0").slice(0, 3));
  return day.getTime() + (seconds - zoneSeconds) * 1000 + ms;
}
