// Where a node's page gets its data. A node serves this file as host.js.

import { get, sleep } from "./live.js";
import { nextEvent } from "./events.js";

export const RANGES = ["Recent"];

export const pause = () => Promise.all([nextEvent(), sleep(500)]);

export async function load() {
  const estimate = await get("v1/estimate");
  const { node: here, metric, metrics, live } = estimate;
  const roster = get("v1/members", { metric }).catch((error) => {
    if (error.status === 404) return { members: [] };
    throw error;
  });
  const [{ members }, peers] = await Promise.all([roster, get("v1/peers")]);
  if (!members.some(({ id }) => id === here)) members.push(entryOf(estimate));
  const present = members.filter(({ state }) => state === "present").map(({ id }) => id);
  return {
    here,
    metric,
    metrics,
    live,
    members,
    peers,
    parts: [{ ...estimate, members: [...new Set(present)] }],
    links: peers.peers.map(({ id, state, last_error }) => ({ ends: [here, id], state, last_error })),
    own: new Map([[here, estimate]]),
    progress: [],
    problems: [],
  };
}

/** An anonymous node is on no roster, not even its own. */
const entryOf = ({ node, reading, rank, deviation, outlier, verdict, unit }) => ({
  ...{ id: node, sensor: null, state: "present", reading, rank, deviation, outlier, verdict, unit },
  ...{ latitude: null, longitude: null, links: [], problems: [] },
});

/** A node keeps only its own readings. */
export const hasPast = (station, model) => station === model.here;

export async function loadPast() {
  const { rounds } = await get("v1/history");
  return { rounds: rounds.map((each) => ({ age_seconds: each.age_seconds, parts: [each], station: each })) };
}
