// Every node in a row, in the order that the viewer chose.

import { html, name } from "./dom.js";
import { CONDITIONS, number, signed } from "./format.js";
import { badge } from "./marks.js";
import { byName } from "./model.js";

const SEVERITY = Object.keys(CONDITIONS);

const whole = (value) => `${value ?? "–"}`;
const figures = (key, title, show, kind = "") => ({
  key,
  title,
  kind: `number ${kind}`,
  value: (node) => node[key],
  cell: (node) => show(node[key]),
});

const COLUMNS = [
  { key: "id", title: "Node", value: (node) => node.id, cell: (node) => html("button", {}, name(node.id)) },
  {
    key: "condition",
    title: "State",
    value: (node) => SEVERITY.indexOf(node.condition),
    cell: (node) => badge(node.condition, node.colour),
  },
  { key: "part", title: "Part", value: (node) => node.part?.label, cell: (node) => node.part?.label ?? "–" },
  figures("reading", "Reading", number),
  figures("deviation", "Deviation", (value) => signed(value, 1), "roomy"),
  figures("rank", "Rank", whole, "roomy"),
  figures("trimmed_mean", "Its trimmed mean", (value) => number(value, 3), "roomy"),
  figures("nodes", "Its count", whole, "roomy"),
  figures("round", "Round", whole, "roomy"),
];

export function table({ nodes, parts }, { sort, reversed, find, selected }) {
  const columns = COLUMNS.filter(({ key }) => key !== "part" || parts.length > 1);
  const heading = ({ key, title, kind }) => {
    const order = key !== sort ? null : reversed ? "descending" : "ascending";
    return html("th", { scope: "col", class: kind, "aria-sort": order }, html("button", { "data-sort": key }, title));
  };
  const row = (node) =>
    html(
      "tr",
      { "data-key": node.id, "data-node": node.id, "aria-current": node.id === selected || null },
      columns.map(({ kind, cell }) => html("td", { class: kind }, cell(node))),
    );
  const found = nodes.filter((node) => node.id.toLowerCase().includes(find.trim().toLowerCase()));
  found.sort(ordering(COLUMNS.find(({ key }) => key === sort).value, reversed ? -1 : 1));
  return [
    html("thead", {}, html("tr", {}, columns.map(heading))),
    html("tbody", {}, found.map(row)),
    !found.length && html("caption", { class: "quiet" }, "No node has that in its id."),
  ];
}

/** What is not known comes last in both directions. */
const ordering = (value, direction) => (one, other) => {
  const [a, b] = [value(one), value(other)];
  if (a == null || b == null) return (a == null) - (b == null) || byName(one.id, other.id);
  return direction * (typeof a === "string" ? byName(a, b) : a - b) || byName(one.id, other.id);
};
