// The statistics and figures of the assay, as its files have them.

import { toast } from "./dialogs.js";
import { button, hint, html, notice, part, replace, row, table } from "./dom.js";
import { pieces } from "./experiment.js";
import { figure, sentence, whole } from "./format.js";
import { icon } from "./icons.js";

const FIGURES = {
  survival: "Survival",
  dose_response: "Dose response",
  coverage: "Coverage",
  size: "Colony size",
  titres: "Titres",
  efficiency: "Plating efficiency",
  growth: "Growth curves",
  appearance: "Times of appearance",
};
const TABLES = {
  conditions: "Conditions",
  survival: "Linear-quadratic fit",
  comparisons: "Comparisons between curves",
  dose_response: "Dose response",
  experiments: "Each experiment",
};
const COLUMNS = {
  alpha: "α",
  beta: "β",
  alpha_over_beta: "α/β",
  p: "p",
  p_holm: "p (Holm)",
  diameter_mm: "Diameter (mm)",
  ic50: "IC50",
  dmf10: "DMF10",
  d10: "D10",
  d37: "D37",
  d50: "D50",
  sf2: "SF2",
  hill: "Hill slope",
  cfu_per_ml: "CFU/mL",
  pfu_per_ml: "PFU/mL",
  cfu_per_g: "CFU/g",
  pfu_per_g: "PFU/g",
  cfu_per_100ml: "CFU/100 mL",
  pfu_per_100ml: "PFU/100 mL",
};
// These are in the files, and would crowd the page.
const DETAILS =
  /_(low|high|se|limit|reported)$|^(df|residual_df|dose_unit|titre_unit|interval_from|unchecked_plates|left_out|control)$/;

// `source.linkOf(file)` and `source.figureOf(file)` give addresses. The app also passes `options()`, `explain(message)`,
// and `question(assay)`, whose answer would mend an error.
export function resultsView(
  source,
  { options = () => null, explain = (message) => message, question = (_) => null, empty },
) {
  const node = html("main", { class: "page results" });
  const body = part(
    (assay) => {
      const asked = assay.error && question(assay);
      return asked ? html("div", { class: "empty" }, icon("chart"), asked) : contents(source, assay, explain, empty);
    },
    { id: "assay" },
  );
  function refresh() {
    node.classList.toggle("outdated", pieces.work.tables); // Nothing can be downloaded that an edit has overtaken.
    body(pieces.assay).inert = pieces.work.tables;
    replace(node, pieces.assay.prefix !== "series" && options(), body(pieces.assay));
  }
  return { title: "Results", node, show: refresh, refresh };
}

function contents(source, assay, explain, empty) {
  if (assay.error) {
    const cause = notice(sentence(explain(assay.error)), "error");
    return html(
      "div",
      { class: "empty" },
      icon("chart"),
      html("h1", {}, "The statistics cannot be worked out"),
      cause,
      empty.action?.(),
    );
  }
  if (!assay.tables)
    return html(
      "div",
      { class: "empty" },
      icon("chart"),
      html("h1", {}, "No statistics yet"),
      hint(empty.text),
      empty.action?.(),
    );
  const download = (file, text) =>
    html("a", { class: "button small", href: source.linkOf(file), download: file }, icon("download"), text);
  const box = (title, tools, ...children) =>
    html("section", { class: "box" }, html("div", { class: "head" }, html("h2", {}, title), row(tools)), children);

  const figures = assay.files
    .filter((file) => file.endsWith(".svg"))
    .map((file) => {
      const stem = file.slice(0, -".svg".length);
      const name = stem.split(".")[1];
      const forms = assay.files.filter((other) => other.startsWith(`${stem}.`) && !other.endsWith(".csv"));
      const links = forms.map((form) => download(form, form.split(".").pop().toUpperCase()));
      return box(
        FIGURES[name] ?? titleOf(name),
        links,
        html("img", { id: `figure-${name}`, src: source.figureOf(file), alt: `Figure: ${titleOf(name)}` }),
      );
    });
  const said = (kind) => (text) => notice(sentence(explain(text.replace(/^warning: /, ""))), kind);
  const [warnings, remarks] = [true, false].map((wanted) =>
    assay.remarks.filter((text) => text.startsWith("warning: ") === wanted),
  );
  const isSeries = assay.prefix === "series";
  const everyTable = assay.files
    .filter((file) => file.endsWith(".csv"))
    .map((file) => download(file, titleOf(file.split(".")[1])));
  const [firstTable, ...tables] = Object.entries(assay.tables).map(([name, rows]) =>
    box(
      TABLES[name] ?? titleOf(name),
      isSeries ? everyTable : download(`assay.${name}.csv`, "CSV"),
      html("div", { class: "wide" }, tableOf(rows)),
    ),
  );
  const copy = () =>
    navigator.clipboard.writeText(assay.methods).then(() => toast("The paragraph is on the clipboard."));
  const methods =
    assay.methods &&
    box(
      "For your methods section",
      button("Copy", copy, { class: "small" }),
      html("p", { class: "prose" }, assay.methods),
    );
  const readings =
    assay.readings.length > 0 &&
    box(
      "How the sheet was read",
      null,
      table(["Column", "Read as"], assay.readings, { id: "readings", class: "words" }),
    );
  return [
    warnings.length > 0 && html("div", {}, warnings.map(said(""))),
    html("div", { class: "boxes lead" }, figures, firstTable),
    remarks.length > 0 && box("Remarks", null, remarks.map(said("plain"))),
    tables,
    firstTable && !isSeries && hint("In brackets: 95% confidence intervals. The CSV files have further columns."),
    html("div", { class: "boxes" }, methods, readings),
  ];
}

const titleOf = (name) => COLUMNS[name] ?? sentence(name.replaceAll("_", " "));

// A titre is shown in the unit that it is reported in, though it has columns for a millilitre too.
const inOwnUnit = (values) =>
  Object.fromEntries(
    Object.entries(values).filter(([name]) => !/^[cp]fu_per_ml/.test(name) || values.titre_unit?.endsWith("/mL")),
  );

function tableOf(allColumns) {
  const rows = allColumns.map(inOwnUnit);
  const isFilled = (value) => value !== null && value !== undefined && value !== "";
  const isOne = (name) => name === "experiments" && rows.every((each) => each[name] === 1);
  const filled = rows.flatMap((each) => Object.keys(each).filter((name) => isFilled(each[name])));
  const columns = [...new Set(filled.map((name) => name.replace(/_reported$/, "")))].filter(
    (name) => !DETAILS.test(name) && !isOne(name),
  );
  return table(
    columns.map(titleOf),
    rows.map((each) => columns.map((name) => cell(each, name))),
  );
}

function cell(values, name) {
  const text = (value) =>
    typeof value !== "number"
      ? (value ?? "").replace("Infinity", "∞")
      : Number.isInteger(value) && value < 1e5
        ? whole(value)
        : figure(value);
  if (name === "dose") return `${values.dose ?? ""} ${values.dose === null ? "" : (values.dose_unit ?? "")}`;
  const [low, high, reported] = ["low", "high", "reported"].map((ending) => values[`${name}_${ending}`] ?? null);
  // The ends of an interval are written as its value is.
  const end = (value) =>
    value && /\de\d/.test(reported) ? Number(value).toExponential(1).replace("+", "") : text(value) || "?";
  const interval = (low !== null || high !== null) && html("span", { class: "soft" }, ` (${end(low)} to ${end(high)})`);
  return [reported ?? text(values[name]), interval];
}
