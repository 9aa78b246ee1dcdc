// Adding images: by dropping files or folders anywhere on the page, or by choosing them.

import { showError, toast } from "../dialogs.js";
import { button, hint, html } from "../dom.js";
import { facts, pieces, receive } from "../experiment.js";
import { plural } from "../format.js";
import { icon } from "../icons.js";
import { look, request } from "./api.js";
import { importSheet, isSheet } from "./samples/importing.js";

const MOST_NAMED = 5;
// Milliseconds for which the first search leaves the processor to the page.
const SEARCH_DELAY = 1000;
const STEPS = [
  ["Add images", "Dishes, flasks or well plates are counted as they arrive."],
  ["Check", "Plates in doubt come first. A click mends a colony."],
  ["Describe", "Type or paste the doses and the cells seeded."],
  ["Download", "Statistics, figures and a methods paragraph."],
];

const chooser = html("input", { type: "file", id: "images", multiple: true, hidden: true });
chooser.addEventListener("change", () => {
  add([...chooser.files].map((file) => ({ file, path: file.name })));
  chooser.value = "";
});

// A phone opens its camera for this one. It may call every photo the same, so each is named by its time.
const camera = html("input", { type: "file", id: "camera", accept: "image/*", capture: "environment", hidden: true });
camera.addEventListener("change", () => {
  const time = new Date().toLocaleString("sv").replaceAll(":", ".");
  const named = (photo) => new File([photo], `photo ${time}${photo.name.match(/\.\w+$/)?.[0] ?? ""}`);
  add([...camera.files].map(named).map((file) => ({ file, path: file.name })));
  camera.value = "";
});

export const photoButton = () => button([icon("camera"), "Take a photo"], () => camera.click(), { class: "by-touch" });
export const chooseImages = () => chooser.click();
export const addButton = () =>
  button([icon("plus"), "Add images"], chooseImages, { class: "primary", title: "Add images (A)" });

export function welcome() {
  const step = ([title, text], index) => html("li", {}, html("b", {}, html("span", {}, index + 1), title), hint(text));
  const zone = html(
    "div",
    { class: "zone" },
    icon("dish"),
    html("h1", {}, "Drop your plate images here"),
    hint("Photos or scans: JPEG, PNG, TIFF, HEIC, PDF and more. A whole folder works too."),
    button("Choose images", chooseImages, { class: "primary" }),
    photoButton(),
    facts.path && hint("They are copied to ", html("code", {}, facts.path)),
  );
  return html("div", { class: "welcome" }, zone, html("ol", {}, STEPS.map(step)));
}

// Images may also be copied into the folder, so it is searched whenever the person comes back to the page.
export function listenForCopies() {
  const search = () => request("search", { method: "POST" }).then(look, (error) => error.isGone || showError(error));
  setTimeout(search, SEARCH_DELAY);
  addEventListener("focus", search);
}

export function listenForDrops() {
  const target = html(
    "div",
    { id: "drop", hidden: true },
    html("div", {}, icon("upload"), "Drop images, or a sample sheet"),
  );
  document.body.append(target, chooser, camera);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    target.hidden = false;
  });
  addEventListener("dragstart", (event) => event.preventDefault()); // A thumbnail is no new image.
  target.addEventListener("dragleave", () => {
    target.hidden = true;
  });
  addEventListener("drop", async (event) => {
    event.preventDefault();
    target.hidden = true;
    const dropped = [...event.dataTransfer.items]
      .filter((item) => item.kind === "file")
      .map((item) => item.webkitGetAsEntry() ?? item.getAsFile());
    add((await Promise.all(dropped.map(filesIn))).flat());
  });
}

async function filesIn(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry instanceof File) return [{ file: entry, path: entry.name }];
  if (entry.isFile)
    return [
      { file: await new Promise((resolve, reject) => entry.file(resolve, reject)), path: entry.fullPath.slice(1) },
    ];
  const [reader, files] = [entry.createReader(), []];
  const more = () => new Promise((resolve, reject) => reader.readEntries(resolve, reject));
  for (let entries = await more(); entries.length; entries = await more()) {
    for (const each of entries) files.push(...(await filesIn(each)));
  }
  return files;
}

// Where two dropped files have one name, all take that of their folder too.
async function add(dropped) {
  const hasNamesakes = new Set(dropped.map(({ file }) => file.name)).size < dropped.length;
  const files = dropped.map(({ file, path }) => (hasNamesakes ? new File([file], path.replaceAll("/", "-")) : file));
  const images = files
    .filter((file) => !isSheet(file))
    .sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  const [failures, renamed] = [[], []];
  if (images.length) location.hash = "plates";
  receive({ uploads: (pieces.uploads ?? 0) + images.length });
  for (const file of images) {
    try {
      if (file.size > facts.largest_image) {
        throw new Error(`it is over the limit of ${facts.largest_image / 1e6} MB${facts.how_to_raise}`);
      }
      const kept = await request(`image?${new URLSearchParams({ name: file.name })}`, { method: "PUT", body: file });
      if (kept.file !== file.name) renamed.push(`${file.name} is ${kept.file}`);
    } catch (error) {
      failures.push(`${file.name}: ${error.message}`);
    }
    if (file === images[0] || file === images.at(-1)) await look();
    receive({ uploads: pieces.uploads - 1 });
  }
  const listed = (lines) => [...lines.slice(0, MOST_NAMED), ...(lines.length > MOST_NAMED ? ["…"] : [])].join("\n");
  if (renamed.length) toast(`Kept under another name:\n${listed(renamed)}`);
  if (failures.length)
    toast(`${plural(failures.length, "file was", "files were")} not added:\n${listed(failures)}`, { isError: true });
  for (const sheet of files.filter(isSheet)) await importSheet(sheet);
}
