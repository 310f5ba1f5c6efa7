/**
 * Fits a drawing's coordinates to its box, and returns their extent. A unit is a sixteenth of the
 * page's type size, so that marks and labels grow with the text on a large screen.
 */
export function frame(element) {
  const unit = parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;
  const box = element.getBoundingClientRect();
  const [width, height] = [box.width, box.height].map((side) => Math.max(Math.round(side / unit), 80));
  element.setAttribute("viewBox", `0 0 ${width} ${height}`);
  return { width, height };
}

export const path = (points) => `M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
