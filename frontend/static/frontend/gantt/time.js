// Moments here are the plant's wall clock, counted as if it were UTC. That keeps the browser's
// own zone out of every sum, and a bar across a change to summer time ends where the clock says.

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const MONDAY = 4 * DAY; // The first one after the epoch.
const TICK_STEPS = [0.25, 1, 3, 6, 12, 24, 48, 168, 336, 672, 2184, 8736].map((h) => h * HOUR);
const TICK_PIXELS = 68;

/** Reads one of the server's moments, of which a chart has tens of thousands. */
export function parse(text) {
  return Date.parse(`${text}Z`);
}

/** Reads a moment from Plotly or the address, which may leave out trailing zeros. */
export function parseLoosely(text) {
  const [year, month, day, hour = 0, minute = 0, second = 0] = text.split(/[-T :]/).map(Number);
  return Date.UTC(year, month - 1, day, hour, minute, second);
}

/** Plotly reads numbers in the browser's zone, so it only ever gets text. */
export function naive(moment) {
  return new Date(moment).toISOString().slice(0, 19);
}

export function clockTime(moment) {
  return naive(moment).slice(11, 16);
}

export function dayName(moment, words) {
  const date = new Date(moment);
  const weekday = words.weekdays[(date.getUTCDay() + 6) % 7];
  return `${weekday} ${date.getUTCDate()} ${words.months[date.getUTCMonth()]}`;
}

/** "Mon 21 Dec 09:00 – 14:30", naming the second day only if it is another. */
export function period(from, to, words) {
  const sameDay = Math.floor(from / DAY) === Math.floor(to / DAY);
  return `${when(from, words)} – ${sameDay ? clockTime(to) : when(to, words)}`;
}

export function when(moment, words) {
  return `${dayName(moment, words)} ${clockTime(moment)}`;
}

/** Round moments from `from` to `to`, far enough apart for their labels. */
export function ticks(from, to, perPixel) {
  const step = TICK_STEPS.find((size) => size / perPixel >= TICK_PIXELS) ?? TICK_PIXELS * perPixel;
  const first = MONDAY + Math.ceil((from - MONDAY) / step) * step;
  return Array.from({ length: Math.floor((to - first) / step) + 1 }, (_, n) => first + n * step);
}
