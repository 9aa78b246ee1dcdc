// One request to colonykit. A shared server takes a change only with this header, which no other site can set.

const HEADERS = { "x-colonykit": "1" };

// It resolves to the answer. An error has the `status`, which is 0 if there was no answer.
export async function send(path, options = {}) {
  let response;
  try {
    response = await fetch(path, { ...options, headers: HEADERS });
  } catch {
    throw Object.assign(new Error("colonykit does not answer, so this was not saved."), { status: 0 });
  }
  const answer = await response.json().catch(() => ({ error: "colonykit could not do this; its log may say why." }));
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}
