// The corrections of each plate, always relative to its automatic result, with undo.

class Edits {
  constructor(plate) {
    this.plate = plate;
    this.state = plate.corrections ?? { remove: [], restore: [], add: [] };
    this.applied = this.saved = JSON.stringify(this.state);
    this.past = [];
    this.future = [];
  }

  get size() { return this.state.remove.length + this.state.restore.length + this.state.add.length; }
  get isApplied() { return JSON.stringify(this.state) === this.applied; }
  get isSaved() { return JSON.stringify(this.state) === this.saved; }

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
const toApply = () => [...EDITS.values()].filter((edits) => !edits.isApplied || !edits.isSaved);

function showUnsaved() {
  const count = unsaved().length;
  byId("unsaved").textContent = count ? `Unsaved changes on ${plural(count, "plate")}` : "";
  byId("save").disabled = !toApply().length;
  if (count) byId("saved").hidden = true;
}

function saveCorrections() {
  const changed = toApply();
  if (!changed.length) return;
  const plates = changed.map(({ plate: { name, input_sha256, run }, state }) => ({ name, input_sha256, run, ...state }));
  const file = JSON.stringify({ format: "colonykit-corrections", format_version: 1, plates });
  const href = URL.createObjectURL(new Blob([file], { type: "application/json" }));
  html("a", { href, download: "corrections.json" }).click();
  for (const edits of changed) edits.saved = JSON.stringify(edits.state);
  showUnsaved();
  byId("saved").hidden = false;
}
