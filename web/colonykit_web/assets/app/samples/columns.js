// The headers of the samples: what each column is taken for, and changing that.

import { ask, showError } from "../../dialogs.js";
import { button, hint, html, select } from "../../dom.js";
import { icon } from "../../icons.js";
import { setColumn } from "./sheet.js";

const CHOICES = {
  condition: "a condition",
  experiment: "the experiment",
  dose: "a dose of radiation",
  concentration: "a concentration",
  cells_seeded: "the cells seeded",
  multiplicity: "the multiplicity",
  dilution: "the dilution",
  volume: "the volume",
  note: "a note, which is not used",
};

export function headerCells(columns) {
  const fixed = ["Image", "Region", "Count"].map((title) =>
    html("div", { class: `fixed ${title.toLowerCase()}`, role: "columnheader" }, title),
  );
  const own = columns.map(({ header, role, unit }) => {
    const reading = [role?.replace("_", " ") ?? "not used", unit].filter(Boolean).join(", ");
    const words = html("span", {}, header, html("small", {}, reading));
    return html(
      "div",
      { role: "columnheader" },
      button([words, icon("pencil")], () => askForColumn(header), { title: `Rename ${header}`, "aria-label": header }),
    );
  });
  return [fixed, own];
}

export async function askForColumn(old = null) {
  const name = html("input", { value: old, required: true, autofocus: true, "aria-label": "Name of the column" });
  const role = select(
    [["", old ? "as it is, or as its name says" : "what its name says"], ...Object.entries(CHOICES)],
    "",
    () => {},
  );
  const body = [
    name,
    hint(
      "The name may hold a unit: dose (µM), volume (µL). Several conditions, such as cell line and drug, are combined.",
    ),
    html("label", { class: "choice" }, "It holds", role),
  ];
  if (!(await ask(old ? "Rename the column" : "Add a column", body, { verb: old ? "Rename" : "Add" }))) return;
  const chosen = role.value ? { role: role.value === "note" ? null : role.value } : {};
  if (name.value !== old || role.value) await setColumn({ header: name.value, old, ...chosen }).catch(showError);
}
