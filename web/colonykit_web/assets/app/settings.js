// The settings of the whole experiment: those of the count, and those of the assay.

import { showError, toast } from "../dialogs.js";
import { button, hint, html, notice, part, replace, row, select } from "../dom.js";
import { facts, pieces } from "../experiment.js";
import { plural, sentence } from "../format.js";
import { icon } from "../icons.js";
import { numberField, numberIn, setNumber } from "../numbers.js";
import { post } from "./api.js";
import { modelBox } from "./learning.js";

const GROUPS = {
  "What to count": {
    target: "Target",
    vessel: "Vessel",
    mirror: "Seen from below",
    turn: "Turned by (degrees)",
    polarity: "Dark or light",
    groups: "Colour groups",
  },
  "Drops and arrays": { grid: "Grid", grid_kind: "It holds", edge_correction: "Correct for the edge" },
  "Scale and size": {
    dish_mm: "Dish diameter (mm)",
    mm_per_pixel: "Millimetres a pixel",
    min_cells: "Fewest cells",
    cell_area_um2: "Area of a cell (µm²)",
    min_diameter_mm: "Smallest diameter (mm)",
    max_diameter_mm: "Largest diameter (mm)",
  },
  "Further files": { imagej: "ImageJ ROI sets", qupath: "QuPath GeoJSON", explain: "Pictures of the steps" },
};
// These have their place beside the results, or need a file.
const ELSEWHERE = ["countable", "control", "error_bars", "colony_class", "mask", "model"];
// Of two ways to give the scale, only one is used.
const RIVALS = { dish_mm: "mm_per_pixel", mm_per_pixel: "dish_mm" };
const ERROR_BARS = [
  ["", "95% interval"],
  ["sd", "SD"],
  ["sem", "SEM"],
  ["points", "single points"],
];

export function settingsView() {
  const node = html("main", { class: "page" });
  const form = part(formOf, { class: "settings" });
  const refresh = () => replace(node, form(pieces.settings, pieces.model));
  return { title: "Settings", node, show: refresh, refresh };
}

function formOf(settings, model) {
  const changes = {};
  const save = html("button", { class: "primary", disabled: true }, "Save and apply");
  const note = hint("They are kept in colonykit.toml, and hold for the command line too.");

  function set(name, value) {
    changes[name] = value;
    if (value === (settings[name] ?? null)) delete changes[name];
    if (value !== null && name in RIVALS) {
      setNumber(form.elements[RIVALS[name]], null);
      set(RIVALS[name], null);
    }
    save.disabled = !Object.keys(changes).length;
    note.textContent = `This applies to ${plural(pieces.order.length, "image")}. Corrections are kept.`;
  }

  function field(option, label = sentence(option.name.replaceAll("_", " "))) {
    const isOverruled = option.name === "dish_mm" && settings.dish_mm && settings.mm_per_pixel;
    const help = [
      hint(sentence(option.help)),
      isOverruled && notice("This is not used while the millimetres a pixel are set."),
    ];
    return html(
      "label",
      { class: "field" },
      html("span", {}, label, help),
      control(option, settings[option.name], (value) => set(option.name, value)),
    );
  }

  const named = Object.assign({}, ...Object.values(GROUPS));
  const optionOf = (name) => facts.options.find((option) => option.name === name);
  const boxes = Object.entries(GROUPS).map(([title, labels]) =>
    html(
      "section",
      { class: "box" },
      html("h2", {}, title),
      Object.entries(labels).map(([name, label]) => field(optionOf(name), label)),
    ),
  );
  const others = facts.options.filter(({ name }) => !(name in named) && !ELSEWHERE.includes(name));
  const advanced = html(
    "details",
    { class: "box", open: others.some(({ name }) => name in settings) },
    html("summary", {}, html("h2", {}, "Parameters of the method"), hint("Nothing here needs tuning.")),
    others.map((option) => field(option)),
  );
  const mask =
    settings.mask &&
    html(
      "section",
      { class: "box head" },
      html("span", {}, "Images are counted within a mask that was saved from the command line."),
      button("Stop using it", () => post("settings", { mask: null }).catch(showError)),
    );

  const submit = (event) => {
    event.preventDefault();
    post("settings", changes).then(() => toast("The settings are saved."), showError);
  };
  const form = html(
    "form",
    { onsubmit: submit },
    boxes,
    modelBox(model),
    mask,
    advanced,
    html("div", { class: "head bar" }, note, save),
  );
  advanced.addEventListener(
    "invalid",
    () => {
      advanced.open = true;
    },
    true,
  );
  return form;
}

function control({ name, type, choices, range }, value, set) {
  if (type === "bool")
    return html("input", {
      type: "checkbox",
      name,
      checked: Boolean(value),
      onchange: ({ target }) => set(target.checked || null),
    });
  if (choices) {
    const usual = name === "target" ? "colonies" : "auto";
    const listed = [
      ["", { target: usual, preset: "none" }[name] ?? "automatic"],
      ...choices.filter((each) => each !== usual).map((each) => [each, each]),
    ];
    return select(listed, value ?? "", (chosen) => set(chosen || null), { name });
  }
  if (!range) {
    const typed = ({ target }) => set(target.value.trim() || null);
    return html("input", { type: "text", name, value, placeholder: "not set", oninput: typed });
  }
  const oninput = ({ target }) => set(numberIn(target));
  return numberField(
    { min: range[0], max: range[1], isWhole: type === "int" },
    { name, value, placeholder: "not set", oninput },
  );
}

export const noAssay = {
  text: "Say what was plated on each dish. Survival curves, CFU/mL and their figures then appear here.",
  action: () => html("a", { class: "button primary", href: "#samples" }, "Go to the samples"),
};

// What the results show in place of an error, if the chosen control is gone.
export function askForControl({ conditions }) {
  if (!conditions?.length) return null;
  const { control } = { ...pieces.settings, ...pieces.assay_flags };
  const choice = (text, value) => button(text, () => post("settings", { control: value }).catch(showError));
  return [
    html("h1", {}, "Which condition is the control?"),
    hint(`It was ${control}, which no plate of the assay has any more.`),
    row(
      conditions.filter(Boolean).map((condition) => choice(condition, condition)),
      choice("Decide by their names", null),
    ),
  ];
}

// The bar above the results.
export function assayOptions() {
  const save = (name) => (value) => post("settings", { [name]: value.trim() || null }).catch(showError);
  const bar = part(
    (conditions, control, hasTitres, countable, bars, classes, chosenClass, isOutdated) => {
      const choices = [...new Set([...conditions, ...(control ? [control] : [])])].map((each) => [each, each]);
      const range = html("input", {
        value: countable,
        placeholder: "10..300",
        size: 8,
        onchange: ({ target }) => save("countable")(target.value),
      });
      const download = (href, file, text, kind = "") =>
        html("a", { class: `button ${kind}`, href, download: file, inert: isOutdated }, icon("download"), text);
      return [
        row(
          (choices.length > 1 || control) &&
            html(
              "label",
              { class: "choice" },
              "Control",
              select([["", "automatic"], ...choices], control ?? "", save("control")),
            ),
          (classes.length > 0 || chosenClass) &&
            html(
              "label",
              { class: "choice" },
              "Count",
              select(
                [
                  ["", "all colonies"],
                  ...[...new Set([...classes, chosenClass])].filter(Boolean).map((each) => [each, each]),
                ],
                chosenClass,
                save("colony_class"),
                { id: "colony-class" },
              ),
            ),
          (hasTitres || countable) && html("label", { class: "choice" }, "Countable colonies on a plate", range),
          bars !== null &&
            html("label", { class: "choice" }, "Error bars", select(ERROR_BARS, bars, save("error_bars"))),
        ),
        download("files/summary.csv", "summary.csv", "Counts (CSV)"),
        download("files/colonies.csv", "colonies.csv", "Colonies (CSV)"),
        download("results.zip", `${facts.title}.zip`, "All tables and figures", "primary"),
      ];
    },
    { class: "head options" },
  );
  return () => {
    const { assay, settings, work } = pieces;
    const hasTitres = assay.tables?.conditions?.some((each) =>
      Object.keys(each).some((name) => name.includes("_per_ml")),
    );
    const {
      control,
      countable,
      error_bars: bars = "",
      colony_class: chosenClass = "",
    } = { ...settings, ...pieces.assay_flags };
    return (
      pieces.order.length > 0 &&
      bar(
        assay.conditions ?? [],
        control,
        hasTitres,
        countable,
        assay.files?.some((file) => file.endsWith(".svg")) ? bars : null,
        pieces.classes,
        chosenClass,
        work.tables,
      )
    );
  };
}
