// Joins the routes' JSON into what the views share.

import { scaleOf } from "./colours.js";
import { conditionOf } from "./format.js";

export const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export const partLabel = (index) => (index < 26 ? String.fromCharCode(65 + index) : `${index + 1}`);

export function modelOf(items, network, history) {
  const { metric, metrics, progress } = network;
  const scale = scaleOf(network.parts.find((part) => part.trimmed_mean !== null));
  const nodes = items.map((item) => ({
    ...item,
    condition: conditionOf(item),
    colour: item.reading === null ? null : scale?.css(item.reading),
    part: null,
  }));
  const byId = new Map(nodes.map((node) => [node.id, node]));
  // An id can change between two requests, when a node first tells its name.
  const parts = network.parts.map((part, index) => ({
    ...part,
    label: partLabel(index),
    members: part.members.filter((id) => byId.has(id)).map((id) => byId.get(id)),
  }));
  for (const part of parts) for (const node of part.members) node.part = part;
  const links = network.links
    .filter((link) => link.ends.every((id) => byId.has(id)))
    .map((link) => ({ ...link, ends: link.ends.map((id) => byId.get(id)) }));
  const kept = (performance.now() - history.fetched) / 1000;
  const rounds = history.rounds.map((each) => ({ ...each, age_seconds: each.age_seconds + kept }));
  const live = parts[0]?.members.find((node) => node.live)?.live;
  return { metric, metrics, nodes, byId, parts, links, scale, progress, rounds, live };
}

/** A failing link whose ends both run, so that the fault is the link's own. */
export const isBroken = (link) =>
  ["down", "refused"].includes(link.state) && link.ends.every((node) => node.reachable);
