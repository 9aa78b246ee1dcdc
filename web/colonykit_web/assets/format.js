// Numbers and messages as people read them.

const GROUPED = new Intl.NumberFormat("en");
// Messages are written for the command line. This is what the page calls the things that they name.
const PLAIN_WORDS = Object.entries({
  "use --target plaques": "set the target to plaques",
  "a control \\(--control\\)": "a control",
  cells_seeded: "cells seeded",
  volume_ul: "volume (µL)",
  colony_class: "the class to count",
  dish_mm: "the dish diameter",
  mm_per_pixel: "the millimetres a pixel",
  min_cells: "the fewest cells",
  cell_area_um2: "the area of a cell",
  min_diameter_mm: "the smallest diameter",
  max_diameter_mm: "the largest diameter",
  min_area: "the smallest area",
  max_area: "the largest area",
  working_scale: "a working scale of",
}).map(([name, words]) => ({ pattern: new RegExp(`(?<![\\w'/-])${name}(?![\\w'-]|\\.\\w)`, "g"), words }));

export const plain = (text) => PLAIN_WORDS.reduce((rest, { pattern, words }) => rest.replace(pattern, words), text);
export const sentence = (text) => plain(text).replace(/^./, (letter) => letter.toUpperCase());
export const whole = (value) => GROUPED.format(value);
export const plural = (count, one, many = `${one}s`) => `${whole(count)} ${count === 1 ? one : many}`;
export const tenth = (value) => Math.round(10 * value) / 10;
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

// To three significant digits.
export function figure(value) {
  if (value === null || value === undefined) return "";
  const size = Math.abs(value);
  return size && (size >= 1e5 || size < 1e-4)
    ? value.toExponential(2).replace(/\.?0*e\+?/, "e")
    : String(Number(value.toPrecision(3)));
}

export const length = (plate, pixels) =>
  plate.mm_per_pixel ? `${figure(pixels * plate.mm_per_pixel)} mm` : `${figure(pixels)} px`;

// The plate, row and column in a name such as B3 or P2-B3; null for any other name.
export function wellOf(name) {
  const found = name.match(/^(.*-)?([A-Z]{1,2})([1-9]\d?)$/);
  if (!found) return null;
  const row = [...found[2]].reduce((number, letter) => 26 * number + letter.charCodeAt(0) - 64, 0);
  return { plate: found[1] ?? "", row, column: Number(found[3]) };
}

export function wellName({ plate = "", row, column }) {
  const letters = (number) =>
    number ? letters(Math.floor((number - 1) / 26)) + String.fromCharCode(65 + ((number - 1) % 26)) : "";
  return `${plate}${letters(row)}${column}`;
}
