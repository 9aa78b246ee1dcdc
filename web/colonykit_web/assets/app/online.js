// Where the app gets its plates, and where its changes go.

import { isBusy, pieces } from "../experiment.js";
import { bare } from "../plate/scene.js";
import { get, post } from "./api.js";

const linkOf = (file) => `files/${encodeURIComponent(file)}`;

export const source = {
  fileOf: (plate, ending) =>
    `${linkOf(plate.name + ending)}?${ending === ".thumb.jpg" ? `${plate.run}${plate.basis}` : plate.input_sha256?.slice(0, 8)}`,
  linkOf,
  figureOf: (file) => `${linkOf(file)}?${pieces.assay.stamp}`,
  // A plate whose files are about to get new limits is shown with them already.
  limitsOf: (plate) => (isBusy(plate) ? { ...pieces.settings, ...plate.own_params } : plate.limits),
  load: (plate, withObjects) => get("plate", withObjects ? { name: plate.name, objects: 1 } : { name: plate.name }),
  edit: ({ name, input_sha256 }, { add, drop }, { edits }) =>
    post("edits", {
      name,
      input_sha256,
      add: add.map(bare),
      drop: drop.map(bare),
      seen: [...edits, ...drop].map(({ x, y }) => [x, y]),
    }),
};

export const ownSettingsOf = async (plate) => (await get("plate", { name: plate.name })).own;

// Change some of the open image's own settings, with undo. It fails if somebody else has changed them meanwhile.
export function setOwn(bench, after, edits = []) {
  const { plate } = bench;
  const before = Object.fromEntries(Object.keys(after).map((key) => [key, bench.own[key]]));
  const save = (from, to, change) => () => {
    bench.own = { ...bench.own, ...to };
    bench.update();
    bench.stage.redraw();
    return Promise.all([
      edits.length && source.edit(plate, change, bench),
      post("image-settings", { changes: [{ name: plate.name, before: from, after: to }] }),
    ]);
  };
  return bench.perform(save(before, after, { add: edits, drop: [] }), save(after, before, { add: [], drop: edits }));
}

export const setParams = (bench, params, edits = []) => setOwn(bench, { params }, edits);

// Change settings of the whole experiment, with undo. Null takes one away.
export function setShared(bench, after) {
  const before = Object.fromEntries(Object.keys(after).map((key) => [key, pieces.settings[key] ?? null]));
  return bench.perform(
    () => post("settings", after),
    () => post("settings", before),
  );
}
