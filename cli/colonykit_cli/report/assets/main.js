// Routes and keys.

const SHORTCUTS = {
  escape: "all", arrowleft: "previous", arrowright: "next", o: "outlines", i: "ids", r: "rejected",
  z: "undo", y: "redo", "+": "closer", "=": "closer", "-": "further", 0: "fit",
};

function route() {
  const plate = REPORT.plates.find((each) => !each.error && linkTo(each) === location.hash.replaceAll("%27", "'"));
  byId("overview").hidden = Boolean(plate);
  byId("plate").hidden = !plate;
  if (plate) return openPlate(plate);
  current = STAGE.scene = null;
  showOverview();
}

addEventListener("keydown", (event) => {
  const [key, isCommand] = [event.key.toLowerCase(), event.ctrlKey || event.metaKey];
  const isTaken = event.target.matches("input, select") && key.startsWith("arrow");
  if (isCommand && key === "s") saveCorrections();
  else if (!current || !SHORTCUTS[key] || isTaken || event.altKey || (isCommand && !"zy".includes(key))) return;
  else act(key === "z" && event.shiftKey ? "redo" : SHORTCUTS[key]);
  event.preventDefault();
});
addEventListener("hashchange", route);
addEventListener("beforeunload", (event) => unsaved().length && event.preventDefault());
byId("save").addEventListener("click", saveCorrections);
document.title = `${REPORT.title} · colonykit`;
byId("title").textContent = REPORT.title;
showUnsaved();
route();
