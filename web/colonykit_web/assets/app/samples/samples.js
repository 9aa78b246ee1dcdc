// The sample sheet: a row for each region, saved cell by cell.

import { ask, showError, toast } from "../../dialogs.js";
import { button, hint, html, notice, part, replace } from "../../dom.js";
import { pieces, plates } from "../../experiment.js";
import { plural, sentence, whole } from "../../format.js";
import { icon, iconButton } from "../../icons.js";
import { get, post } from "../api.js";
import { addButton } from "../dropping.js";
import { joinCells } from "./clipboard.js";
import { Grid } from "./grid.js";
import { importSheet } from "./importing.js";

const LINE = /the sheet(?:, worksheet '[^']*')?, line (\d+)/g;
const KEYS = [
  ["Arrows, Tab, Enter", "Move; with Shift, select"], ["Type", "Fill the selected cells"], ["F2", "Change a cell"], ["Delete", "Clear"],
  ["Ctrl+C, Ctrl+V", "Copy and paste, also from Excel"], ["Ctrl+D", "Fill down"], ["Ctrl+Z, Ctrl+Y", "Undo and redo"], ["Esc", "Leave the table"],
];
let sheet = { columns: [], rows: [] };

// A message about the kept file, in terms of the table.
export function explain(message) {
  return message.replace(LINE, (place, line) => {
    const row = sheet.rows.find((each) => each.line === Number(line));
    return row?.key[0] ? `the row of ${row.key[0]} ${row.key[1]}`.trim() : place;
  });
}

const stem = (header) => header.toLowerCase().replace(/\(.*|[\W_]/g, "");
const namesImages = (header) => /^(image|file|photo|picture|scan)s?(file)?(name)?$/.test(stem(header));

export function samplesView() {
  const [past, future] = [[], []];
  const renamed = new Map(); // Headers of columns that are empty, and so not yet in the file.
  let [added, byImage, trouble, version, wantsFocus] = [[], new Map(), null, 0, false];

  async function load() {
    const asked = ++version;
    try {
      const loaded = await get("sheet");
      if (asked !== version) return;
      const isUsed = (header) => loaded.rows.some((row) => row.cells[header]);
      const columns = loaded.columns.map((header) => (isUsed(header) ? header : (renamed.get(header) ?? header)));
      const stillThere = sheet.columns.filter((header) => columns.includes(header) || added.includes(header));
      [sheet, trouble] = [{ rows: loaded.rows, columns: [...new Set(columns.every((header) => stillThere.includes(header)) ? stillThere : [...columns, ...added])] }, null];
    } catch (error) {
      trouble = error.message;
    }
    render();
  }

  async function save(body) {
    version++;
    render();
    await post("sheet", body).catch(showError);
    load();
  }

  // Each change is a row's `key`, a `column` and its `text`. Returns the changes that take them back.
  function write(changes) {
    const rows = new Map(sheet.rows.map((row) => [JSON.stringify(row.key), row]));
    const cellsOf = (key) => rows.get(JSON.stringify(key))?.cells ?? {};
    const before = changes.map(({ key, column }) => ({ key, column, text: cellsOf(key)[column] ?? "" }));
    for (const { key, column, text } of changes) cellsOf(key)[column] = text;
    save({ cells: changes });
    return before;
  }

  function set(cells) {
    const changes = cells.filter(({ row, column, text }) => text !== model.text(row, column));
    if (!changes.length) return;
    past.push(write(changes.map(({ row, column, text }) => ({ key: sheet.rows[row].key, column: sheet.columns[column], text }))));
    future.length = 0;
  }

  // A block with a header goes to the columns of those names. One that names the images is a whole sheet.
  function paste(lines, top, left) {
    if (lines.length > 1 && lines[0].some(namesImages)) return importSheet(new File([joinCells(lines)], "The pasted table"));
    const hasHeader = lines.length > 1 && lines[0].some((text) => text && sheet.columns.some((header) => stem(header) === stem(text)));
    const columns = hasHeader ? lines[0].map(columnFor) : null;
    const cells = lines.slice(hasHeader ? 1 : 0).flatMap((texts, row) => texts.map((text, k) => ({ row: top + row, column: columns ? columns[k] : left + k, text })));
    const fits = ({ row, column }) => row < sheet.rows.length && column < sheet.columns.length;
    const lost = cells.filter((cell) => cell.text && !fits(cell)).length;
    if (lost) return toast(`Nothing was pasted: ${plural(lost, "cell")} would lie outside the table.`, { isError: true });
    return set(cells.filter(fits));
  }

  // A pasted header may bring another unit, so it gets a column of its own unless the like one is empty.
  function columnFor(pasted) {
    if (!pasted) return Infinity;
    const same = sheet.columns.findIndex((header) => header.toLowerCase() === pasted.toLowerCase());
    const alike = sheet.columns.findIndex((header) => stem(header) === stem(pasted));
    if (same >= 0 || (alike >= 0 && !pasted.includes("("))) return same >= 0 ? same : alike;
    if (alike < 0 || sheet.rows.some((row) => row.cells[sheet.columns[alike]])) return addColumn(pasted);
    rename(sheet.columns[alike], pasted);
    return alike;
  }

  function addColumn(header) {
    if (!sheet.columns.includes(header)) [added, sheet.columns] = [[...added, header], [...sheet.columns, header]];
    return sheet.columns.indexOf(header);
  }

  function rename(old, header) {
    const original = [...renamed].find(([, now]) => now === old)?.[0] ?? old;
    renamed.set(original, header);
    added = added.map((each) => (each === old ? header : each));
    sheet.columns = sheet.columns.map((each) => (each === old ? header : each));
    for (const { cells } of sheet.rows) cells[header] = cells[old];
    past.length = future.length = 0;
    save({ headers: { [old]: header } });
  }

  async function askForHeader(old = null) {
    const name = html("input", { value: old, required: true, autofocus: true, "aria-label": "Name of the column" });
    const advice = hint("The name says what a column is, and may hold its unit: dose (µM), cell line, drug, volume (µL). Several conditions are combined.");
    if (!(await ask(old ? "Rename the column" : "Add a column", [name, advice], { verb: old ? "Rename" : "Add" }))) return;
    const header = name.value.trim().replace(/\s+/g, " ");
    if (!header || header === old) return;
    if (sheet.columns.includes(header)) return toast(`There is a column ${header} already.`, { isError: true });
    if (old) rename(old, header);
    else addColumn(header);
    render();
  }

  const regionOf = ([image, name]) => byImage.get(image)?.regions.find((region) => region.name === name);
  const lineInError = () => Number(pieces.assay.error?.match(/, line (\d+)/)?.[1]);
  const header = part((columns) => [
    ["Image", "Region", "Count"].map((title) => html("div", { class: `fixed ${title.toLowerCase()}`, role: "columnheader" }, title)),
    columns.map((title) => html("div", { role: "columnheader" }, button([html("span", {}, title), icon("pencil")], () => askForHeader(title), { title: "Rename this column" }))),
  ], { class: "line top", role: "row" });

  const model = {
    size: () => [sheet.rows.length, sheet.columns.length],
    header: () => header(sheet.columns),
    text: (row, column) => sheet.rows[row].cells[sheet.columns[column]] ?? "",
    rowStart(row) {
      const { key } = sheet.rows[row];
      const [plate, region] = [byImage.get(key[0]), regionOf(key)];
      const count = plate?.left_out ? "left out" : plate?.error ? "error" : region ? (region.count === null ? "lawn" : whole(region.count)) : key[0] && "not found";
      return [[key[0], "image"], [key[1], "region"], [count, "count"]].map(([text, kind]) => html("div", { class: `fixed ${kind}`, title: text }, text));
    },
    rowClass(row) {
      const { key, line } = sheet.rows[row];
      return `${sheet.rows[row - 1]?.key[0] === key[0] ? "same" : "first"} ${line === lineInError() && !pieces.work.tables ? "wrong" : ""}`;
    },
    set,
    paste,
    undo: () => past.length && future.push(write(past.pop())),
    redo: () => future.length && past.push(write(future.pop())),
  };
  const grid = new Grid(model);

  const file = html("input", { type: "file", id: "sheet", accept: ".csv,.tsv,.txt,.xlsx", hidden: true });
  file.addEventListener("change", () => importSheet(file.files[0]).then(() => { file.value = ""; }));
  const head = html("div", { class: "head" },
    html("div", {}, html("h2", {}, "What was plated"), hint("Type, or paste from Excel. Survival needs dose and cells seeded; CFU/mL needs dilution and volume.")),
    html("div", { class: "joined" }, iconButton("undo", "Undo (Ctrl+Z)", model.undo), iconButton("redo", "Redo (Ctrl+Y)", model.redo)),
    button([icon("plus"), "Column"], () => askForHeader()),
    button([icon("upload"), "Import a sheet"], () => file.click()),
    html("a", { class: "button primary", href: "#results" }, "See the results"),
    file);
  const verdict = part((error, readings) => {
    if (error?.includes("nothing to work out")) return notice("Go on: results need cells seeded, or a dilution and a volume.", "plain");
    if (error) return notice(sentence(error), "error");
    if (!readings) return notice("Select several cells and type, to fill them all. Rows that stay empty are not used.", "plain");
    return notice([html("span", { class: "reading" }, "Read as"), readings.map(([name, reading]) => html("span", { class: "reading" }, html("b", {}, name), ` → ${reading}`))], "plain");
  }, { id: "verdict" });
  const empty = html("div", { class: "empty" }, icon("grid"), html("h1", {}, "No images yet"), hint("This table gets a row for each dish or well that is counted."), addButton());
  const node = html("main", { class: "page samples" });

  function render() {
    byImage = new Map(plates().map((plate) => [plate.image, plate]));
    const error = trouble ?? pieces.assay.error;
    const readings = pieces.assay.readings?.filter(([name]) => !["image", "region"].includes(name));
    replace(node, pieces.order.length ? [head, grid.node, verdict(error && explain(error), readings)] : empty);
    grid.render();
    if (!wantsFocus || !sheet.rows.length || !grid.node.isConnected) return;
    wantsFocus = false;
    grid.moveTo(grid.cursor, true);
  }

  function refresh(changed) {
    if (Object.keys(changed).some((key) => key === "sheet" || key === "order" || key.startsWith("plate/"))) load();
    else render();
  }

  function show() {
    wantsFocus = true;
    render();
    load();
  }

  return { title: "Samples", node, show, refresh, keys: () => KEYS.map(([label, meaning]) => [[], label, meaning]) };
}
