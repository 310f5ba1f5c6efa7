// The members that need a visit, and why.

import { timeOfDay } from "./clock.js";
import { html, name } from "./dom.js";
import { CONDITIONS, amount, count, isFaulty, sentence, signed } from "./format.js";
import { icon } from "./marks.js";
import { bySeverity, isBroken } from "./model.js";

const MAX_LISTED = 100;

export function attention({ nodes, links, parts, unit, heard, total }) {
  const refused = new Set(
    links.filter((link) => isBroken(link) && link.state === "refused").map((link) => link.ends[0]),
  );
  const reason = (node) => {
    if (node.condition === "missing") return silence(node);
    if (isFaulty(node.condition)) return [html("strong", {}, `${CONDITIONS[node.condition]}. `), evidence(node)];
    if (node.problems.length) return sentence(node.problems[0]);
    if (refused.has(node)) return "A peer refuses it";
    return node.part && node.part !== parts[0] && node.part.members.length === 1 && "Cut off from the others";
  };
  const listed = nodes.filter(reason).sort(bySeverity);
  const row = (node) =>
    html(
      "li",
      { "data-key": node.id },
      html(
        "button",
        { "data-node": node.id },
        icon(node.condition, node.colour),
        name(node.id),
        html("b", { class: isFaulty(node.condition) ? "faulty" : null }, node.reading !== null && amount(node.reading, unit)),
        html("small", {}, reason(node)),
      ),
    );
  const tally = (label, n, kind) =>
    html("div", { class: n ? kind : "none" }, html("dt", {}, label), html("dd", {}, `${n}`));
  const missing = new Set(nodes.filter((node) => node.condition === "missing").map((node) => node.member));
  const rest = listed.length - MAX_LISTED;
  return [
    html(
      "dl",
      { class: "tally" },
      tally(`Heard, of ${total}`, heard),
      tally("Suspect", nodes.filter((node) => isFaulty(node.condition)).length, "alarm"),
      tally("Missing", missing.size, "alarm"),
    ),
    html("h2", {}, "Needs a visit"),
    listed.length ? html("ul", {}, listed.slice(0, MAX_LISTED).map(row)) : html("p", { class: "quiet" }, "No member does."),
    rest > 0 && html("p", { class: "quiet" }, `The table has ${count(rest, "more member")}.`),
  ];
}

/** A node of the first release gives none, and then its deviation must do. */
export function evidence({ evidence, deviation, own }) {
  if (evidence) return sentence(evidence).replace(/(?<!\.)$/, ".");
  const rounds = own?.outlier_rounds ? `, for ${count(own.outlier_rounds, "round")}` : "";
  return deviation === null ? "" : `${signed(deviation, 1)} spreads from the network${rounds}.`;
}

export function silence({ lastSeen, own }) {
  if (lastSeen !== null) return `Missing since ${timeOfDay(lastSeen)}`;
  return own ? "Has never answered" : "Missing";
}
