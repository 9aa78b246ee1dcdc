// Taking a whole sample sheet from a file, or from a paste that names the images.

import { ask, toast } from "../../dialogs.js";
import { html } from "../../dom.js";
import { pieces, receive } from "../../experiment.js";
import { plain } from "../../format.js";
import { look, request } from "../api.js";
import { rememberWhole } from "./sheet.js";

export const isSheet = (file) => /\.(csv|tsv|xlsx|xls|ods)$/i.test(file.name);

export async function importSheet(file) {
  const warning = html("p", {}, `${file.name} takes the place of everything in the table of samples.`);
  if (pieces.has_samples && !(await ask("Replace the samples?", warning, { verb: "Replace" }))) return;
  try {
    rememberWhole(await request("sheet", { method: "PUT", body: file }));
    location.hash = "samples";
    await look();
    receive({ imported: file.name });
  } catch (error) {
    toast(`${file.name} was not taken: ${plain(error.message)}`, { isError: true });
  }
}
