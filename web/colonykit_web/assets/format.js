// Numbers and messages as people read them.

const GROUPED = new Intl.NumberFormat("en");

export const whole = (value) => GROUPED.format(value);
export const plural = (count, one, many = `${one}s`) => `${whole(count)} ${count === 1 ? one : many}`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const tenth = (value) => Math.round(10 * value) / 10;
export const sum = (values) => values.reduce((total, value) => total + value, 0);

// To three significant digits.
export function figure(value) {
  if (value === null || value === undefined) return "";
  const size = Math.abs(value);
  return size && (size >= 1e5 || size < 1e-4) ? value.toExponential(2) : String(Number(value.toPrecision(3)));
}

export const length = (plate, pixels) => (plate.mm_per_pixel ? `${figure(pixels * plate.mm_per_pixel)} mm` : `${figure(pixels)} px`);

// The plate, row and column in a name such as B3 or P2-B3; null for any other name.
export function wellOf(name) {
  const found = name.match(/^(.*-)?([A-Z]{1,2})([1-9]\d?)$/);
  if (!found) return null;
  const row = [...found[2]].reduce((number, letter) => 26 * number + letter.charCodeAt(0) - 64, 0);
  return { plate: found[1] ?? "", row, column: Number(found[3]) };
}

export function wellName({ plate = "", row, column }) {
  const letters = (number) => (number ? letters(Math.floor((number - 1) / 26)) + String.fromCharCode(65 + ((number - 1) % 26)) : "");
  return `${plate}${letters(row)}${column}`;
}
