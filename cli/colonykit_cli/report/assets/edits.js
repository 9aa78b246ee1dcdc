// The corrections of each plate, always relative to its automatic result, with undo.

const LISTS = ["remove", "restore", "add"];

class Edits {
  constructor(plate) {
    this.plate = plate;
    this.state = plate.corrections ?? { remove: [], restore: [], add: [] };
    this.saved = JSON.stringify(this.state);
    this.handedOut = [this.state]; // The states that the folder has, or may get from a saved file.
    this.past = [];
    this.future = [];
  }

  get size() { return this.state.remove.length + this.state.restore.length + this.state.add.length; }
  get isSaved() { return JSON.stringify(this.state) === this.saved; }

  // The edits that were applied or saved, and are no longer wanted. A file adds to the folder's edits, so it must name these.
  get takenBack() {
    const gone = (list) => {
      const edits = new Map(this.handedOut.flatMap((state) => state[list]).map((edit) => [String(edit), edit]));
      for (const edit of this.state[list]) edits.delete(String(edit));
      return [...edits.values()];
    };
    return Object.fromEntries(LISTS.map((list) => [list, gone(list)]));
  }

  markSaved() {
    this.saved = JSON.stringify(this.state);
    this.handedOut.push(this.state);
  }

  // The count with the corrections; null for an uncountable plate.
  get count() {
    if (this.plate.count === null) return null;
    const automatic = this.plate.regions.reduce((sum, region) => sum + region.automatic_count, 0);
    return automatic - this.state.remove.length + this.state.restore.length + this.state.add.length;
  }

  change(parts) {
    this.past.push(this.state);
    this.future = [];
    this.state = { ...this.state, ...parts };
  }

  toggle(list, value) {
    const values = this.state[list];
    const changed = values.includes(value) ? values.filter((other) => other !== value) : [...values, value];
    this.change({ [list]: list === "add" ? changed : changed.sort((a, b) => a - b) });
  }

  undo() { this.move(this.past, this.future); }
  redo() { this.move(this.future, this.past); }

  move(from, to) {
    if (!from.length) return;
    to.push(this.state);
    this.state = from.pop();
  }
}

const EDITS = new Map(REPORT.plates.filter((plate) => !plate.error).map((plate) => [plate, new Edits(plate)]));
const unsaved = () => [...EDITS.values()].filter((edits) => !edits.isSaved);
// Each file has all that was done on this page, so the last one is enough.
const toApply = () => [...EDITS.values()].filter((edits) => !edits.isSaved || edits.handedOut.length > 1);

function showUnsaved() {
  const count = unsaved().length;
  byId("unsaved").textContent = count ? `Unsaved changes on ${plural(count, "plate")}` : "";
  byId("save").disabled = !toApply().length;
  if (count) byId("saved").hidden = true;
}

function saveCorrections() {
  const changed = toApply();
  if (!changed.length) return;
  const plates = changed.map(({ plate: { name, input_sha256, run }, state, takenBack }) => ({ name, input_sha256, run, ...state, undo: takenBack }));
  const file = JSON.stringify({ format: "colonykit-corrections", format_version: 1, plates });
  const href = URL.createObjectURL(new Blob([file], { type: "application/json" }));
  html("a", { href, download: "corrections.json" }).click();
  for (const edits of changed) edits.markSaved();
  showUnsaved();
  byId("saved").hidden = false;
}
