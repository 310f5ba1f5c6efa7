// A browser never asks twice for a script or a style that it failed to get, as on a weak link.

addEventListener(
  "error",
  ({ target }) => target.matches?.("script, link[rel=stylesheet]") && setTimeout(() => location.reload(), 2000),
  { capture: true },
);
