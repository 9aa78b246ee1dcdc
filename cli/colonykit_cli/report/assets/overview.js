// All plates at a glance, those to review first.

// A result of version 0.1.0 has no review, and any warning stands in for it.
const needsReview = (plate, region) => (region.review ? region.review === "yes" : plate.warnings.length > 0);
const doubt = (plate) =>
  plate.error ? 1000 : 100 * (plate.count === null) + plate.regions.filter((region) => needsReview(plate, region)).length / plate.regions.length;
const ORDERED = [...REPORT.plates].sort((a, b) => doubt(b) - doubt(a));
const linkTo = (plate) => `#${encodeURIComponent(plate.name)}`;

function wellGrid(regions) {
  const cells = regions.map((region) => {
    const [, letters, column] = region.name.match(/([A-Z]+)(\d+)/);
    const row = [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0);
    const title = region.review_reason ? `${region.name}: ${region.review_reason}` : region.name;
    const attributes = { title, style: `grid-area:${row}/${column}`, class: region.count === null || region.review === "yes" ? "review" : null };
    return html("div", attributes, region.count === null ? "lawn" : whole(region.count));
  });
  return html("div", { class: "wells", style: "grid-auto-columns:1fr" }, cells);
}

function card(plate) {
  const caption = (count) => html("div", { class: "caption" }, html("span", {}, plate.image), html("b", {}, count));
  if (plate.error) {
    return html("div", { class: "card" }, html("div", { class: "blank" }, plate.error), html("div", { class: "body" }, caption("error")));
  }
  const edits = EDITS.get(plate);
  const notices = new Map(plate.warnings.map((notice) => [notice.code, notice.message]));
  const body = [
    caption(edits.count === null ? "uncountable" : whole(edits.count)),
    plate.regions.length > 1 && wellGrid(plate.regions),
    [...notices].map(([code, title]) => html("span", { class: "chip", title }, code.replaceAll("_", " "))),
    edits.size > 0 && html("span", { class: "chip edited" }, plural(edits.size, "correction")),
  ];
  const picture = html("img", { loading: "lazy", src: fileOf(plate, ".thumb.jpg"), alt: "" });
  return html("a", { class: "card", href: linkTo(plate) }, picture, html("div", { class: "body" }, body));
}

function assaySection({ conditions, survival, readings, remarks }) {
  if (!conditions.length && !remarks.length) return null;
  const range = (row, name) =>
    name in row ? [figure(row[name]), html("span", { class: "soft" }, ` (${figure(row[`${name}_low`])} to ${figure(row[`${name}_high`])})`)] : "";
  const titles = { cfu_per_ml: "CFU/mL", plating_efficiency: "Plating efficiency", surviving_fraction: "Surviving fraction" };
  const shown = Object.keys(titles).filter((name) => conditions.some((row) => name in row));
  const points = conditions.filter((row) => "surviving_fraction" in row);
  const doseText = (row) => (row.dose === null ? "" : `${figure(row.dose)} ${row.dose_unit ?? ""}`);
  const rows = conditions.map((row) => [row.condition, doseText(row), row.plates, whole(row.colonies), ...shown.map((name) => range(row, name))]);
  const tables = [
    rows.length > 0 && table(["Condition", "Dose", "Plates", "Colonies", ...shown.map((name) => titles[name])], rows),
    survival.length > 0 && [
      html("h3", {}, "Linear-quadratic fit"),
      table(["Condition", "α", "β"], survival.map((fit) => [fit.condition, range(fit, "alpha"), range(fit, "beta")])),
    ],
    rows.length > 0 && html("p", { class: "soft", style: "margin-top:8px" }, "In brackets: 95% confidence intervals."),
    remarks.map((remark) => html("p", { class: "notice" }, remark)),
  ];
  const boxes = [
    points.length > 0 && html("div", {}, survivalChart(points, survival)),
    html("div", {}, tables),
    readings.length > 0 && html("div", { id: "readings" }, table(["Column of the sheet", "Read as"], readings)),
  ];
  return [html("h2", {}, "Assay"), html("div", { class: "assay" }, boxes)];
}

function showOverview() {
  const lists = html("div");
  const list = (query) => {
    const plates = ORDERED.filter((plate) => plate.image.toLowerCase().includes(query.toLowerCase()));
    const section = (title, own) => own.length > 0 && [html("h2", {}, title), html("div", { class: "cards" }, own.map(card))];
    replace(lists, section("Look at these first", plates.filter(doubt)), section("No review needed", plates.filter((plate) => !doubt(plate))));
  };
  const total = (value, label) => html("div", {}, html("b", {}, whole(value)), html("span", { class: "soft" }, label));
  const colonies = [...EDITS.values()].reduce((sum, edits) => sum + (edits.count ?? 0), 0);
  const totals = [
    total(REPORT.plates.length, REPORT.plates.length === 1 ? "image" : "images"),
    total(colonies, "colonies on countable plates"),
    total(ORDERED.filter(doubt).length, "to look at"),
    html("input", { type: "search", placeholder: "Find an image", "aria-label": "Find an image", oninput: (event) => list(event.target.value) }),
  ];
  list("");
  const footer = html("p", { class: "soft", style: "margin-top:28px" }, `colonykit ${REPORT.version}. The numbers are in summary.csv, beside this page.`);
  replace(byId("overview"), html("div", { class: "totals" }, totals), assaySection(REPORT.assay), lists, footer);
}
