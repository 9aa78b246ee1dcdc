// The slider that moves through the frames of a series.

import { html } from "../dom.js";
import { framesInTime, linkTo } from "../experiment.js";
import { figure } from "../format.js";

export const timeOf = ({ time, time_unit: unit }) => {
  const number = Number.isInteger(time) ? time : figure(time);
  return unit === "frame" ? `Frame ${number}` : `${number} ${unit}`;
};

// It stays the same node, so that a drag goes on while the frames change under it.
export function timeSlider() {
  const go = () => location.replace(linkTo(framesInTime()[input.valueAsNumber]));
  const input = html("input", { type: "range", id: "time", min: 0, step: 1, "aria-label": "Time", oninput: go });
  const label = html("output", { class: "position" });
  const node = html("div", { id: "timeline" }, input, label);
  return (plate) => {
    const frames = framesInTime();
    const index = frames.findIndex(({ name }) => name === plate.name);
    if (index < 0) return null;
    Object.assign(input, { max: frames.length - 1, value: index, ariaValueText: timeOf(plate) });
    label.textContent = timeOf(plate);
    return node;
  };
}
