// The samples as the page knows them, each change to them, and undo.

import { showError } from "../../dialogs.js";
import { get, post } from "../api.js";

export const sheet = { columns: [], rows: [], trouble: null };
// Each step takes a change back, and resolves to the step that does it again.
const [past, future] = [[], []];
let [version, onLoad, stepping] = [0, () => {}, Promise.resolve()];

export const textAt = (row, column) => sheet.rows[row].cells[sheet.columns[column].header] ?? "";

export function whenChanged(listener) {
  onLoad = listener;
}

export async function load() {
  const asked = ++version;
  try {
    const loaded = await get("sheet");
    if (asked !== version) return;
    Object.assign(sheet, loaded, { trouble: null });
  } catch (error) {
    sheet.trouble = error.message;
  }
  onLoad();
}

async function save(path, body) {
  version++;
  onLoad();
  try {
    return await post(path, body);
  } finally {
    await load();
  }
}

// Each change is a row's `key`, a `column`'s header and its `text`. They are shown at once.
function write(changes) {
  const rows = new Map(sheet.rows.map((row) => [JSON.stringify(row.key), row]));
  const rowOf = (key) => rows.get(JSON.stringify(key)) ?? { cells: {}, problems: {} };
  const before = changes.map(({ key, column }) => ({ key, column, text: rowOf(key).cells[column] ?? "" }));
  for (const { key, column, text } of changes) {
    rowOf(key).cells[column] = text;
    delete rowOf(key).problems[column];
  }
  save("sheet", { cells: changes }).catch(showError);
  return () => write(before);
}

// The step that takes back a change of the whole table, by the number that colonykit gave it.
const restoring = (change) => async () => restoring(await save("restore-sheet", { change }));

function remember(step) {
  past.push(step);
  future.length = 0;
}

export const rememberWhole = (change) => remember(restoring(change));

// Each of `cells` has its `row`, the `header` of its column, and its `text`.
export function setCells(cells) {
  const changes = cells.filter(({ row, header, text }) => text !== (sheet.rows[row].cells[header] ?? ""));
  if (changes.length)
    remember(write(changes.map(({ row, header, text }) => ({ key: sheet.rows[row].key, column: header, text }))));
}

// The row of a region stays, and is empty. Any other goes.
export function deleteRows(indexes) {
  const rows = indexes.map((index) => sheet.rows[index]);
  const cells = rows.flatMap((row) => Object.keys(row.cells).map((column) => ({ key: row.key, column, text: "" })));
  if (cells.length) save("sheet", { cells, restorable: true }).then(rememberWhole, showError);
}

// `column` has its `header`; the `old` one unless it is new; and a `role` if that was chosen.
export const setColumn = (column) => save("column", column).then(rememberWhole);

function step(from, to) {
  stepping = stepping.then(async () => from.length && to.push(await from.pop()())).catch(showError);
}

export const undo = () => step(past, future);
export const redo = () => step(future, past);
