// The view of the samples: a row for each region, with each mistake marked at its cell.

import { button, hint, html, longName, notice, part, replace } from "../../dom.js";
import { pieces, plates } from "../../experiment.js";
import { plural, sentence, whole } from "../../format.js";
import { icon, iconButton } from "../../icons.js";
import { addButton } from "../dropping.js";
import { askForColumn, headerCells } from "./columns.js";
import { Grid } from "./grid.js";
import { importSheet } from "./importing.js";
import { paste } from "./pasting.js";
import { deleteRows, load, redo, setCells, sheet, textAt, undo, whenChanged } from "./sheet.js";

const LINE = /the sheet(?:, worksheet '[^']*')?, line (\d+)/g;
const KEYS = [
  ["Arrows, Tab, Enter", "Move; with Shift, select"],
  ["Type", "Fill the selected cells"],
  ["F2", "Change a cell"],
  ["Delete", "Clear"],
  ["Ctrl+C, Ctrl+V", "Copy and paste, also from Excel"],
  ["Ctrl+D", "Fill down"],
  ["Ctrl+Z, Ctrl+Y", "Undo and redo"],
  ["Esc", "Leave the table"],
];
const MISSING = "missing";
const MOST_LISTED = 3;

const nameOf = ({ key, line }) => (key[0] ? `the row of ${key[0]} ${key[1]}`.trim() : `line ${line}`);

// A message about the kept file, in terms of the table.
export function explain(message) {
  return message.replace(LINE, (place, line) => {
    const row = sheet.rows.find((each) => each.line === Number(line));
    return row ? nameOf(row) : place;
  });
}

export function samplesView() {
  let [byImage, wantsFocus] = [new Map(), false];
  const header = part(headerCells, { class: "line top", role: "row" });

  function countOf([image, name]) {
    const plate = byImage.get(image);
    const region = plate?.regions.find((each) => each.name === name);
    if (plate?.left_out || plate?.error) return plate.left_out ? "left out" : "error";
    if (!region) return image && "not found";
    return [
      region.count_source === "typed" && html("span", { class: "chip edited" }, "typed"),
      region.count === null ? "lawn" : whole(region.count),
    ];
  }

  const grid = new Grid({
    size: () => [sheet.rows.length, sheet.columns.length],
    header: () => header(sheet.columns),
    text: textAt,
    problem(row, column) {
      const message = sheet.rows[row].problems[sheet.columns[column].header];
      return message && { text: sentence(message), isMissing: message === MISSING };
    },
    rowStart(row) {
      const { key } = sheet.rows[row];
      return [
        html("div", { class: "fixed image" }, longName(key[0])),
        html("div", { class: "fixed region", title: key[1] }, key[1]),
        html("div", { class: "fixed count" }, countOf(key)),
      ];
    },
    rowClass(row) {
      const { key, line, problems } = sheet.rows[row];
      const isInError = line === Number(pieces.assay.error?.match(/, line (\d+)/)?.[1]) && !pieces.work.tables;
      return `${sheet.rows[row - 1]?.key[0] === key[0] ? "same" : "first"} ${isInError && !Object.keys(problems).length ? "wrong" : ""}`;
    },
    set: (cells) =>
      setCells(cells.map(({ row, column, text }) => ({ row, header: sheet.columns[column].header, text }))),
    paste,
    undo,
    redo,
  });

  // After a button, typing goes on in the table.
  const thenType = (action) => async () => {
    await action();
    grid.focus();
  };
  const file = html("input", { type: "file", id: "sheet", accept: ".csv,.tsv,.txt,.xlsx", hidden: true });
  file.addEventListener("change", () =>
    importSheet(file.files[0]).then(() => {
      file.value = "";
    }),
  );
  const head = html(
    "div",
    { class: "head" },
    html(
      "div",
      {},
      html("h2", {}, "What was plated"),
      hint("Type, or paste from Excel. Survival needs dose and cells seeded; CFU/mL needs dilution and volume."),
    ),
    html(
      "div",
      { class: "joined" },
      iconButton("undo", "Undo (Ctrl+Z)", thenType(undo)),
      iconButton("redo", "Redo (Ctrl+Y)", thenType(redo)),
    ),
    button(
      "Delete rows",
      thenType(() => deleteRows(grid.selectedRows())),
      { title: "Those of the selected cells" },
    ),
    button([icon("plus"), "Column"], thenType(askForColumn)),
    button([icon("upload"), "Import a sheet"], () => file.click()),
    html("a", { class: "button primary", href: "#results" }, "See the results"),
    file,
  );
  const verdict = part(verdictOf, { id: "verdict" });
  const empty = html(
    "div",
    { class: "empty" },
    icon("grid"),
    html("h1", {}, "No images yet"),
    hint("This table gets a row for each dish or well that is counted."),
    addButton(),
  );
  const node = html("main", { class: "page samples" });

  function verdictOf(problems, total, error, readings) {
    if (total) {
      const listed = problems.map(({ text, at }) =>
        html(
          "li",
          {},
          sentence(text),
          " ",
          button("Show", () => grid.moveTo(at), { class: "link" }),
        ),
      );
      return notice(
        [
          html("b", {}, `${plural(total, "cell needs", "cells need")} a look`),
          html("ul", { class: "leftovers" }, listed),
        ],
        "error",
      );
    }
    if (error?.includes("nothing to work out"))
      return notice("Go on: results need cells seeded, or a dilution and a volume.", "plain");
    if (error) return notice(sentence(error), "error");
    if (!readings)
      return notice("Select several cells and type, to fill them all. Rows that stay empty are not used.", "plain");
    return notice(
      [
        html("span", { class: "reading" }, "Read as"),
        readings.map(([name, reading]) => html("span", { class: "reading" }, html("b", {}, name), ` → ${reading}`)),
      ],
      "plain",
    );
  }

  function render() {
    byImage = new Map(plates().map((plate) => [plate.image, plate]));
    const [error, problems] = [sheet.trouble ?? pieces.assay.error, allProblems()];
    const readings = pieces.assay.readings?.filter(([name]) => !["image", "region"].includes(name));
    replace(
      node,
      pieces.order.length
        ? [head, grid.node, verdict(problems.slice(0, MOST_LISTED), problems.length, error && explain(error), readings)]
        : empty,
    );
    grid.render();
    if (!wantsFocus || !sheet.rows.length || !grid.node.isConnected) return;
    wantsFocus = false;
    grid.focus();
  }

  function refresh(changed) {
    wantsFocus ||= "imported" in changed;
    if (Object.keys(changed).some((key) => key === "sheet" || key === "order" || key.startsWith("plate/"))) load();
    else render();
  }

  function show() {
    wantsFocus = true;
    render();
    load();
  }

  whenChanged(render);
  return { title: "Samples", node, show, refresh, keys: () => KEYS.map(([label, meaning]) => [[], label, meaning]) };
}

// Each with its `text`, and the row and column that it is `at`.
function allProblems() {
  return sheet.rows.flatMap((row, index) =>
    Object.entries(row.problems).map(([header, message]) => ({
      text: `${nameOf(row)}: ${message === MISSING ? `${header} is missing` : message}`,
      at: [index, sheet.columns.findIndex((column) => column.header === header)],
    })),
  );
}
