// Where a report gets its plates, and where its edits go: into a file for `colonykit correct`.

import { button, byId, html, replace } from "../dom.js";
import { facts, plateNamed, receive } from "../experiment.js";
import { plural } from "../format.js";
import { bare, keyOf } from "../plate/scene.js";

// For each plate that was edited here: its `edits`, the `saved` ones, and all that the folder has or may get from a file,
// and the `times` at which this page made some.
const ledgers = new Map();
const keysOf = (edits) => edits.map(keyOf).sort().join();
const unsaved = () => [...ledgers.values()].filter(({ edits, saved }) => keysOf(edits) !== keysOf(saved));

export const saveButton = button("Save corrections", saveCorrections, {
  id: "save",
  class: "primary",
  title: "Ctrl+S",
  disabled: true,
});

// Each plate's script calls this.
globalThis.receivePlate = (_, objects) => {
  Object.assign(document.currentScript, { objects });
};

function loadObjects(plate) {
  return new Promise((resolve, reject) => {
    const script = html("script", { src: source.fileOf(plate, ".js") });
    script.onload = () => {
      script.remove();
      resolve(script.objects);
    };
    script.onerror = () => reject(new Error(`The folder ${facts.files} must lie beside this page.`));
    document.head.append(script);
  });
}

export const source = {
  fileOf: (plate, ending) => `${facts.files}/${encodeURIComponent(plate.name + ending)}?${plate.run}`,
  linkOf: encodeURIComponent,
  figureOf: (file) => facts.figures[file],
  limitsOf: (plate) => plate.limits,

  async load(plate, withObjects) {
    const objects = withObjects && plate.counted_run ? await loadObjects(plate) : null;
    return { objects, counted_run: plate.counted_run, edits: ledgers.get(plate.name)?.edits ?? plate.edits ?? [] };
  },

  edit(plate, { add }, { edits, scene }) {
    const ledger = ledgers.get(plate.name) ?? {
      saved: plate.edits,
      handedOut: plate.edits,
      wasSaved: false,
      times: new Map(),
    };
    for (const edit of add) ledger.times.set(keyOf(edit), new Date().toISOString());
    ledgers.set(plate.name, { ...ledger, edits });
    const regions = plate.regions.map((region, index) => {
      const { count, typed } = scene.regions[index];
      const corrections = scene.things.filter(
        (thing) => thing.region === index && ["added", "removed"].includes(thing.state),
      ).length;
      return {
        ...region,
        count,
        count_source: typed ? "typed" : "corrected",
        corrections: corrections + Boolean(typed),
      };
    });
    receive({ [`plate/${plate.name}`]: { ...plate, regions } });
    showUnsaved();
  },
};

function showUnsaved() {
  const count = unsaved().length;
  replace(byId("status"), count > 0 && html("span", { class: "warn" }, `Unsaved changes on ${plural(count, "plate")}`));
  saveButton.disabled = !count && ![...ledgers.values()].some(({ wasSaved }) => wasSaved);
  if (count) replace(byId("banners"));
}

// Each file has all that was done on this page, so the last one is enough. It adds to the folder's edits, so it names those that are taken back.
export function saveCorrections() {
  if (saveButton.disabled) return;
  const entries = [...ledgers].map(([name, ledger]) => {
    const { input_sha256, run } = plateNamed(name);
    const wanted = new Set(ledger.edits.map(keyOf));
    const undo = ledger.handedOut.filter((edit) => !wanted.has(keyOf(edit)));
    Object.assign(ledger, { saved: ledger.edits, handedOut: [...undo, ...ledger.edits], wasSaved: true });
    const times = ledger.edits.map((edit) => ledger.times.get(keyOf(edit)) ?? null);
    return { name, input_sha256, run, edits: ledger.edits.map(bare), times, undo: undo.map(bare) };
  });
  const hasClasses = entries.some(({ edits, undo }) => [...edits, ...undo].some((edit) => edit.name));
  const file = JSON.stringify({ format: "colonykit-corrections", format_version: hasClasses ? 3 : 2, plates: entries });
  html("a", {
    href: URL.createObjectURL(new Blob([file], { type: "application/json" })),
    download: "corrections.json",
  }).click();
  showUnsaved();
  const advice = [
    "Saved to your downloads. To update every output, move the file into the results folder and run ",
    html("code", {}, "colonykit correct corrections.json"),
  ];
  replace(byId("banners"), html("div", { class: "banner good" }, html("span", {}, advice)));
}

addEventListener("beforeunload", (event) => unsaved().length && event.preventDefault());
