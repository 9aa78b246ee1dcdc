// All plates at a glance, those to review first.

import { deliberate, html, longName, part, replace } from "./dom.js";
import {
  countOf,
  errorOf,
  facts,
  inOrderOfReview,
  isFrame,
  isLawn,
  linkTo,
  needsReview,
  noticesOf,
  pieces,
  stageOf,
  withoutCount,
} from "./experiment.js";
import { plain, plural, sum, wellOf, whole } from "./format.js";
import { icon, iconButton } from "./icons.js";

const STAGES = { review: "Look at these first", fine: "No review needed", checked: "Checked", left_out: "Left out" };
// Cards are built this many at a time, as the page is scrolled.
const CARDS_AT_ONCE = 24;
// With more wells than this in a row, a card shows them as dots.
const MOST_COLUMNS = 6;
const MOST_WAITING_CARDS = 5;

// `source.fileOf` gives pictures. The app also passes `tick(plate)`, `empty()` and `tools`.
export function galleryView(source, { tick = null, empty = null, tools = null } = {}) {
  const node = html("main", { class: "page" });
  const more = html("div", { class: "more" });
  const search = html("input", {
    type: "search",
    placeholder: "Find an image",
    "aria-label": "Find an image",
    oninput: refresh,
  });
  const totals = part(totalsOf, { class: "totals" });
  const head = html("div", { class: "head" });
  const waiting = part(waitingCards, {}, "section");
  const sections = Object.fromEntries(Object.keys(STAGES).map((stage) => [stage, newSection()]));
  const footer = html(
    "p",
    { class: "hint footer" },
    `colonykit ${facts.version}. The numbers are also in summary.csv, in the results folder.`,
  );
  const cards = new Map();
  const nothing =
    empty?.() ?? html("div", { class: "empty" }, icon("dish"), html("h1", {}, "There are no results in this folder"));
  let [room, scrolled] = [CARDS_AT_ONCE, 0];

  const watcher = new IntersectionObserver(
    (entries) => {
      if (!entries.at(-1).isIntersecting) return;
      room += CARDS_AT_ONCE;
      refresh();
    },
    { root: node, rootMargin: "600px" },
  );

  function cardOf(plate, isCounting) {
    if (!cards.has(plate.name))
      cards.set(
        plate.name,
        part((...shown) => card(source, tick, ...shown), { class: "card" }),
      );
    return cards.get(plate.name)(plate, isCounting);
  }

  function refresh() {
    const all = inOrderOfReview();
    if (!all.length && !pieces.work.new.length) return replace(node, nothing);
    const found = all.filter((plate) => plate.image.toLowerCase().includes(search.value.toLowerCase()));
    const [shown, counting] = [found.slice(0, room), new Set(pieces.work.counting)];
    const lists = Object.entries(STAGES).map(([stage, title]) => {
      const isOwn = (plate) => stageOf(plate) === stage;
      const own = shown.filter(isOwn).map((plate) => cardOf(plate, counting.has(plate.name)));
      return own.length > 0 && sections[stage](title, found.filter(isOwn).length, own);
    });
    const images = new Set(all.map((plate) => plate.image));
    const none =
      all.length > 0 && !found.length && html("p", { class: "hint" }, `No image has “${search.value}” in its name.`);
    replace(head, totals(figuresOf(all), Boolean(tick)), search, tools);
    replace(
      node,
      head,
      waiting(pieces.work.new.filter((file) => !images.has(file))),
      lists,
      none,
      found.length > room && more,
      footer,
    );
    watcher.unobserve(more);
    watcher.observe(more);
  }

  node.addEventListener("scroll", () => {
    scrolled = node.scrollTop;
  });
  const show = () => {
    refresh();
    node.scrollTop = scrolled;
  };
  return { title: "Plates", node, show, refresh, keys: () => [[["/"], "/", "Find an image", () => search.focus()]] };
}

function newSection() {
  const heading = part((title, count) => [title, html("span", { class: "tally" }, whole(count))], {}, "h2");
  const [node, grid] = [html("section"), html("div", { class: "cards" })];
  return (title, count, cards) => {
    replace(grid, cards);
    replace(node, heading(title, count), grid);
    return node;
  };
}

function figuresOf(all) {
  const used = all.filter((plate) => !plate.left_out);
  const at = (stage) => used.filter((plate) => stageOf(plate) === stage).length;
  const target = used.length && used.every((plate) => plate.target === "plaques") ? "plaques" : "colonies";
  return {
    images: used.length,
    colonies: sum(
      (used.some(isFrame) ? used.filter((plate) => isFrame(plate) && !isLawn(plate)).slice(-1) : used).map(countOf),
    ),
    target,
    review: at("review"),
    checked: at("checked"),
  };
}

function totalsOf({ images, colonies, target, review, checked }, canTick) {
  const total = (value, label, kind = null) =>
    html("div", { class: kind }, html("b", {}, whole(value)), html("span", {}, label));
  return [
    total(images, images === 1 ? "image" : "images"),
    total(colonies, target),
    total(review, "to look at", review ? "warn" : null),
    (canTick || checked > 0) && total(checked, "checked", checked && checked === images ? "good" : null),
  ];
}

function waitingCards(files) {
  if (!files.length) return null;
  const waitingCard = (title) =>
    html(
      "div",
      { class: "card waiting" },
      html("div", { class: "picture" }, html("span", { class: "spinner" })),
      html("div", { class: "body" }, title),
    );
  const rest = files.length - MOST_WAITING_CARDS + 1;
  const titles = rest > 1 ? [...files.slice(0, MOST_WAITING_CARDS - 1), `and ${whole(rest)} more`] : files;
  return [
    html("h2", {}, "Being counted", html("span", { class: "tally" }, whole(files.length))),
    html("div", { class: "cards" }, titles.map(waitingCard)),
  ];
}

function card(source, tick, plate, isCounting) {
  const picture = plate.error
    ? html("div", { class: "picture failed" }, errorOf(plate))
    : html(
        "div",
        { class: "picture" },
        html("img", { loading: "lazy", src: source.fileOf(plate, ".thumb.jpg"), alt: "" }),
      );
  if (isCounting) picture.append(html("span", { class: "badge" }, html("span", { class: "spinner" }), "Counting"));
  const count = plate.error ? "error" : isLawn(plate) ? withoutCount(plate.regions[0]) : whole(countOf(plate));
  const caption = html(
    "div",
    { class: "caption" },
    longName(plate.image),
    html("b", { class: /\d/.test(count) ? null : "word" }, count),
  );
  const body = html(
    "div",
    { class: "body" },
    caption,
    plate.regions.length > 1 && plate.grid_kind !== "array" && wellGrids(plate),
    chips(plate),
  );
  const attributes = { class: "tick", "aria-pressed": String(Boolean(plate.checked)) };
  const mark =
    tick &&
    !plate.error &&
    !plate.left_out &&
    iconButton(
      "check",
      `${plate.image} is checked`,
      deliberate(() => tick(plate)),
      attributes,
    );
  return [html("a", { href: linkTo(plate), class: plate.left_out ? "faded" : null }, picture, body), mark];
}

function chips(plate) {
  const chip = (text, kind, title = null) =>
    html("span", { class: `chip ${kind}`, title: title && plain(title) }, text);
  const warnings = new Map((plate.warnings ?? []).map(({ code, message }) => [code.replaceAll("_", " "), message]));
  const [reason] = noticesOf(plate);
  const typed = plate.regions.filter((region) => region.count_source === "typed").length;
  const corrections = sum(plate.regions.map((region) => region.corrections ?? 0)) - typed;
  return [
    [...warnings]
      .filter(([code]) => code !== "uncountable" || !isLawn(plate))
      .map(([code, message]) => chip(code, "warn", message)),
    !warnings.size && reason && chip("review", "warn", reason.message),
    corrections > 0 && chip(plural(corrections, "correction"), "edited"),
    typed > 0 && chip("typed count", "edited"),
    plate.has_layout && chip("own regions", "edited"),
  ];
}

// A grid for each plate in the image. Regions with other names than those of wells come in rows of three.
function wellGrids(plate) {
  const hasWells = plate.regions.every((region) => wellOf(region.name));
  const placeOf = (region, index) =>
    hasWells ? wellOf(region.name) : { plate: "", row: 1 + Math.floor(index / 3), column: 1 + (index % 3) };
  const placed = plate.regions.map((region, index) => ({ region, ...placeOf(region, index) }));
  return [...new Set(placed.map((well) => well.plate))].map((prefix) => {
    const own = placed.filter((well) => well.plate === prefix);
    const isDense = own.some((well) => well.column > MOST_COLUMNS);
    const cells = own.map(({ region, row, column }) => {
      const count = region.count === null ? "lawn" : whole(region.count);
      const attributes = {
        title: `${region.name}: ${count}`,
        style: `grid-area:${row}/${column}`,
        class: needsReview(plate, region) ? "review" : null,
      };
      return html("div", attributes, !isDense && count);
    });
    return html("div", { class: isDense ? "wells dense" : "wells" }, cells);
  });
}
