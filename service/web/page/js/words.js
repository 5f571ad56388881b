// Numbers and times as a maintainer would say them. Bounds round outward, so they stay true.

const UNITS = {
  s: { one: "second", many: "seconds", larger: "min", holds: 60, from: 1200 },
  min: { one: "minute", many: "minutes", larger: "h", holds: 60, from: 600 },
  h: { one: "hour", many: "hours" },
  d: { one: "day", many: "days", larger: "years", holds: 365.25, from: 1000 },
  years: { one: "year", many: "years" },
  cycles: { one: "cycle", many: "cycles" },
  operations: { one: "operation", many: "operations" },
};
const SPANS = [
  ["d", 86_400],
  ["h", 3600],
  ["min", 60],
  ["s", 1],
];

const plain = new Intl.NumberFormat("en", { maximumSignificantDigits: 12 });
const DAY = { day: "numeric", month: "short", year: "numeric" };
const days = new Intl.DateTimeFormat("en-GB", DAY);
const minutes = new Intl.DateTimeFormat("en-GB", { ...DAY, hour: "2-digit", minute: "2-digit" });

export function number(value, digits = 3, round = Math.round) {
  if (value === 0) return "0";
  const step = 10 ** (Math.floor(Math.log10(Math.abs(value))) - digits + 1);
  const rounded = Number((round(Number((value / step).toPrecision(12))) * step).toPrecision(12));
  const size = Math.abs(rounded);
  return (size < 1e-4 || size >= 1e12 ? rounded.toExponential() : plain.format(rounded)).replace(
    "-",
    "−",
  );
}

export const count = (many, noun) => `${plain.format(many)} ${noun}${many === 1 ? "" : "s"}`;
export const isCounted = (unit) => unit === "cycles" || unit === "operations";
export const unitName = (unit) => unit.replace(/m2$/, "m²").replace(/m3$/, "m³");
export const measured = (value, unit, digits = 4) =>
  `${number(value, digits)} ${unitName(unit)}`.trim();
export const sentence = (text) =>
  text.charAt(0).toUpperCase() + text.slice(1).replace(/[^.]$/, "$&.");

/** The unit in which ages of this size read best, and how many of `unit` make one. */
export function handyUnit(size, unit) {
  const known = UNITS[unit] ?? { one: unit, many: unit };
  if (!known.larger || size < known.from) return { ...known, divisor: 1 };
  const larger = handyUnit(size / known.holds, known.larger);
  return { ...larger, divisor: larger.divisor * known.holds };
}

const figure = (age, round) => number(age, age < 1 ? 1 : age < 100 ? 2 : 3, round);

export function amount(age, unit, round = Math.round) {
  const handy = handyUnit(age, unit);
  const text = figure(age / handy.divisor, round);
  return `${text} ${text === "1" ? handy.one : handy.many}`;
}

export function range(lower, upper, unit) {
  const { divisor } = handyUnit(upper, unit);
  // "0.02 to 3 years" would hide the end that matters.
  const from =
    lower < divisor && divisor > 1
      ? amount(lower, unit, Math.floor)
      : figure(lower / divisor, Math.floor);
  return `${from} to ${amount(upper, unit, Math.ceil)}`;
}

export function percent(share, round = Math.round) {
  const steps = Math.min(share, 1 - share) < 0.01 ? 10_000 : 1000;
  return `${Number(((100 * round(Number((share * steps).toPrecision(12)))) / steps).toFixed(2))}%`;
}

export const day = (time) => days.format(new Date(time));
export const minute = (time) => minutes.format(new Date(time));

export function period(from, to) {
  const short = Date.parse(to) - Date.parse(from) < 3 * 86_400_000;
  return (short ? minutes : days).formatRange(new Date(from), new Date(to));
}

export function ago(time, now) {
  const seconds = (now - Date.parse(time)) / 1000;
  if (seconds < -60) return minute(time);
  if (seconds < 10) return "just now";
  const [unit, length] = SPANS.find(([, length]) => seconds >= 2 * length);
  return `${plain.format(Math.floor(seconds / length))} ${unit} ago`;
}
