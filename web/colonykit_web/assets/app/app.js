// The page as the app: every change goes to `colonykit open` at once.

import { pieces } from "../experiment.js";
import { galleryView } from "../gallery.js";
import { coloniesTool } from "../plate/colonies.js";
import { plateView } from "../plate/plate.js";
import { resultsView } from "../results.js";
import { start } from "../shell.js";
import { connect } from "./api.js";
import { checkingFooter, tick } from "./checking.js";
import { classesTool } from "./classes.js";
import { addButton, chooseImages, listenForCopies, listenForDrops, welcome } from "./dropping.js";
import { learnButton, showLearning } from "./learning.js";
import { setParams, source } from "./online.js";
import { regionsTool } from "./regions/tool.js";
import { explain, samplesView } from "./samples/samples.js";
import { askForControl, assayOptions, noAssay, settingsView } from "./settings.js";
import { sizeTool } from "./size.js";
import { showStatus } from "./status.js";

showStatus();
await connect();
listenForDrops();
listenForCopies();
showLearning();
const plate = plateView(source, [coloniesTool(setParams), regionsTool, sizeTool, classesTool], checkingFooter);
const views = {
  plates: galleryView(source, { tick, empty: welcome, tools: [learnButton(), addButton()] }),
  plate,
  samples: samplesView(),
  results: resultsView(source, { options: assayOptions(), explain, question: askForControl, empty: noAssay }),
  settings: settingsView(),
};
start(views, [[["a"], "A", "Add images", chooseImages]]);
globalThis.colonykit = { bench: plate.bench, pieces }; // For tests, and the console.
