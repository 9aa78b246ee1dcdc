// Where a pasted block of cells goes.

import { choose, showError, toast } from "../../dialogs.js";
import { html } from "../../dom.js";
import { plural } from "../../format.js";
import { post } from "../api.js";
import { joinCells } from "./clipboard.js";
import { importSheet } from "./importing.js";
import { setCells, setColumn, sheet } from "./sheet.js";

const stem = (header) => header.toLowerCase().replace(/\(.*|[\W_]/g, "");
const asInSheets = (name) => name.toUpperCase().replace(/(?<=[A-Z])[ 0]+(?=\d)/, "");
const isNumber = (text) => /^[-\d.,]/.test(text);

// Plain cells go to the cursor, and those under headers to their columns. A block that names the images is a whole sheet.
export function paste(lines, top, left) {
  const [first] = lines;
  if (lines.length === 1 || first.some(isNumber)) return pasteCells(lines, top, left);
  pasteWords(lines, top, left).catch(showError);
}

async function pasteWords(lines, top, left) {
  const roles = await post("roles", { headers: lines[0] });
  if (roles.includes("image")) return importSheet(new File([joinCells(lines)], "The pasted table"));
  const hasHeaders = await startsWithHeaders(lines, roles);
  if (hasHeaders) await pasteColumns(lines[0], roles, lines.slice(1), top);
  else if (hasHeaders === false) pasteCells(lines, top, left);
}

// Null if the person was asked, and backed out.
async function startsWithHeaders([first, ...others], roles) {
  const isShown = (text) => sheet.columns.some(({ header }) => stem(header) === stem(text));
  const isOverNumbers = (_, index) => roles[index] && others.some((line) => isNumber(line[index] ?? ""));
  if (first.some((text) => text && isShown(text)) || first.some(isOverNumbers) || roles.includes("region")) return true;
  if (!roles.some(Boolean)) return false;
  const body = html("p", {}, `It reads: ${first.join(", ")}`);
  const answer = await choose("Is the first line a header?", body, ["Paste it as cells", "It is a header"]);
  return answer === null ? null : answer === 1;
}

function pasteCells(lines, top, left) {
  const rows = rowsFrom(top, lines);
  const headers = sheet.columns.slice(left).map(({ header }) => header);
  if (fits(lines, rows, headers)) put(lines, rows, headers);
}

async function pasteColumns(pasted, roles, lines, top) {
  const wells = roles.indexOf("region");
  const rows =
    wells < 0
      ? rowsFrom(top, lines)
      : rowsOfWells(
          lines.map((line) => line[wells] ?? ""),
          top,
        );
  const values = lines.map((line) => line.filter((_, index) => index !== wells));
  const named = pasted.filter((_, index) => index !== wells);
  if (!fits(values, rows, named)) return;
  const headers = [];
  for (const header of named) headers.push(header && (await columnFor(header)));
  put(values, rows, headers);
}

// The row of each line; null for one beyond the table.
const rowsFrom = (top, lines) => lines.map((_, index) => (top + index < sheet.rows.length ? top + index : null));

// The wells of the image at the cursor; and of the next image, from the first well that comes again.
function rowsOfWells(names, top) {
  const images = [...new Set(sheet.rows.map(({ key }) => key[0]))];
  let [image, taken] = [images.indexOf(sheet.rows[top].key[0]), new Set()];
  return names.map(asInSheets).map((name) => {
    if (taken.has(name)) [image, taken] = [image + 1, new Set()];
    taken.add(name);
    const row = sheet.rows.findIndex(({ key }) => key[0] === images[image] && asInSheets(key[1]) === name);
    if (row < 0 && name)
      throw new Error(
        `nothing was pasted: ${images[image] ?? "no further image"} has ${images[image] ? "no" : "a"} region ${name}.`,
      );
    return row < 0 ? null : row;
  });
}

// A pasted header may bring another unit, so it gets a column of its own unless the like one is empty.
async function columnFor(pasted) {
  const headers = sheet.columns.map(({ header }) => header);
  const same = headers.find((header) => header.toLowerCase() === pasted.toLowerCase());
  const alike = headers.find((header) => stem(header) === stem(pasted));
  if (same || (alike && !pasted.includes("("))) return same ?? alike;
  const isSpare = alike && !sheet.rows.some((row) => row.cells[alike]);
  await setColumn({ header: pasted, old: isSpare ? alike : null });
  return pasted;
}

function fits(lines, rows, headers) {
  const lost = lines.flatMap((line, index) =>
    line.filter((text, column) => text && (rows[index] === null || !headers[column])),
  );
  if (lost.length)
    toast(`Nothing was pasted: ${plural(lost.length, "cell")} would lie outside the table.`, { isError: true });
  return !lost.length;
}

function put(lines, rows, headers) {
  const cells = lines.flatMap((line, index) =>
    line.map((text, column) => ({ row: rows[index], header: headers[column], text })),
  );
  setCells(cells.filter(({ row, header }) => row !== null && header));
}
