// The size histogram and the survival curves.

const SERIES = ["#5b3cc4", "#d9730d", "#0c8a4d", "#c2255c", "#1971c2", "#5d6878"];

// Bars for sizes from 0 to `top`; those outside `low` to `high` are pale.
function histogram(sizes, top, low, high, unit) {
  const [width, height, bins] = [290, 74, 29];
  const counts = Array(bins).fill(0);
  for (const size of sizes) counts[Math.min(Math.floor((size / top) * bins), bins - 1)]++;
  const most = Math.max(...counts, 1);
  const bars = counts.map((count, bin) => {
    const middle = ((bin + 0.5) * top) / bins;
    const tall = count ? Math.max((count / most) * height, 1.5) : 0;
    const colour = middle < low || middle > high ? "#cfd4dd" : SERIES[0];
    return svg("rect", { x: bin * 10, y: height - tall, width: 9, height: tall, rx: 1, fill: colour });
  });
  const label = (x, anchor, text) => svg("text", { x, y: height + 14, "text-anchor": anchor }, text);
  const axis = [label(0, "start", "0"), label(width / 2, "middle", figure(top / 2)), label(width, "end", `${figure(top)} ${unit}`)];
  return svg("svg", { viewBox: `0 0 ${width} ${height + 18}`, role: "img", "aria-label": "Colony diameters" }, bars, axis);
}

function survivalChart(points, fits) {
  const [width, height, left, right, top, bottom] = [480, 330, 58, 16, 12, 42];
  const dose = Math.max(...points.map((point) => point.dose)) * 1.05 || 1;
  const ends = points.flatMap((point) => [point.surviving_fraction_low, point.surviving_fraction_high]).filter((end) => end > 0);
  const [lowest, highest] = [Math.floor(Math.log10(Math.min(...ends, 0.5))), Math.log10(Math.max(...ends, 1)) + 0.1];
  const x = (value) => left + (value / dose) * (width - left - right);
  const y = (value) => top + ((highest - Math.max(Math.log10(value), lowest)) / (highest - lowest)) * (height - top - bottom);
  const marks = [];
  for (let power = lowest; power <= highest; power++) {
    const level = y(10 ** power);
    marks.push(svg("line", { x1: left, x2: width - right, y1: level, y2: level, stroke: "#dfe3ea" }));
    marks.push(svg("text", { x: left - 6, y: level + 4, "text-anchor": "end" }, figure(10 ** power)));
  }
  for (const value of new Set(points.map((point) => point.dose))) {
    marks.push(svg("text", { x: x(value), y: height - bottom + 16, "text-anchor": "middle" }, figure(value)));
  }
  [...new Set(points.map((point) => point.condition))].forEach((condition, index) => {
    const colour = SERIES[index % SERIES.length];
    for (const fit of fits.filter((each) => each.condition === condition)) {
      const curve = Array.from({ length: 61 }, (_, step) => (step * dose) / 60)
        .map((value) => [value, Math.exp(-fit.alpha * value - fit.beta * value ** 2)])
        .filter(([, fraction]) => fraction >= 10 ** lowest)
        .map(([value, fraction]) => `${x(value)},${y(fraction)}`);
      marks.push(svg("polyline", { points: curve.join(" "), fill: "none", stroke: colour, "stroke-width": 2 }));
    }
    for (const point of points.filter((each) => each.condition === condition)) {
      const at = x(point.dose);
      marks.push(svg("line", { x1: at, x2: at, y1: y(point.surviving_fraction_low), y2: y(point.surviving_fraction_high), stroke: colour }));
      if (point.surviving_fraction) marks.push(svg("circle", { cx: at, cy: y(point.surviving_fraction), r: 3.5, fill: colour }));
    }
    marks.push(svg("text", { x: width - right, y: top + 30 + 16 * index, "text-anchor": "end", style: `fill:${colour};font-size:13px` }, condition));
  });
  const units = [...new Set(points.map((point) => point.dose_unit).filter(Boolean))].join(" or ");
  marks.push(svg("text", { x: (left + width) / 2, y: height - 6, "text-anchor": "middle" }, units ? `Dose (${units})` : "Dose"));
  marks.push(svg("text", { transform: `translate(12 ${(height - bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, "Surviving fraction"));
  return svg("svg", { id: "survival", width, height, role: "img", "aria-label": "Survival curves" }, marks);
}
