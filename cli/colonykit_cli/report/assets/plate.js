// One plate: its toolbar and its panel.

const SHOW = { outlines: true, ids: false, rejected: false };
const STAGE = new Stage(byId("stage"));
const KEYS = [
  ["click", "remove, restore or add a colony"], ["Shift+click", "add one on another, to split it"], ["drag, wheel", "pan and zoom; 0 fits"],
  ["O  I  R", "outlines, ids, rejected"], ["Z  Y", "undo, redo"], ["← →  Esc", "other plates, all plates"],
];
let current = null;

const unitOf = (plate) => (plate.mm_per_pixel ? [plate.mm_per_pixel, "mm"] : [1, "px"]);
const sizeText = (plate, pixels) => `${figure(pixels * unitOf(plate)[0])} ${unitOf(plate)[1]}`;

function openPlate(plate) {
  current = plate;
  STAGE.scene = null;
  STAGE.redraw();
  replace(byId("panel"), html("h1", {}, plate.image));
  const missing = () => byId("panel").append(html("p", { class: "notice" }, `The folder ${REPORT.files} must lie beside this page.`));
  document.head.append(html("script", { src: fileOf(plate, ".js"), onload: (event) => event.target.remove(), onerror: missing }));
}

// Each plate's script calls this.
function receivePlate(name, data) {
  if (name !== current?.name) return;
  const scene = (STAGE.scene = new Scene(current, data, STAGE, refresh));
  scene.top = 2.1 * scene.colonies.reduce((most, thing) => Math.max(most, thing.radius), scene.typicalRadius);
  const slider = (end, label, value) =>
    html("input", {
      type: "range", id: end, "aria-label": label, min: 0, max: 200, value,
      oninput: ({ target }) => { scene[end] = target.value === "200" ? Infinity : (target.value / 200) * scene.top; refresh(); },
    });
  replace(
    byId("panel"),
    html("h1", {}, current.image),
    html("div", { id: "counts" }),
    noticesOf(current).map(({ region, message }) => html("p", { class: "notice" }, region && current.regions.length > 1 ? `${region}: ` : "", message)),
    html("div", { id: "regions" }),
    html("h3", {}, "Diameter"),
    html("div", { id: "histogram" }),
    slider("low", "Smallest diameter", 0),
    slider("high", "Largest diameter", 200),
    html("div", { id: "range" }),
    html("div", { id: "reasons" }),
    html("h3", {}, "Keys"),
    html("div", { class: "keys" }, KEYS.map(([key, meaning]) => [html("kbd", {}, key), html("span", {}, meaning)])),
  );
  buildToolbar(scene);
  STAGE.fit();
  refresh();
}

function step(by) {
  const plates = ORDERED.filter((plate) => !plate.error);
  location.hash = linkTo(plates[(plates.indexOf(current) + by + plates.length) % plates.length]);
}

const ACTIONS = {
  all: () => { location.hash = ""; },
  previous: () => step(-1),
  next: () => step(1),
  outlines: () => { SHOW.outlines = !SHOW.outlines; },
  ids: () => { SHOW.ids = !SHOW.ids; },
  rejected: () => { SHOW.rejected = !SHOW.rejected; },
  undo: () => STAGE.scene.edits.undo(),
  redo: () => STAGE.scene.edits.redo(),
  closer: () => STAGE.zoomBy(1.5),
  further: () => STAGE.zoomBy(1 / 1.5),
  fit: () => STAGE.fit(),
  trim: () => STAGE.scene.removeFiltered(),
};

function act(name) {
  if (!STAGE.scene) return;
  ACTIONS[name]();
  refresh();
}

const button = (name, text, title = null) => html("button", { id: name, title, onclick: () => act(name) }, text);

function buildToolbar(scene) {
  const gap = () => html("span", { class: "gap" });
  const views = [html("option", {}, "Image"), scene.views.map((view) => html("option", {}, view.title))];
  replace(
    byId("toolbar"),
    button("all", "All plates"), button("previous", "‹", "Previous plate"), button("next", "›", "Next plate"), gap(),
    button("outlines", "Outlines"), button("ids", "Ids"), button("rejected", "Rejected"),
    scene.views.length > 0 && html("select", { id: "view", "aria-label": "View", onchange: ({ target }) => scene.showView(target.selectedIndex - 1) }, views),
    gap(), button("undo", "Undo"), button("redo", "Redo"),
    button("further", "−", "Zoom out"), button("closer", "+", "Zoom in"), button("fit", "Fit"),
  );
}

function refresh() {
  const { scene } = STAGE;
  const { plate, edits } = scene;
  scene.update();
  for (const [name, isOn] of Object.entries(SHOW)) byId(name).setAttribute("aria-pressed", isOn);
  byId("undo").disabled = !edits.past.length;
  byId("redo").disabled = !edits.future.length;
  showUnsaved();

  const inRange = scene.colonies.filter((thing) => thing.state !== "filtered");
  const automatic = scene.found.filter((thing) => thing.list === "remove").length;
  const changes = [[edits.state.remove, "removed"], [edits.state.restore, "restored"], [edits.state.add, "added"]]
    .filter(([list]) => list.length).map(([list, verb]) => `, ${list.length} ${verb}`);
  const isLawn = plate.regions.every((region) => region.count === null);
  const note = `${plate.count === null ? "in the countable regions" : "colonies"}${scene.filtered.length ? " in the size range" : ""}`;
  replace(
    byId("counts"),
    html("div", { id: "count" }, isLawn ? "uncountable" : whole(inRange.length)),
    !isLawn && html("p", { class: "soft" }, note, edits.size > 0 && [`: ${whole(automatic)} automatic`, changes]),
  );
  showRegions(plate, inRange);

  const [scale, unit] = unitOf(plate);
  replace(byId("histogram"), histogram(scene.colonies.map((thing) => 2 * thing.radius * scale), scene.top * scale, scene.low * scale, scene.high * scale, unit));
  const range = `From ${sizeText(plate, scene.low)} ${scene.high === Infinity ? "up" : `to ${sizeText(plate, scene.high)}`}`;
  replace(byId("range"), html("p", { class: "soft" }, range), scene.filtered.length > 0 && button("trim", `Remove the ${whole(scene.filtered.length)} outside this range`));

  const reasons = new Map();
  for (const thing of scene.things) if (thing.state === "rejected") reasons.set(thing.label, (reasons.get(thing.label) ?? 0) + 1);
  const rows = [...reasons].sort((a, b) => b[1] - a[1]).map(([reason, count]) => [REASONS[reason] ?? reason, whole(count)]);
  replace(byId("reasons"), rows.length > 0 && [html("h3", {}, "Rejected"), table(["Reason", "Objects"], rows)]);
}

function showRegions(plate, colonies) {
  const percent = (value) => `${value.toFixed(1)}%`;
  const count = (region) => (region.count === null ? "uncountable" : whole(colonies.filter((thing) => thing.region === region.name).length));
  const rows = plate.regions.map((region) => [`${region.name} ${region.vessel}`, count(region), percent(region.coverage), percent(region.intensity)]);
  const groups = (plate.group_colours ?? []).map((colour, k) => [
    [html("span", { class: "swatch", style: `background:${colour}` }), `Group ${k + 1}`],
    whole(plate.regions.reduce((sum, region) => sum + (region.groups?.[k] ?? 0), 0)),
  ]);
  replace(
    byId("regions"),
    html("h3", {}, "Regions"), table(["Region", "Count", "Coverage", "Intensity"], rows),
    groups.length > 0 && [html("h3", {}, "Colours"), table(["Group", "Colonies"], groups)],
  );
}

// A plate's warnings, and each reason for a review that none of them gives.
function noticesOf(plate) {
  const reasons = plate.regions.map(({ name, review_reason }) => {
    const unsaid = plate.warnings.reduce((reason, { message }) => reason.replace(message, ""), review_reason ?? "");
    return { region: name, message: unsaid.replace(/^[; ]+/, "") };
  });
  return [...plate.warnings, ...reasons.filter(({ message }) => message)];
}
