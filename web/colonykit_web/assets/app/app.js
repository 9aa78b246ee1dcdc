// The page as the app: every change goes to colonykit at once.

import { facts, pieces } from "../experiment.js";
import { galleryView } from "../gallery.js";
import { coloniesTool } from "../plate/colonies.js";
import { plateView } from "../plate/plate.js";
import { resultsView } from "../results.js";
import { start } from "../shell.js";
import { connect } from "./api.js";
import { checkingFooter, tick } from "./checking.js";
import { classesTool } from "./classes.js";
import { addButton, chooseImages, listenForCopies, listenForDrops, photoButton, welcome } from "./dropping.js";
import { learnButton, showLearning } from "./learning.js";
import { setParams, source } from "./online.js";
import { regionsOrGridTool } from "./regions/grid-corners.js";
import { explain, samplesView } from "./samples/samples.js";
import { askForControl, assayOptions, noAssay, settingsView } from "./settings.js";
import { sizeTool } from "./size.js";
import { showStatus } from "./status.js";

showStatus();
await connect();
const mayEdit = !facts.is_view_only;
if (mayEdit) {
  listenForDrops();
  listenForCopies();
  showLearning();
}
const plate = mayEdit
  ? plateView(source, [coloniesTool(setParams), regionsOrGridTool, sizeTool, classesTool], checkingFooter)
  : plateView(source, [(bench) => ({ ...coloniesTool()(bench), click: null, hover: null, keys: null })]);
const tools = [learnButton(), photoButton(), addButton()];
const views = {
  plates: galleryView(source, mayEdit ? { tick, empty: welcome, tools } : {}),
  plate,
  samples: samplesView(),
  results: resultsView(source, { options: assayOptions(), explain, question: askForControl, empty: noAssay }),
  settings: settingsView(),
};
start(views, mayEdit ? [[["a"], "A", "Add images", chooseImages]] : []);
globalThis.colonykit = { bench: plate.bench, pieces }; // For tests, and the console.
