// The page as report.html: it opens from disk, and saves its edits as a file.

import { byId } from "../dom.js";
import { facts, pieces, receive } from "../experiment.js";
import { galleryView } from "../gallery.js";
import { coloniesTool } from "../plate/colonies.js";
import { plateView } from "../plate/plate.js";
import { resultsView } from "../results.js";
import { start } from "../shell.js";
import { saveButton, saveCorrections, source } from "./offline.js";
import { trimTool } from "./trim.js";

receive(facts.pieces);
byId("actions").append(saveButton);
const plate = plateView(source, [coloniesTool(), trimTool]);
const hasAssay = pieces.assay.tables || pieces.assay.error;
const results = hasAssay ? { results: resultsView(source, { empty: {} }) } : {};
start({ plates: galleryView(source), plate, ...results }, [
  [["ctrl+s"], "Ctrl+S", "Save corrections", saveCorrections],
]);
globalThis.colonykit = { bench: plate.bench, pieces }; // For tests, and the console.
