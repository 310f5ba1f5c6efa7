// The members that need a visit, and why.

import { timeOfDay } from "./clock.js";
import { html, name } from "./dom.js";
import { CONDITIONS, amount, count, isFaulty, sentence, signed } from "./format.js";
import { icon } from "./marks.js";
import { bySeverity, isBroken } from "./model.js";

const MAX_LISTED = 100;

const KINDS = { Suspect: (node) => isFaulty(node.condition), Missing: (node) => node.condition === "missing" };

/** `only` is the kind that the viewer has narrowed the list to, if any. */
export function attention({ nodes, links, parts, unit, heard, total }, { only }) {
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
  const shown = only && nodes.some(KINDS[only]) ? only : null;
  const listed = nodes.filter(shown ? KINDS[shown] : reason).sort(bySeverity);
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
  const tally = (kind, n) =>
    html("button", { "data-only": kind, "aria-pressed": kind === shown, disabled: n ? null : "" }, html("b", {}, `${n}`), kind);
  const rest = listed.length - MAX_LISTED;
  return [
    html(
      "div",
      { class: "tally" },
      html("p", {}, html("b", {}, `${heard}`), `Heard, of ${total}`),
      tally("Suspect", nodes.filter(KINDS.Suspect).length),
      tally("Missing", new Set(nodes.filter(KINDS.Missing).map((node) => node.member)).size),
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
