// One plate: the toolbar, the picture, and a panel with a tab for each tool.
//
// A tool has a `title`, a `key` and `panel()`. It may have `enter()`, `leave()`, `keys()`, and what the bench asks of it.

import { button, hint, html, notice, part, replace, select } from "../dom.js";
import { errorOf, inOrderOfReview, isCounting, linkTo, plateNamed, withoutCount } from "../experiment.js";
import { plural, sum, whole } from "../format.js";
import { icon, iconButton } from "../icons.js";
import { Bench } from "./bench.js";
import { timeSlider } from "./time-slider.js";

const LAYERS = { outlines: "Outlines", ids: "Ids", rejected: "Rejected" };

// `makeTools` are functions of the bench. The app also passes `makeFooter(bench, toNextUnchecked)`.
export function plateView(source, makeTools, makeFooter = null) {
  const bench = new Bench(source, render);
  const tools = makeTools.map((make) => make(bench));
  const footer = makeFooter?.(bench, toNextUnchecked);
  let order = null; // It stays as it is while the person goes from plate to plate.
  bench.tool = tools[0];

  const toolbar = part(toolbarOf, { id: "toolbar" }, "nav");
  const slider = timeSlider();
  const heading = part(headingOf, { class: "heading" });
  const tabs = part(tabsOf, { class: "segments", role: "tablist" });
  const veil = part(
    (text, isWorking) =>
      text && html("span", { class: "badge" }, isWorking && html("span", { class: "spinner" }), text),
    { class: "veil" },
  );
  const zooming = html(
    "div",
    { class: "zooming" },
    iconButton("plus", "Zoom in (+)", () => bench.stage.zoomBy(1.5)),
    iconButton("minus", "Zoom out (−)", () => bench.stage.zoomBy(1 / 1.5)),
    iconButton("fit", "Fit (0)", () => bench.stage.fit()),
  );
  const frame = html("div", { id: "frame" }, bench.stage.canvas, bench.tip, zooming, veil(null));
  const [viewer, panel, toolPanel] = [
    html("section", { id: "viewer" }),
    html("aside", { id: "panel" }),
    html("div", { class: "tool" }),
  ];
  const node = html("main", { id: "plate" }, viewer, panel);

  function render() {
    const { plate, scene, history } = bench;
    if (!plate) return;
    const views = scene?.views.map((view) => view.title) ?? [];
    replace(
      viewer,
      toolbar(
        order.indexOf(plate.name),
        order.length,
        bench.show,
        views,
        history.past.length > 0,
        history.future.length > 0,
      ),
      frame,
      slider(plate),
    );
    veil(
      bench.trouble ??
        (isCounting(plate) ? "Counting" : plate.error && !bench.frame ? "There is no picture to show" : null),
      !bench.trouble && isCounting(plate),
    );
    replace(toolPanel, bench.frame && bench.tool.panel());
    replace(
      panel,
      heading(plate, totalsOf(scene), bench.isMissing),
      bench.frame && tabs(bench.tool.title),
      toolPanel,
      footer?.node(),
    );
  }

  function toolbarOf(index, count, show, views, canUndo, canRedo) {
    const layer = ([name, text]) =>
      button(text, () => toggle(name), { "aria-pressed": String(show[name]), title: `${text} (${text[0]})` });
    const pictures = ["Image", ...views].map((title, number) => [number - 1, title]);
    return [
      html("a", { class: "button", href: "#plates", title: "All plates (Esc)" }, icon("back"), "All plates"),
      iconButton("previous", "Previous plate (←)", () => step(-1)),
      html("span", { class: "soft position" }, `${whole(index + 1)} of ${whole(count)}`),
      iconButton("next", "Next plate (→)", () => step(1)),
      html("span", { class: "gap" }),
      views.length > 0 &&
        select(pictures, -1, (number) => bench.showView(Number(number)), { id: "view", "aria-label": "View" }),
      html("div", { class: "joined" }, Object.entries(LAYERS).map(layer)),
      html(
        "div",
        { class: "joined" },
        iconButton("undo", "Undo (Z)", () => bench.undo(), { id: "undo", disabled: !canUndo }),
        iconButton("redo", "Redo (Y)", () => bench.redo(), { id: "redo", disabled: !canRedo }),
      ),
    ];
  }

  function tabsOf(title) {
    const tab = (tool) =>
      button(tool.title, () => use(tool), {
        role: "tab",
        "aria-selected": String(tool.title === title),
        title: `${tool.title} (${tool.key})`,
      });
    return tools.map(tab);
  }

  function use(tool) {
    bench.tool.leave?.();
    bench.tool = tool;
    tool.enter?.();
    bench.stage.canvas.style.cursor = "";
    bench.update();
    bench.stage.redraw();
  }

  function toggle(layer) {
    bench.show = { ...bench.show, [layer]: !bench.show[layer] };
    render();
    bench.stage.redraw();
  }

  // The plates in the order of the tour, from the one after this.
  function following() {
    const index = order.indexOf(bench.plate.name);
    return [...order.slice(index + 1), ...order.slice(0, index)].map(plateNamed).filter(Boolean);
  }

  function step(by) {
    const plate = following().at(by > 0 ? 0 : -1);
    if (plate) location.hash = linkTo(plate);
  }

  function toNextUnchecked() {
    const plate = following().find((each) => !each.checked && !each.left_out && !each.error);
    location.hash = plate ? linkTo(plate) : "plates";
  }

  function show(name) {
    const plate = plateNamed(name);
    if (!plate) return location.replace("#plates");
    if (!order?.includes(name)) order = inOrderOfReview().map((each) => each.name);
    bench.tool.leave?.();
    bench.open(plate);
    bench.tool.enter?.();
  }

  function hide() {
    bench.tool.leave?.();
    bench.tool = tools[0];
    bench.close();
    order = null;
  }

  function refresh() {
    if (!bench.plate) return;
    if (plateNamed(bench.plate.name)) bench.follow();
    else location.replace("#plates");
  }

  const keys = () => [
    ...(bench.tool.keys?.() ?? []),
    ...(footer?.keys ?? []),
    ...tools.map((tool) => [[tool.key.toLowerCase()], tool.key, tool.title, () => use(tool)]),
    [["z", "ctrl+z"], "Z", "Undo", () => bench.undo()],
    [["y", "ctrl+y", "ctrl+shift+z"], "Y", "Redo", () => bench.redo()],
    ...Object.entries(LAYERS).map(([name, text]) => [
      [name[0]],
      text[0],
      `Show or hide ${text.toLowerCase()}`,
      () => toggle(name),
    ]),
    [["+", "=", "-"], "+ −", "Zoom; so does the wheel", ({ key }) => bench.stage.zoomBy(key === "-" ? 1 / 1.5 : 1.5)],
    [["0"], "0", "Fit", () => bench.stage.fit()],
    [["arrowleft", "arrowright"], "← →", "Previous and next plate", ({ key }) => step(key === "ArrowLeft" ? -1 : 1)],
    [
      ["escape"],
      "Esc",
      "All plates",
      () => {
        location.hash = "plates";
      },
    ],
  ];
  return { node, show, hide, refresh, keys, bench };
}

function totalsOf(scene) {
  if (!scene?.regions?.length) return null;
  const number = (isMeant) => scene.things.filter(isMeant).length;
  const countable = scene.regions.filter((region) => region.count !== null);
  return {
    count: countable.length ? sum(countable.map((region) => region.count)) : null,
    isPart: countable.length < scene.regions.length,
    automatic: sum(scene.regions.map((region) => region.automatic)),
    removed: number((thing) => thing.state === "removed"),
    restored: number((thing) => thing.state === "added" && thing.edits[0].kind === "restore"),
    added: number((thing) => thing.state === "added" && thing.edits[0].kind !== "restore"),
    filtered: number((thing) => thing.state === "filtered"),
    typed: scene.regions.filter((region) => region.typed).length,
  };
}

function headingOf(plate, totals, isMissing) {
  const notices = [
    plate.error && notice(errorOf(plate), "error"),
    plate.left_out && notice("This image is left out of the counts and the assay.", "plain"),
    isMissing && notice("The image's file has moved or changed. Add it again to recount it, or to add colonies."),
  ];
  if (!totals) return [html("h1", {}, plate.image), notices];
  const changes = ["removed", "restored", "added"]
    .filter((verb) => totals[verb])
    .map((verb) => `${whole(totals[verb])} ${verb}`);
  if (totals.typed) changes.push(plural(totals.typed, "typed count"));
  const what =
    totals.count !== null &&
    html("span", { class: "soft" }, plate.target, totals.isPart && " in the countable regions");
  const account = changes.length ? [`${whole(totals.automatic)} automatic`, ...changes].join(", ") : "No corrections";
  return [
    html("h1", {}, plate.image),
    html(
      "div",
      { class: "total" },
      html("span", { id: "count" }, totals.count === null ? withoutCount(plate.regions[0]) : whole(totals.count)),
      what,
    ),
    html(
      "div",
      { id: "changes" },
      hint(account, totals.filtered > 0 && `; ${whole(totals.filtered)} outside the size limits`),
    ),
    notices,
  ];
}
