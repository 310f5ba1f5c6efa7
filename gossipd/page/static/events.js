// Waits for a node's next event. It reads the stream itself, since EventSource cannot send a token.

import { request, sleep } from "./live.js";

const SILENCE_MS = 20_000; // a node that runs writes something every 15 s
const RETRY_MS = 1500;

let stream = null;
let wake = () => {};
let hasNews = false;

/** The end of the stream counts as one, so a page that gets no stream falls back to polling. */
export async function nextEvent() {
  stream ??= listen(new AbortController());
  if (!hasNews) await new Promise((resolve) => (wake = resolve));
  hasNews = false;
}

async function listen(control) {
  const stop = () => control.abort();
  // A browser has six connections for a host, which tabs in the background must not use up.
  document.addEventListener("visibilitychange", stop, { signal: control.signal });
  let watchdog = setTimeout(stop, SILENCE_MS);
  try {
    const { body } = await request("v1/events", {}, control.signal);
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    for (let piece; !(piece = await reader.read()).done; ) {
      clearTimeout(watchdog);
      watchdog = setTimeout(stop, SILENCE_MS);
      if (/[^:\n]/.test(piece.value)) tell();
    }
  } catch {
    await sleep(RETRY_MS);
  }
  stop();
  stream = null;
  tell();
}

function tell() {
  hasNews = true;
  wake();
}
