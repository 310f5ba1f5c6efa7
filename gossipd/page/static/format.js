// Numbers, times and a node's condition in words. What is not known is a dash.

const UNITS = new Map([
  ["temperature", "°C"],
  ["humidity", "%"],
]);

export const unitOf = (metric) => UNITS.get(metric) ?? "";

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export function number(value, decimals = 2) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  const isTiny = size > 0 && size < 0.1 && decimals === 2;
  let text = isTiny ? String(Number(value.toPrecision(2))) : value.toFixed(decimals);
  if (size >= 1e7) text = value.toExponential(1).replace("+", "");
  return text.replace(/^-(?=[0.]*$)/, "").replaceAll("-", "−");
}

export const signed = (value, decimals) => (value > 0 ? "+" : "") + number(value, decimals);

export const amount = (value, metric) =>
  value == null ? "–" : `${number(value)}\u00a0${unitOf(metric)}`.trim();

export const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function duration(seconds) {
  if (seconds < 100) return `${Math.round(seconds)}\u00a0s`;
  if (seconds < 6000) return `${Math.round(seconds / 60)}\u00a0min`;
  if (seconds < 172800) return `${Math.round(seconds / 3600)}\u00a0h`;
  return `${Math.round(seconds / 86400)}\u00a0days`;
}

/** Worst first. */
export const CONDITIONS = {
  unreachable: "Unreachable",
  high: "Outlier, high",
  low: "Outlier, low",
  relay: "No reading",
  waiting: "No result",
  unsettled: "Unsettled",
  healthy: "Healthy",
};

export function conditionOf(estimate) {
  if (estimate.reachable === false) return "unreachable";
  if (estimate.outlier) return estimate.deviation > 0 ? "high" : "low";
  if (estimate.round === null) return "waiting";
  if (estimate.reading === null) return "relay";
  return estimate.settled ? "healthy" : "unsettled";
}
