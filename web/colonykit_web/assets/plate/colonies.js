// The tool that corrects colonies, and the counts of regions.

import { ask, toast } from "../dialogs.js";
import { button, hint, html, notice, part, row, table } from "../dom.js";
import { facts, needsReview, noticesOf, withoutCount } from "../experiment.js";
import { length, plain, plural, sentence, sum, whole } from "../format.js";
import { iconButton } from "../icons.js";
import { numberField, numberIn } from "../numbers.js";
import { hasGrid, heatMap } from "./heat-map.js";
import { COLOURS } from "./painting.js";

const REASONS = {
  wall: "part of the wall",
  small: "too small",
  large: "too large",
  elongated: "a line or scratch",
  colour: "another colour",
  hollow: "hollow, as a bubble is",
  faint: "too faint",
  merged: "merged growth",
  dirt: "dirt, which does not grow",
  fleeting: "not there in the other frames",
  shape: "not shaped like a colony",
};
const LEGEND = {
  counted: "counted",
  added: "added",
  removed: "removed",
  filtered: "outside the size limits",
  rejected: "rejected",
};
const EDITS = {
  remove: "A removal",
  restore: "A restored colony",
  add: "An added colony",
  count: "A typed count",
  class: "A named colony",
};
const MOST_NAMED = 6;
const MOST_WARNINGS = 2;
// Percent coverage at which no region is a lawn.
const NO_LAWN = 100;

// The app passes `setParams(bench, params, edits)`, with which a lawn can be counted after all.
export const coloniesTool =
  (setParams = null) =>
  (bench) => {
    const help = hint("Click a colony to remove it, and the floor to add one. Shift-click splits a pair.");
    const legend = part(
      (states) => states.map((state) => html("span", {}, swatch(COLOURS[state], "ring"), LEGEND[state])),
      { class: "legend" },
    );
    const warnings = part(warningsOf);
    const lawns = part(lawnsOf);
    const leftovers = part(leftoversOf);
    const regions = part(regionsOf, { id: "regions" });
    const details = part(detailsOf);
    const positions = facts.is_view_only
      ? heatMap(bench, showPosition, "Click a position to see it.")
      : heatMap(bench, typeCount, "Click a position to see it, and to type its count.");

    function showPosition(index) {
      const { left, top, right, bottom } = bench.scene.outlines[index].box;
      if (hasGrid(bench.plate))
        bench.stage.visit({ x: (left + right) / 2, y: (top + bottom) / 2, radius: (right - left) / 8 });
    }

    function panel() {
      const { plate, scene, edits } = bench;
      if (!scene?.regions?.length) return null;
      const states = Object.keys(LEGEND).filter((state) =>
        scene.things.some((thing) => thing.state === state && bench.isShown(thing)),
      );
      const reasons = new Map();
      for (const { state, label } of scene.things)
        if (state === "rejected") reasons.set(label, (reasons.get(label) ?? 0) + 1);
      return [
        hasGrid(plate) ? positions() : regions(scene.regions),
        warnings(
          noticesOf(plate).filter(({ message }) => !/^\d+ corrections? no longer/.test(message)),
          plate.regions.length === 1,
        ),
        setParams &&
          !hasGrid(plate) &&
          lawns(
            scene.regions.map(
              (region) => region.isLawn && region.status !== "passed_over" && !region.typed && region.name,
            ),
            plate.own_params.max_coverage === NO_LAWN,
          ),
        leftovers(
          edits.filter((edit) => edit.state === "unapplied"),
          edits.filter((edit) => edit.state === "agreed"),
        ),
        !facts.is_view_only && help,
        legend(states),
        details(
          plate.group_colours,
          plate.regions.map((region) => region.groups),
          plate.regions.map((region) => region.classes),
          [...reasons],
        ),
      ];
    }

    function lawnsOf(names, isOverruled) {
      const others = { ...bench.own?.params, max_coverage: undefined };
      if (isOverruled)
        return notice(
          [
            "Lawns are counted on this image, however dense. ",
            button("Undo that", () => setParams(bench, others), { class: "link" }),
          ],
          "plain",
        );
      const overrule = (index) => () => {
        const stayLawns = names.flatMap((name, other) =>
          name && other !== index ? bench.scene.typing(other, null).add : [],
        );
        setParams(bench, { ...bench.own.params, max_coverage: NO_LAWN }, stayLawns);
      };
      return row(
        names.map(
          (name, index) =>
            name && button(names.length > 1 ? `Count ${name} anyway` : "Count it anyway", overrule(index)),
        ),
      );
    }

    function leftoversOf(unapplied, agreed) {
      const line = (edit) =>
        html(
          "li",
          {},
          html(
            "span",
            {},
            `${EDITS[edit.kind]}${edit.kind === "count" ? ` (${edit.count ?? "uncountable"})` : ""}: ${edit.reason ?? "the count agrees with it"}`,
          ),
          button("Show", () => bench.stage.visit(edit), { class: "link" }),
          button("Discard", () => bench.edit({ drop: [edit] }), { class: "link" }),
        );
      const list = (edits) => html("ul", { class: "leftovers" }, edits.map(line));
      const verb = (edits, one, many) => `${plural(edits.length, "correction")} ${edits.length === 1 ? one : many}`;
      return [
        unapplied.length > 0 &&
          notice([html("b", {}, verb(unapplied, "no longer applies", "no longer apply")), list(unapplied)]),
        agreed.length > 0 &&
          html(
            "details",
            { class: "notice plain" },
            html("summary", {}, verb(agreed, "is no longer needed", "are no longer needed")),
            list(agreed),
          ),
      ];
    }

    function regionsOf(all) {
      const rows = all.map((region, index) => [
        [
          region.name,
          needsReview(bench.plate, region) &&
            html("span", { class: "chip warn", title: plain(region.review_reason ?? "") }, "review"),
        ],
        [
          region.typed && html("span", { class: "chip edited" }, "typed"),
          region.count === null ? withoutCount(region) : whole(region.count),
        ],
        html("span", { title: `Intensity ${region.intensity.toFixed(1)}%` }, `${region.coverage.toFixed(1)}%`),
        !facts.is_view_only &&
          iconButton("pencil", `Type a count for ${region.name}`, () => typeCount(index), { class: "square bare" }),
      ]);
      return table(["Region", "Count", "Coverage", ""], rows);
    }

    async function typeCount(index) {
      showPosition(index);
      const [{ name }, region] = [bench.plate, bench.scene.regions[index]];
      const number = numberField(
        { min: 0, max: 1e6, isWhole: true },
        { required: true, autofocus: true, value: region.count, "aria-label": "Count" },
      );
      const choices = {
        typed: "This count: ",
        uncountable: "Too many to count",
        outlines: `The outlines (${region.isLawn ? "uncountable" : whole(region.counted)})`,
      };
      let chosen = "typed";
      const choose = (value) => () => {
        chosen = value;
        number.disabled = value !== "typed";
      };
      const options = Object.entries(choices).map(([value, text]) =>
        html(
          "label",
          { class: "choice" },
          html("input", { type: "radio", name: "source", checked: value === chosen, onchange: choose(value) }),
          text,
          value === "typed" && number,
        ),
      );
      const body = [options, hint("A typed count is marked as such in every table.")];
      if (!(await ask(`Count of ${region.name}`, body, { verb: "Use it" }))) return;
      const isStillThere = bench.plate?.name === name && bench.scene?.regions[index]?.name === region.name;
      if (isStillThere) bench.edit(bench.scene.typing(index, { typed: numberIn(number), uncountable: null }[chosen]));
      else toast("The regions have changed meanwhile, so the count was not used.", { isError: true });
    }

    function click(point, event) {
      if (!bench.show.outlines || !bench.scene?.regions?.length) return;
      const thing = event.shiftKey ? null : bench.thingAt(point);
      const change = thing ? bench.scene.toggle(thing) : bench.scene.addition(point);
      if (change) bench.edit(change);
    }

    function hover(point) {
      const thing = point && bench.thingAt(point);
      if (!thing) return null;
      const origin = thing.key
        ? "Added"
        : thing.isColony
          ? "Outside the size limits"
          : `Rejected: ${REASONS[thing.label] ?? thing.label}`;
      const sure = thing.key ? "" : `, confidence ${thing.confidence.toFixed(2)}`;
      const action = thing.state === "counted" || thing.state === "added" ? "remove" : "count";
      return `${thing.id ? `Colony ${thing.id}` : origin}\n${length(bench.plate, 2 * thing.radius)} across${sure}\nClick to ${action} it`;
    }

    const keys = () => [
      [[], "Click", "Remove, restore or add a colony"],
      [[], "Shift+click", "Add one on another, to split it"],
    ];
    return { title: "Colonies", key: "C", panel, click, hover, keys };
  };

const swatch = (colour, kind = "") =>
  html("span", { class: `swatch ${kind}`, style: `color:${/^#[0-9a-f]{6}$/.test(colour) ? colour : "grey"}` });

function warningsOf(notices, hasOneRegion) {
  const all = notices.map((each) => noticeOf(each, hasOneRegion));
  const rest = all.slice(MOST_WARNINGS);
  return [
    all.slice(0, MOST_WARNINGS),
    rest.length > 0 &&
      html("details", { class: "notice" }, html("summary", {}, plural(rest.length, "more warning")), rest),
  ];
}

function noticeOf({ message, regions }, hasOneRegion) {
  const rest = regions.length > MOST_NAMED ? ` and ${regions.length - MOST_NAMED} more` : "";
  return notice(
    hasOneRegion || !regions.length
      ? sentence(message)
      : `${regions.slice(0, MOST_NAMED).join(", ")}${rest}: ${plain(message)}`,
  );
}

function detailsOf(colours, groupsOfRegions, classesOfRegions, reasons) {
  const groups = (colours ?? []).map((colour, k) => [
    [swatch(colour), `Group ${k + 1}`],
    whole(groupsOfRegions.reduce((total, groups) => total + (groups?.[k] ?? 0), 0)),
  ]);
  const classes = Object.keys(classesOfRegions.find(Boolean) ?? {}).map((name) => [
    name,
    whole(sum(classesOfRegions.map((own) => own?.[name] ?? 0))),
  ]);
  const rejected = reasons
    .sort((a, b) => b[1] - a[1])
    .map(([reason, count]) => [sentence(REASONS[reason] ?? reason), whole(count)]);
  return [
    groups.length > 0 && table(["Colour", "Colonies"], groups),
    classes.length > 0 && table(["Class", "Colonies"], classes),
    rejected.length > 0 && table(["Rejected as", "Objects"], rejected),
  ];
}
