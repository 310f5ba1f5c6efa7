// Joins what the host has fetched into what the views share. A `node` here is one mark on the map
// and one row of the table: a member, or one sensor of a member that has several.

import { momentOf } from "./clock.js";
import { scaleOf } from "./colours.js";
import { CONDITIONS, conditionOf, unitOf } from "./format.js";

export const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export const partLabel = (index) => (index < 26 ? String.fromCharCode(65 + index) : `${index + 1}`);

export function modelOf(loaded) {
  const { metric, members, own } = loaded;
  const parts = loaded.parts.map((part, index) => ({
    ...part,
    label: partLabel(index),
    time: momentOf(`part ${index}`, part.age_seconds),
    isDragged: isDragged(part, members),
  }));
  const partOf = new Map(parts.flatMap((part) => part.members.map((id) => [id, part])));
  const scale = scaleOf(parts.find((part) => part.trimmed_mean !== null));
  const byId = new Map();
  for (const entry of members) {
    const node = nodeOf(entry, partOf.get(entry.id), own.get(entry.id), scale);
    for (let clone = 2, { id } = node; byId.has(node.id); clone++) node.id = `${id} (${clone})`;
    byId.set(node.id, node);
  }
  const nodes = [...byId.values()];
  const byMember = new Map([...nodes].reverse().map((node) => [node.member, node]));
  for (const part of parts) part.stations = nodes.filter((node) => node.part === part);
  return {
    ...loaded,
    ...{ nodes, byId, parts, scale },
    unit: parts[0]?.unit ?? members.find((each) => each.unit)?.unit ?? unitOf(metric),
    here: byMember.get(loaded.here) ?? null,
    links: linksOf(loaded.links, byMember),
    live: loaded.live && { ...loaded.live, began: Date.now() - 1000 * loaded.live.age_seconds },
    loadedAt: Date.now(),
    watched: own.size,
    total: byMember.size,
    heard: [...byMember.values()].filter((node) => node.isPresent).length,
    isMinority: parts.length === 1 && parts[0].majority === false,
  };
}

/** Whether there are more broken sensors than are trimmed, as with one among three. */
function isDragged({ trimmed_mean: mean, median, spread, low_cut: low, high_cut: high }, members) {
  const isKept = ({ outlier, reading }) => outlier && reading >= low && reading <= high;
  return median !== null && Math.abs(mean - median) > spread && members.some(isKept);
}

function nodeOf(entry, part, own, scale) {
  const isPresent = entry.state === "present";
  const position = entry.reading === null || !scale ? null : scale.position(entry, part);
  return {
    ...entry,
    ...{ part, own, isPresent, position },
    id: entry.sensor === null ? entry.id : `${entry.id}@${entry.sensor}`,
    member: entry.id,
    condition: conditionOf(entry, own?.live ? own : part),
    colour: position === null ? null : scale.cssAt(position),
    lastSeen: isPresent ? null : momentOf(`member ${entry.id}`, entry.last_seen_seconds),
  };
}

/** A card says only that a link exists. A node that is asked directly also says how it is. */
function linksOf(reported, byMember) {
  const onCards = [...byMember.values()].flatMap(({ member, links }) =>
    links.map((other) => ({ ends: [member, other], state: "up", last_error: null })),
  );
  const links = new Map();
  for (const link of [...onCards, ...reported]) {
    const ends = link.ends.map((id) => byMember.get(id));
    if (ends[0] && ends[1] && ends[0] !== ends[1]) links.set([...link.ends].sort().join("\n"), { ...link, ends });
  }
  return [...links.values()];
}

const joinsTheLiving = ({ ends }) => ends.every((node) => node.isPresent);

export const isUp = (link) => link.state === "up" && joinsTheLiving(link) && link.ends[0].part === link.ends[1].part;

/** A failing link whose ends both run, so that the fault is the link's own. */
export const isBroken = (link) => link.state !== "connecting" && joinsTheLiving(link) && !isUp(link);

const SEVERITY = Object.keys(CONDITIONS);

export const severity = (node) => SEVERITY.indexOf(node.condition);

export const bySeverity = (a, b) => severity(a) - severity(b) || byName(a.id, b.id);
