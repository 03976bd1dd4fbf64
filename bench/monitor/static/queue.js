// Draws the list of a queue's runs. page.js acts on its buttons.

import {clockAfter, element, fill, part, write} from "./elements.js";

const TONES = {
  "complete": "good", "running": "good", "waiting": "quiet", "incomplete": "attention", "interrupted": "attention",
  "pass": "good", "undecided": "attention",
};
export const toneOf = (word) => TONES[word] ?? "alarm";

// `reportLink(id)` is the address of a run's report, if it can be had.
export function showQueue(runs, mayEdit, reportLink) {
  part("queue").hidden = !runs;
  if (!runs) return;
  const waiting = runs.rows.filter((row) => row.state === "waiting").map((row) => row.id);
  // Without the times, which change each second: a row that is rebuilt would swallow a click.
  const rows = runs.rows.map(({starts_in, ...row}) => ({
    ...row,
    link: row.report && reportLink(row.id),
    actions: mayEdit ? actionsOf(row, waiting) : [],
  }));
  fill("runs", rows, (all) => all.map(entry));
  runs.rows.forEach((row, place) => {
    const time = part("runs").children[place].querySelector("time");
    time.textContent = row.starts_in === null ? "" : `starts about ${clockAfter(row.starts_in)}`;
  });
  write("queue-end", ending(runs));
  part("stop-after").hidden = !(mayEdit && runs.running) || runs.stop_after;
  part("go-on").hidden = !(mayEdit && runs.stop_after);
  part("adding").hidden = !(mayEdit && runs.recipes.length);
  fill("recipe", runs.recipes, (all) => all.map((name) => new Option(name, name)));
}

function actionsOf(row, waiting) {
  const place = waiting.indexOf(row.id);
  const actions = [];
  if (place > 0) actions.push(["next", "Run next"]);
  if (place >= 0 && place < waiting.length - 1) actions.push(["later", "Later"]);
  if (row.removable) actions.push(["remove", "Remove"]);
  return actions;
}

function entry(row) {
  const marks = [element("span", `badge ${toneOf(row.state)}`, row.state)];
  if (row.verdict) marks.push(element("span", `badge ${toneOf(row.verdict)}`, row.verdict.toUpperCase()));
  if (row.warnings) marks.push(element("span", "badge attention", row.warnings > 1 ? `${row.warnings} warnings` : "1 warning"));
  if (row.state === "waiting") marks.push(element("small", "", row.needs));
  if (row.link) {
    const link = Object.assign(element("a", "", "Report"), {href: row.link, target: "_blank", rel: "noopener"});
    if (row.link.startsWith("blob:")) link.download = `${row.name}-report.html`;
    marks.push(link);
  }
  const buttons = row.actions.map(([action, words]) => {
    const button = element("button", "", words);
    Object.assign(button.dataset, {action, subject: row.id, name: row.name});
    return button;
  });
  return element("li", "",
    element("div", "",
      element("p", "change", row.change ? `Somebody must fit ${row.device}` : ""),
      element("p", "facts", element("b", "", row.name), element("span", "", row.device), ...marks, element("time")),
      element("p", "reason", row.reason)),
    element("div", "buttons", ...buttons));
}

function ending({running, stop_after, left, is_least, finishes_in, rows}) {
  const stops = stop_after ? "It stops after this run. " : "";
  if (!left) return stops;
  const time = `${is_least ? "More than" : "About"} ${left} left`;
  const until = finishes_in ? `, until ${clockAfter(finishes_in)}` : "";
  const waits = running && !stop_after && rows.some((row) => row.change) ? ", and any wait for a device" : "";
  return `${stops}${time}${until}${waits}.`;
}
