// Talking to colonykit. Requests go one after another, so they arrive in the order in which they were made.

import { facts, pieces, receive } from "../experiment.js";
import { send } from "../requests.js";

// Milliseconds between two looks at the folder: while something is being done, and otherwise.
const [BUSY_PAUSE, IDLE_PAUSE] = [400, 1500];
// No answer; and on this computer, the refusal of an app that has started anew, or else a proxy's word for it.
const GONE = facts.home ? [0, 502, 503] : [0, 403];
let [line, revision, saving] = [Promise.resolve(), 0, 0];

// On a shared server, a page that may no longer be seen gives way to one that says so.
export async function request(path, options = {}) {
  if (facts.is_view_only && options.method) throw new Error("This experiment is shared with you only to view.");
  try {
    return await send(`api/${path}`, options);
  } catch (error) {
    if (facts.home && error.status === 401) location.reload();
    if (facts.home && error.status === 404) location.assign(facts.home);
    throw Object.assign(error, { isGone: GONE.includes(error.status) });
  }
}

/** @returns {Promise<any>} */
function inLine(job) {
  const done = line.then(job);
  line = done.catch(() => {});
  return done;
}

export const get = (path, query = {}) => inLine(() => request(`${path}?${new URLSearchParams(query)}`));

// It resolves once the change is on the disk, and the page knows what follows from it.
export async function post(path, body = {}) {
  receive({ saving: ++saving });
  try {
    const answer = await inLine(() => request(path, { method: "POST", body: JSON.stringify(body) }));
    if (saving === 1) await look(); // Otherwise the last of the others does.
    return answer;
  } catch (error) {
    revision = 0; // What the page showed ahead of the answer is replaced by what is saved.
    look();
    throw error;
  } finally {
    receive({ saving: --saving });
  }
}

export function look() {
  return inLine(async () => {
    try {
      const state = await request(`state?since=${revision}`);
      revision = state.revision;
      receive(pieces.isGone ? { ...state.pieces, isGone: false } : state.pieces);
    } catch (error) {
      if (!pieces.isGone) receive(error.isGone ? { isGone: true } : { trouble: error.message });
    }
  });
}

// Get to know the folder, and keep up with it.
export async function connect() {
  const again = async () => {
    if (!document.hidden) await look();
    setTimeout(again, pieces.work.tables || pieces.learning ? BUSY_PAUSE : IDLE_PAUSE);
  };
  receive({ settings: {}, differences: [], held: [], classes: [], model: {}, saving });
  await look();
  setTimeout(again, BUSY_PAUSE);
  addEventListener("visibilitychange", () => document.hidden || look());
  addEventListener("beforeunload", (event) => (saving || pieces.uploads) && event.preventDefault());
}
