// The page of a shared server for one who is not signed in.

import { byId, hint, html, notice, replace } from "../dom.js";
import { facts } from "../experiment.js";
import { sentence } from "../format.js";
import { send } from "../requests.js";

const token = html("input", {
  type: "password",
  id: "token",
  required: true,
  autofocus: true,
  autocomplete: "current-password",
});
const trouble = html("div", { role: "alert" });

function signIn(event) {
  event.preventDefault();
  send(`${facts.home}sign-in`, { method: "POST", body: JSON.stringify({ token: token.value }) }).then(
    () => location.reload(),
    (error) => replace(trouble, notice(sentence(error.message), "error")),
  );
}

const form = html(
  "form",
  { class: "box sign-in", method: "post", onsubmit: signIn },
  html("h1", {}, "Sign in"),
  html("label", { for: "token" }, "Token"),
  token,
  hint("Whoever runs this server gives you one."),
  trouble,
  html("button", { class: "primary" }, "Sign in"),
);
replace(byId("views"), html("main", { class: "page" }, form));
token.focus();
