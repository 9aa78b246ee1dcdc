// A histogram of diameters, with a slider for each limit under it.

import { html, replace, svg } from "../dom.js";
import { figure, sum } from "../format.js";

const [WIDTH, HEIGHT, BINS] = [300, 84, 50];
// Steps of a slider; at the last one, the upper limit is gone.
const STEPS = 400;
// The axis ends a little beyond this share of the colonies, so that one giant does not squeeze the rest.
const SHOWN = 0.998;

// `onInput(low, high)` is called while a slider moves, and `onChange` when it is let go. No limit is null.
export function sizeChooser(onInput, onChange = (_low, _high) => {}) {
  const chart = svg("svg", {
    viewBox: `0 0 ${WIDTH} ${HEIGHT + 18}`,
    role: "img",
    "aria-label": "Histogram of diameters",
  });
  let [top, limits, drawn] = [1, [null, null], null];
  const sliders = ["Smallest diameter", "Largest diameter"].map((label, end) => {
    const move = ({ target }) => {
      const size = Number(((target.value / STEPS) * top).toPrecision(3));
      const wanted = Number(target.value) === (end ? STEPS : 0) ? null : size;
      const other = limits[1 - end];
      limits[end] = wanted === null || other === null ? wanted : (end ? Math.max : Math.min)(wanted, other);
      onInput(...limits);
    };
    return html("input", {
      type: "range",
      id: end ? "high" : "low",
      "aria-label": label,
      min: end,
      max: STEPS,
      oninput: move,
      onchange: () => onChange(limits[0], limits[1]),
    });
  });
  const node = html("div", { class: "chooser" }, chart, html("div", { class: "sliders" }, sliders));

  // `sizes` rise, and `counts` says how many colonies have each.
  return (sizes, counts, unit, low, high) => {
    top = axisEnd(sizes, counts);
    limits = [low ?? null, high ?? null];
    sliders[0].value = ((low ?? 0) / top) * STEPS;
    sliders[1].value = ((high ?? top) / top) * STEPS;
    const now = [top, sum(counts), low, high].join();
    if (now !== drawn) replace(chart, bars(sizes, counts, top, low ?? 0, high ?? Infinity), axis(top, unit));
    drawn = now;
    return node;
  };
}

function axisEnd(sizes, counts) {
  let left = SHOWN * sum(counts);
  const last = sizes.find((_, k) => {
    left -= counts[k];
    return left <= 0;
  });
  const largest = 1.1 * (last ?? 1);
  const step = 10 ** Math.floor(Math.log10(largest)) / 2;
  return Math.ceil(largest / step) * step;
}

function bars(sizes, counts, top, low, high) {
  const [all, within] = [Array(BINS).fill(0), Array(BINS).fill(0)];
  sizes.forEach((size, k) => {
    const bin = Math.min(Math.floor((size / top) * BINS), BINS - 1);
    all[bin] += counts[k];
    if (size >= low && size <= high) within[bin] += counts[k];
  });
  const [most, width] = [Math.max(...all, 1), WIDTH / BINS];
  const bar = (kind) => (count, bin) => {
    const height = Math.max((count / most) * HEIGHT, 1.5);
    return (
      count > 0 && svg("rect", { class: kind, x: bin * width, y: HEIGHT - height, width: width - 1, height, rx: 1 })
    );
  };
  const line = (size) =>
    size > 0 && size < top && svg("path", { class: "limit", d: `M${(size / top) * WIDTH} 0v${HEIGHT}` });
  return [all.map(bar("outside")), within.map(bar("within")), line(low), line(high)];
}

function axis(top, unit) {
  const label = (x, anchor, text) => svg("text", { x, y: HEIGHT + 14, "text-anchor": anchor }, text);
  return [
    label(0, "start", "0"),
    label(WIDTH / 2, "middle", figure(top / 2)),
    label(WIDTH, "end", `${figure(top)} ${unit}`),
  ];
}
