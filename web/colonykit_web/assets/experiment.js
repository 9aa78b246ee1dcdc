// What the page knows of the experiment. It comes in pieces: all at once in a report, and as they change in the app.

import { byId } from "./dom.js";
import { sentence, sum } from "./format.js";

export const facts = JSON.parse(byId("facts").textContent);
export const pieces = { order: [], assay: {}, work: { new: [], counting: [], writing: [], tables: false } };
const listeners = [];

export const onChange = (listener) => listeners.push(listener);

export function receive(changed) {
  if (!Object.keys(changed).length) return;
  Object.assign(pieces, changed);
  for (const listener of listeners) listener(changed);
}

export const plateNamed = (name) => pieces[`plate/${name}`];
export const plates = () => pieces.order.map(plateNamed).filter(Boolean);
export const isFrame = (plate) => plate.time !== undefined;
export const framesInTime = () => plates().filter(isFrame);
export const isCounting = (plate) => pieces.work.counting.includes(plate.name);
export const isBusy = (plate) => isCounting(plate) || pieces.work.writing.includes(plate.name);
export const linkTo = (plate) => `#plate/${encodeURIComponent(plate.name)}`;

// The cause of a failure. That of a missing scale speaks of flags, which the page has no use for.
export const errorOf = ({ error }) =>
  /_(diameter_mm|cells|um2) needs a scale/.test(error)
    ? "The size limit needs a scale, and this image has none. In the app, give it one under Size."
    : sentence(error);

export const isLawn = (plate) => plate.regions.every((region) => region.count === null);
export const withoutCount = (region) => (region?.status === "passed_over" ? "passed over" : "uncountable");
export const countOf = (plate) => sum(plate.regions.map((region) => region.count ?? 0));

// A result of version 0.1.0 has no review, and any warning stands in for it.
export const needsReview = (plate, region) => (region.review ? region.review === "yes" : plate.warnings.length > 0);

// Over 0 for a plate that somebody should look at: the more, the sooner.
function doubt(plate) {
  if (plate.error) return 1000;
  const doubted = plate.regions.filter((region) => needsReview(plate, region));
  return 100 * doubted.some((region) => region.count === null) + doubted.length / plate.regions.length;
}

export function stageOf(plate) {
  if (plate.left_out) return "left_out";
  if (plate.checked) return "checked";
  return doubt(plate) ? "review" : "fine";
}

// Those to review first; but the frames of a series stay in the order of time.
export function inOrderOfReview() {
  if (plates().some(isFrame)) return plates();
  const stages = ["review", "fine", "checked", "left_out"];
  const ranked = plates().map((plate) => ({
    plate,
    rank: stages.indexOf(stageOf(plate)),
    doubt: plate.checked ? 0 : doubt(plate),
  }));
  return ranked.sort((a, b) => a.rank - b.rank || b.doubt - a.doubt).map(({ plate }) => plate);
}

// A plate's warnings, and each reason for a review that none of them gives. One that several regions share comes once.
export function noticesOf(plate) {
  const warnings = plate.warnings ?? [];
  const reasons = plate.regions.map(({ name, review_reason: reason, count_low: low, count_high: high }) => {
    const unsaid = warnings.reduce((rest, { message }) => rest.replace(message, ""), reason ?? "");
    const message = unsaid.replace(/^[; ]+|[; ]+$/g, "");
    return { region: name, message: message && low < high ? `${message} (likely ${low} to ${high})` : message };
  });
  const regionsOf = new Map();
  for (const { region, message } of [...warnings, ...reasons]) {
    if (message) regionsOf.set(message, [...(regionsOf.get(message) ?? []), ...(region ? [region] : [])]);
  }
  return [...regionsOf].map(([message, regions]) => ({ message, regions }));
}
