// Times of day, in the viewer's zone. A node trusts no wall clock, so it tells only ages.

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

const formatter = (options) => new Intl.DateTimeFormat(undefined, { hourCycle: "h23", ...options }).format;
const minutes = formatter({ hour: "2-digit", minute: "2-digit" });
const seconds = formatter({ hour: "2-digit", minute: "2-digit", second: "2-digit" });
const day = formatter({ day: "numeric", month: "short" });
const month = formatter({ month: "short" });

/** With the date, unless it is today's. */
export function timeOfDay(time, precise = false) {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) return "–";
  const clock = (precise ? seconds : minutes)(date);
  return date.toDateString() === new Date().toDateString() ? clock : `${day(date)}, ${clock}`;
}

const moments = new Map();

/** When something was, from its age. Delays on the way must not make it jitter, so it is kept by `key`. */
export function momentOf(key, age) {
  if (age == null) return null;
  const time = Date.now() - SECOND * age;
  if (!(Math.abs(moments.get(key) - time) < 1.5 * SECOND)) moments.set(key, time);
  return moments.get(key);
}

const STEPS = [
  ...[2, 5, 15, 30].map((n) => n * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((n) => n * MINUTE),
  ...[1, 2, 3, 6, 12].map((n) => n * HOUR),
  ...[1, 2, 7, 14, 30, 61, 91, 183].map((n) => n * DAY),
];

/** At most about `most` round times between the two, each with its label. */
export function timeTicks(start, end, most) {
  const step = STEPS.find((each) => (end - start) / each <= most) ?? STEPS.at(-1);
  const date = new Date(start);
  date.setHours(0, 0, 0, 0);
  if (step >= 30 * DAY) date.setMonth(0, 1);
  if (step < HOUR) date.setTime(Math.floor(start / step) * step);
  const ticks = [];
  while (date <= end && ticks.length < 50) {
    if (date >= start) ticks.push({ time: date.getTime(), label: labelOf(date, step) });
    // By the calendar, since a day is not always 24 hours long.
    if (step >= 30 * DAY) date.setMonth(date.getMonth() + Math.round(step / (30.4 * DAY)));
    else if (step >= HOUR) date.setHours(date.getHours() + step / HOUR);
    else date.setTime(date.getTime() + step);
  }
  return ticks;
}

function labelOf(date, step) {
  if (step >= 30 * DAY) return date.getMonth() ? month(date) : `${date.getFullYear()}`;
  if (step >= HOUR && !date.getHours()) return day(date);
  return (step < MINUTE ? seconds : minutes)(date);
}
