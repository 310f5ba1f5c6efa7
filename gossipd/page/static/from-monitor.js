// Where the monitor's page gets its data. The monitor serves this file as host.js.

import { get, request, sleep } from "./live.js";

const QUERIES = { Recent: { points: 120 }, Day: { from: "1d" }, Week: { from: "1w" }, Year: { from: "1y" } };

export const RANGES = Object.keys(QUERIES);

/** A large network's answers are long, so it is asked less often. */
export const pause = (model) => sleep(1000 + 3 * (model?.nodes.length ?? 0));

export async function load() {
  const [network, { members }, watched] = await Promise.all([
    get("v1/network"),
    get("v1/members"),
    get("v1/nodes", { only: "watched" }),
  ]);
  const live = watched.find((node) => node.live && network.parts[0]?.members.includes(node.id))?.live;
  return { ...network, here: null, live, members, own: new Map(watched.map((node) => [node.id, node])) };
}

export const hasPast = () => true;

export const loadPast = (range, station) => get("v1/history", { ...QUERIES[range], station });

/** Fetched and then saved, since a plain link could not bring the token. */
export async function download(range, station) {
  const response = await request("v1/history", { from: QUERIES[range].from, station, format: "csv" }, null);
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: `${station ?? "network"}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
