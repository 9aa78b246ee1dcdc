// The experiments that a person has on a shared server, and those that are shared with them.

import { ask, showError, toast } from "../dialogs.js";
import { button, byId, hint, html, part, replace, row, select } from "../dom.js";
import { facts } from "../experiment.js";
import { plural, sentence, whole } from "../format.js";
import { icon } from "../icons.js";
import { send } from "../requests.js";

const RIGHTS = [
  ["view", "may view"],
  ["edit", "may edit"],
];
const LONGEST_NAME = 100;
const megabytes = (bytes) => `${whole(Math.ceil(bytes / 1e6))} MB`;

const list = part(listOf, { class: "experiments" });
const chooser = html("input", {
  type: "file",
  accept: ".zip",
  hidden: true,
  "aria-label": "Zip file",
  onchange: upload,
});
let overview = null;

async function call(path, options = {}) {
  try {
    return await send(path, options);
  } catch (error) {
    if (error.status === 401) location.reload();
    throw error;
  }
}

async function refresh() {
  overview = await call("api/experiments");
  list(overview);
}

async function post(path, body) {
  const answer = await call(`api/${path}`, { method: "POST", body: JSON.stringify(body) });
  await refresh();
  return answer;
}

async function askForName(title, verb, value = "") {
  const name = html("input", { value, required: true, autofocus: true, maxlength: LONGEST_NAME, "aria-label": "Name" });
  return (await ask(title, name, { verb })) ? name.value : null;
}

async function create() {
  const name = await askForName("New experiment", "Create");
  if (name) post("create", { name }).then((id) => location.assign(`e/${id}/`), showError);
}

async function rename({ id, name }) {
  const chosen = await askForName(`Rename ${name}`, "Rename", name);
  if (chosen) post("rename", { id, name: chosen }).catch(showError);
}

async function upload() {
  const [file] = chooser.files;
  const name = file && (await askForName("Upload an experiment", "Upload", file.name.replace(/\.zip$/i, "")));
  if (name) {
    replace(byId("status"), html("span", {}, html("span", { class: "spinner" }), `Uploading ${file.name}`));
    try {
      const { remarks } = await call(`api/upload?${new URLSearchParams({ name })}`, { method: "PUT", body: file });
      for (const remark of remarks.filter((text) => text.startsWith("warning: ")))
        toast(sentence(remark.slice("warning: ".length)), { isError: true });
      await refresh();
    } catch (error) {
      showError(new Error(`${file.name} was not taken: ${error.message}`));
    }
    replace(byId("status"));
  }
  chooser.value = "";
}

// Each change holds at once.
function share({ id, name }) {
  const trouble = html("div", { class: "warn", role: "alert" });
  const set = (person, right) =>
    post("share", { id, person, right }).then(
      () => {
        trouble.textContent = newcomer.value = "";
        people(overview.experiments.find((each) => each.id === id).shared);
      },
      (error) => {
        trouble.textContent = sentence(error.message);
      },
    );
  const people = part(
    (shared) =>
      Object.entries(shared).map(([person, right]) =>
        html(
          "div",
          { class: "head" },
          html("b", {}, person),
          select(RIGHTS, right, (chosen) => set(person, chosen), { "aria-label": `Right of ${person}` }),
          button("Stop sharing", () => set(person, null), { "aria-label": `Stop sharing with ${person}` }),
        ),
      ),
    { class: "people" },
  );
  const add = () => newcomer.value.trim() && set(newcomer.value, right.value);
  const newcomer = html("input", {
    placeholder: "A person or a station",
    "aria-label": "Share with",
    onkeydown: (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      add();
    },
  });
  const right = select(RIGHTS, "view", () => {}, { "aria-label": "Right" });
  ask(`Share ${name}`, [
    people(overview.experiments.find((each) => each.id === id).shared),
    html("div", { class: "head newcomer" }, newcomer, right, button("Add", add, { class: "primary" })),
    trouble,
    hint("Use the name that their token has. A station that may edit can send its images here."),
  ]);
}

async function remove({ id, name }) {
  const body = html(
    "p",
    {},
    `You can bring it back for ${plural(overview.trash_days, "day")}. Nobody else sees it meanwhile.`,
  );
  if (await ask(`Delete ${name}?`, body, { verb: "Delete", isDangerous: true }))
    post("delete", { id }).catch(showError);
}

async function erase({ id, name }) {
  const body = html("p", {}, "Its images, results and history go for good, and free their room.");
  if (await ask(`Erase ${name}?`, body, { verb: "Erase", isDangerous: true })) post("erase", { id }).catch(showError);
}

function lineOf(experiment) {
  const { id, name, owner, right, shared, bytes, erased_at: erasedAt } = experiment;
  const action = (text, act) => button(text, () => act(experiment), { class: "small" });
  const others = Object.keys(shared);
  const whose =
    right === "own" ? (others.length ? `shared with ${others.join(", ")}` : "private") : `${owner}'s; you may ${right}`;
  const about = erasedAt
    ? `kept until ${new Date(1000 * erasedAt).toLocaleDateString("en-GB", { dateStyle: "long" })}`
    : whose;
  const actions = erasedAt
    ? [action("Bring back", () => post("restore", { id }).catch(showError)), action("Erase now…", erase)]
    : [
        html("a", { class: "button small", href: `download/${id}`, download: true }, icon("download"), "Download"),
        right === "own" && [action("Share…", share), action("Rename…", rename), action("Delete…", remove)],
      ];
  const title = erasedAt ? html("b", {}, name) : html("a", { href: `e/${id}/` }, html("b", {}, name));
  return html("li", { class: "box head" }, html("div", {}, title, hint(`${megabytes(bytes)}, ${about}`)), row(actions));
}

function listOf({ experiments, used_bytes: used, most_bytes: most }) {
  const section = (title, isMeant) => {
    const own = experiments.filter(isMeant);
    return own.length > 0 && html("section", {}, html("h2", {}, title), html("ul", {}, own.map(lineOf)));
  };
  return [
    html(
      "div",
      { class: "head" },
      html("div", {}, html("h1", {}, "Experiments"), hint(`You use ${megabytes(used)} of your ${megabytes(most)}.`)),
      button([icon("upload"), "Upload a zip…"], () => chooser.click()),
      button([icon("plus"), "New experiment"], create, { class: "primary" }),
    ),
    !experiments.length && hint("You have none yet. A new one is private until you share it."),
    section("Yours", ({ right, erased_at: erasedAt }) => right === "own" && !erasedAt),
    section("Shared with you", ({ right }) => right !== "own"),
    section("Deleted", ({ erased_at: erasedAt }) => erasedAt),
  ];
}

const signOut = () => call("sign-out", { method: "POST" }).then(() => location.reload(), showError);
byId("title").textContent = facts.person;
byId("actions").append(button("Sign out", signOut));
await refresh();
replace(byId("views"), html("main", { class: "page" }, list(overview), chooser));
addEventListener("focus", () => refresh().catch(() => {}));
