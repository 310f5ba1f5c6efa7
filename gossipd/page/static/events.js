// Waits for a node's next event. It reads the stream itself, since EventSource cannot send a token.

import { request, sleep } from "./live.js";

const LONGEST_WAIT_MS = 15_000; // a link that fails is no event, and a frozen node sends none
const RETRY_MS = 1500;

let stream = null;
let wake = () => {};
let hasNews = false;

export async function nextEvent() {
  stream ??= listen(new AbortController());
  if (!hasNews) await Promise.race([new Promise((resolve) => (wake = resolve)), sleep(LONGEST_WAIT_MS)]);
  hasNews = false;
}

async function listen(control) {
  // A browser has six connections for a host, which tabs in the background must not use up.
  document.addEventListener("visibilitychange", () => control.abort(), { signal: control.signal });
  try {
    const { body } = await request("v1/events", {}, control.signal);
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    for (let piece; !(piece = await reader.read()).done; ) if (piece.value.includes("data:")) tell();
  } catch {
    await sleep(RETRY_MS);
  }
  control.abort();
  stream = null;
  tell();
}

function tell() {
  hasNews = true;
  wake();
}
