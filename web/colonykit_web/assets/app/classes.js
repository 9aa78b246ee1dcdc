// The tool that names colonies. All others in the experiment take the class of the most alike.

import { toast } from "../dialogs.js";
import { button, hint, html, part, table } from "../dom.js";
import { pieces } from "../experiment.js";
import { sum, tenth, whole } from "../format.js";
import { tag } from "../plate/painting.js";

// Told apart by most who are colour-blind, and from the outlines.
const PALETTE = ["#0072b2", "#d55e00", "#cc79a7", "#8c6d00", "#5b3cc4", "#007a5a", "#444444"];
const LONGEST_NAME = 40;
// Pixels on the screen: the radius of the dot on a colony, at least.
const LEAST_DOT = 3;

const colourOf = (name) => PALETTE[Math.max(pieces.classes.indexOf(name), 0) % PALETTE.length];
const tidy = (text) => text.trim().toLowerCase().replace(/\s+/g, " ");

export function classesTool(bench) {
  const field = html("input", { id: "class-name", maxlength: LONGEST_NAME, placeholder: "blue", autocomplete: "off" });
  const choice = html("label", { class: "choice" }, "Class", field);
  const help = hint(
    "Type a class, and click a few colonies of it. Every colony in the experiment takes the class of the most alike. Click a named one again to take its name away.",
  );
  const counts = part(countsOf, { id: "classes" });
  const names = () => bench.edits.filter((edit) => edit.kind === "class" && edit.state === "named");
  const namesOn = (thing) =>
    names().filter(({ x, y, target }) => Math.hypot((target?.[0] ?? x) - thing.x, (target?.[1] ?? y) - thing.y) < 1);
  const colonyAt = (point) => bench.thingAt(point, ({ state }) => state === "counted" || state === "added");

  function countsOf(classes, ofRegions) {
    const choose = (name) => () => {
      field.value = name;
    };
    const rows = classes.map((name) => [
      button([html("span", { class: "swatch", style: `color:${colourOf(name)}` }), name], choose(name), {
        class: "link",
      }),
      whole(sum(ofRegions.map((own) => own?.[name] ?? 0))),
    ]);
    return rows.length > 0 && table(["Class", "Colonies"], rows);
  }

  function click(point) {
    const [thing, name] = [colonyAt(point), tidy(field.value)];
    if (!thing) return;
    field.blur(); // So that the keys work again.
    const drop = namesOn(thing);
    if (drop.length && (!name || drop.some((edit) => edit.name === name))) return bench.edit({ drop });
    if (!name) return toast("Type the name of a class first.");
    const place = { x: thing.x, y: thing.y, radius: tenth(thing.radius) };
    return bench.edit({ add: [{ kind: "class", ...place, name, state: "named" }], drop });
  }

  function draw(context, zoom) {
    for (const { x, y, radius, name } of bench.classes) {
      Object.assign(context, { fillStyle: colourOf(name), strokeStyle: "#fff", lineWidth: 1 / zoom });
      context.beginPath();
      context.arc(x, y, Math.max(0.3 * radius, LEAST_DOT / zoom), 0, 2 * Math.PI);
      context.fill();
      context.stroke();
    }
    for (const { x, y, radius, name } of names()) tag(context, zoom, name, [x, y - radius - 12 / zoom], colourOf(name));
  }

  function hover(point) {
    const thing = point && colonyAt(point);
    const known = thing && bench.classes.find(({ x, y }) => Math.hypot(x - thing.x, y - thing.y) < thing.radius / 2);
    const [own] = thing ? namesOn(thing) : [];
    return thing && `${own ? `${own.name}, named by hand` : (known?.name ?? "No class")}\nClick to name it`;
  }

  const panel = () =>
    bench.scene?.regions?.length > 0 && [
      choice,
      help,
      counts(
        pieces.classes,
        bench.plate.regions.map((region) => region.classes),
      ),
    ];
  return { title: "Classes", key: "N", panel, click, hover, draw };
}
