// Numbers and times as the replay writes them.
import { wordsIn } from "./dom.js";

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

// Short enough for the inside of a place.
export function shortNumber(value) {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 0.001)) return value.toExponential(0);
  if (size >= 1e4) return compact.format(value).replace("K", "k");
  return String(size >= 100 ? Math.round(value) : Number(value.toPrecision(size < 1 ? 2 : 3)));
}

// Gives a function from a time to its text: a date if the model has them, and otherwise the time in the model's unit.
// It is as exact as can be read when `pace` of the model's time passes in a second.
export function timeTeller({ wallClock, unitSeconds, timeUnit }, pace) {
  const pairs = wordsIn(wallClock).map(Number);
  if (pairs.length === 0) {
    const digits = Math.min(Math.max(1 - Math.floor(Math.log10(pace)), 0), 20);
    const number = new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
    return (time) => `t = ${number.format(time)} ${timeUnit}`.trim();
  }
  const seconds = pace * unitSeconds;
  const date = new Intl.DateTimeFormat("en-GB", {
    timeZone: "UTC", // The pairs are in local time already.
    weekday: "short",
    day: "numeric",
    month: "short",
    ...(seconds > 2 * 86400 ? { year: "numeric" } : { hour: "2-digit", minute: "2-digit" }),
    ...(seconds < 60 ? { second: "2-digit" } : {}),
  });
  return (time) => {
    let i = 0;
    while (pairs[i + 2] <= time) i += 2;
    return date.format(Math.round(1000 * (pairs[i + 1] + (time - pairs[i]) * unitSeconds)));
  };
}
