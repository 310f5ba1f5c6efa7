// Every member in a row, in the order that the viewer chose.

import { html, name } from "./dom.js";
import { number, signed } from "./format.js";
import { badge } from "./marks.js";
import { byName, severity } from "./model.js";

const FIRST_ROWS = 150;

const whole = (value) => `${value ?? "–"}`;
const figures = (key, title, show, kind = "", value = (node) => node[key]) => ({
  key,
  title,
  kind: `number ${kind}`,
  value,
  cell: (node) => show(value(node)),
});
/** Of use only where several nodes are asked what they make of the network. */
const ownFigures = (key, title, show) => ({
  ...figures(key, title, show, "roomy", (node) => node.own?.[key]),
  isShown: ({ watched }) => watched > 1,
});

const COLUMNS = [
  {
    key: "id",
    title: "Member",
    value: (node) => node.id,
    cell: (node, { here }) => [
      html("button", {}, name(node.id)),
      node.member === here?.member && html("span", { class: "tag" }, "This node"),
    ],
  },
  { key: "condition", title: "State", value: severity, cell: (node) => badge(node.condition, node.colour) },
  {
    key: "part",
    title: "Part",
    value: (node) => node.part?.label,
    cell: (node) => node.part?.label ?? "–",
    isShown: ({ parts }) => parts.length > 1,
  },
  figures("reading", "Reading", number),
  figures("deviation", "Deviation", (value) => signed(value, 1), "roomy"),
  figures("rank", "Rank", whole, "roomy"),
  ownFigures("trimmed_mean", "Its trimmed mean", (value) => number(value, 3)),
  ownFigures("nodes", "Its count", whole),
  ownFigures("round", "Round", whole),
  { ...figures("version", "Version", (text) => name(whole(text)), "roomy"), isShown: ({ nodes }) => nodes.some((node) => node.version) },
];

export function table(model, { sort, reversed, find, selected, all }) {
  const { nodes } = model;
  const columns = COLUMNS.filter(({ isShown }) => isShown?.(model) ?? true);
  const heading = ({ key, title, kind }) => {
    const order = key !== sort ? null : reversed ? "descending" : "ascending";
    return html("th", { scope: "col", class: kind, "aria-sort": order }, html("button", { "data-sort": key }, title));
  };
  const row = (node) =>
    html(
      "tr",
      { "data-key": node.id, "data-node": node.id, "aria-current": node.id === selected || null },
      columns.map(({ kind, cell }) => html("td", { class: kind }, cell(node, model))),
    );
  const found = nodes.filter((node) => node.id.toLowerCase().includes(find.trim().toLowerCase()));
  found.sort(ordering(COLUMNS.find(({ key }) => key === sort).value, reversed ? -1 : 1));
  return [
    html("thead", {}, html("tr", {}, columns.map(heading))),
    html("tbody", {}, (all ? found : found.slice(0, FIRST_ROWS)).map(row)),
    !found.length && html("caption", { class: "quiet" }, "No member has that in its id."),
    !all && found.length > FIRST_ROWS && html("caption", {}, html("button", { id: "all", class: "more" }, `Show all ${found.length}`)),
  ];
}

/** What is not known comes last in both directions. */
const ordering = (value, direction) => (one, other) => {
  const [a, b] = [value(one), value(other)];
  if (a == null || b == null) return (a == null) - (b == null) || byName(one.id, other.id);
  return direction * (typeof a === "string" ? byName(a, b) : a - b) || byName(one.id, other.id);
};
