// Numbers and a member's condition in words. What is not known is a dash.

const UNITS = new Map([
  ["temperature", "°C"],
  ["humidity", "%"],
]);

/** For nodes of the first release, which name no unit. */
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

export const amount = (value, unit) => (value == null ? "–" : `${number(value)}\u00a0${unit}`.trim());

export const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

const FAULTS = {
  wild: "Wild",
  erratic: "Erratic",
  stuck: "Stuck",
  shifted: "Shifted",
  high: "Outlier, high",
  low: "Outlier, low",
};

/** Worst first. */
export const CONDITIONS = {
  missing: "Missing",
  ...FAULTS,
  unknown: "Unknown",
  relay: "No reading",
  waiting: "No result",
  unsettled: "Unsettled",
  healthy: "Healthy",
};

export const isFaulty = (condition) => Object.hasOwn(FAULTS, condition);

/** `result` is the one that the member's figures belong to. */
export function conditionOf({ state, verdict, outlier, deviation, reading }, result) {
  if (state !== "present") return state;
  if (isFaulty(verdict)) return verdict;
  if (outlier) return deviation > 0 ? "high" : "low";
  if (result?.round == null) return "waiting";
  if (reading === null) return "relay";
  return result.settled ? "healthy" : "unsettled";
}
