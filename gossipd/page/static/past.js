// The history that the charts show. It is long, so it is fetched only when it may be behind.

import { loadPast } from "./host.js";

const DAY_MS = 86_400_000;
const SPANS = { Day: DAY_MS, Week: 7 * DAY_MS, Year: 365 * DAY_MS };
const RETRY_MS = 5000;

const kept = { network: {}, station: {} };

/** What there is so far, which has no `rounds` while loading. Calls `redraw` when more arrives. */
export function pastOf({ parts }, range, station, redraw) {
  const slot = station === null ? "network" : "station";
  if (kept[slot].range !== range || kept[slot].station !== station) {
    kept[slot] = { range, station, span: SPANS[range], notBefore: 0 };
  }
  const past = kept[slot];
  const newest = JSON.stringify(parts.map((part) => [part.round, part.nodes, part.settled]));
  if (past.newest !== newest && performance.now() >= past.notBefore) fetchInto(past, newest).then(redraw);
  return past;
}

async function fetchInto(past, newest) {
  past.notBefore = Infinity;
  try {
    const { rounds, step_seconds: step } = await loadPast(past.range, past.station);
    const now = Date.now();
    past.rounds = rounds.map((each) => ({ ...each, time: now - 1000 * each.age_seconds }));
    Object.assign(past, { newest, step, error: null, notBefore: performance.now() + 1000 * (step ?? 0) });
  } catch (error) {
    const why = error.status === 404 ? "Nothing is recorded yet" : "The history could not be fetched";
    Object.assign(past, { error: why, notBefore: performance.now() + RETRY_MS });
  }
}
