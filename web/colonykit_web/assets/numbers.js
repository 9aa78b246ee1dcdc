// Fields for numbers. The browser's own drops a comma without a word, and so reads 0,5 as 5.

import { fill, html } from "./dom.js";
import { figure } from "./format.js";

const DECIMAL = /^-?(\d+[.,]?\d*|[.,]\d+)(e-?\d+)?$/i;
const THOUSANDS_OR_DECIMALS = /^-?[1-9]\d{0,2},\d{3}$/;

// Null for an empty field.
export const numberIn = (field) => (field.value.trim() ? Number(field.value.trim().replace(",", ".")) : null);

export function numberField({ min, max, isWhole = false }, attributes = {}) {
  const field = html("input", { class: "number", inputmode: isWhole ? "numeric" : "decimal", autocomplete: "off" });

  function fault() {
    const text = field.value.trim();
    if (!text) return "";
    if (isWhole && !/^\d+$/.test(text)) return "Type one whole number, in digits alone.";
    if (!DECIMAL.test(text)) return "Type one number, such as 0.5.";
    if (THOUSANDS_OR_DECIMALS.test(text)) return "The comma could mean thousands or decimals. Use a point, or no mark.";
    return numberIn(field) < min || numberIn(field) > max ? `Type a number from ${figure(min)} to ${figure(max)}.` : "";
  }

  field.addEventListener("input", () => field.setCustomValidity(fault()));
  field.addEventListener("focus", () => field.select());
  return fill(field, attributes, []);
}

export function setNumber(field, value) {
  field.value = value ?? "";
  field.setCustomValidity("");
}
