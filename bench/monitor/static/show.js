// Draws the server's answers about one run.

import {clock, clockAfter, element, fill, part, withSubscripts, write} from "./elements.js";
import {toneOf} from "./queue.js";

const MOST_WARNINGS = 3; // at the top; the rest stand with the results
const sentence = (tag, className, text) => element(tag, className, ...withSubscripts(text));

export function showCondition(condition, simulated) {
  part("status").className = condition.tone;
  write("condition", condition.title);
  write("detail", condition.detail);
  write("advice", condition.advice);
  document.title = `${condition.title}${simulated ? " (simulated)" : ""} · thermobench`;
  document.body.classList.toggle("old", !condition.running || condition.name === "stale");
}

export function showState(state) {
  showCondition(state.condition, state.simulated);
  write("title", state.runs ? `Queue “${state.runs.name}”` : state.title ?? "thermobench");
  part("simulated").hidden = !state.simulated;
  const about = [state.runs && state.title, state.device, state.operator, state.folder, state.queue].filter(Boolean).join(" · ");
  write("about", [about, state.notes].filter(Boolean).join("\n"));
  fill("step", state.step?.title ?? "", (text) => (text ? withSubscripts(text) : []));
  fill("phase", state.phase ?? "", (text) => (text ? withSubscripts(text) : []));
  showVerdict(state);
  fill("warnings", state.warnings ?? [], firstWarnings);
  write("message", state.question?.message);
  part("question").hidden = !state.question;
  fill("dangers", state.dangers ?? [], (all) => all.map((text) => element("p", "", text)));
  document.querySelector("main").hidden = part("progress").hidden = !state.run;
  if (!state.run) return;
  showProgress(state);
  part("present").firstElementChild.textContent = state.condition.running ? "Now" : "Last readings, taken while the run was still going on";
  fill("settling", state.settling, (all) => all.map(criterion));
  fill("grid", state.grid.table, (table) => (table ? [gridTable(table)] : []));
  if (fill("listed", state.grid.listed, (all) => all.map((step) => mark("li", step, step.title)))) {
    part("listed").scrollTop = (part("listed").querySelector(".current")?.offsetTop ?? 0) - 90;
  }
  fill("events", state.events, (all) => all.map(event));
  write("analysed", state.analysing ? "analysing…" : state.revision > 1 ? `revision ${state.revision}` : "");
}

function showVerdict({verdict, analysing}) {
  part("verdict").hidden = !verdict;
  if (!verdict) return;
  part("verdict").className = toneOf(verdict.word);
  part("verdict").classList.toggle("outdated", analysing);
  fill("verdict", verdict, ({word, subject, detail}) =>
    [element("h2", "", word.toUpperCase(), element("span", "", subject)), sentence("p", "", detail)]);
}

function firstWarnings(all) {
  const shown = all.slice(0, MOST_WARNINGS).map((text) => sentence("p", "warning", text));
  if (all.length <= MOST_WARNINGS) return shown;
  const more = Object.assign(element("a", "", `${all.length - MOST_WARNINGS} more, with the results`), {href: "#notes"});
  return [...shown, element("p", "warning", more)];
}

function showProgress(state) {
  Object.assign(document.querySelector("progress"), {max: state.steps_total || 1, value: state.steps_done});
  write("count", `${state.steps_done} of ${state.steps_total} steps done in ${state.elapsed}`);
  const measuring = state.condition.name === "measuring";
  const end = state.finishes_in ? `, until ${clockAfter(state.finishes_in)}` : "";
  write("left", !measuring ? "" : state.seconds_left ? `about ${state.left} left${end}` : "longer than expected");
}

const criterion = ({name, checks}) => element("div", "",
  sentence("h3", "", `Settling: ${name}`),
  ...checks.map((check) =>
    element("p", check.met ? "met" : "", `${check.is} `, element("span", "needs", `needs ${check.needs}`))));

function mark(tag, step, text = "") {
  return Object.assign(sentence(tag, `mark ${step.state}`, text), {title: `${step.title}: ${step.state}`});
}

function gridTable({row_title, column_title, columns, rows}) {
  const heading = (text) => sentence("th", "", text);
  const cell = (steps) => element("td", "", ...steps.map((step) => mark("span", step)));
  return element("table", "",
    element("tr", "", heading(""), Object.assign(heading(column_title), {colSpan: columns.length})),
    element("tr", "", heading(row_title), ...columns.map(heading)),
    ...rows.map((row) => element("tr", "", heading(row.name), ...row.cells.map(cell))));
}

const event = ({utc, kind, message}) =>
  element("li", "", element("time", "", clock(new Date(utc), {second: "2-digit"})), element("b", "", kind), ...withSubscripts(message));

export function showLevels({now, figures}) {
  fill("now", now, (all) => all.map(({name, value, target}) =>
    element("div", "", sentence("dt", "", name),
      element("dd", "", value || "–", element("small", "", target && `target ${target}`)))));
  showFigures("charts", figures, 240);
}

export function showResults({table, notes, warnings, doubts, figures}) {
  const flag = (name) => element("span", doubts.includes(name) ? "flag doubt" : "flag", `${name} `);
  function cell(text, column) {
    if (!text) return element("td");
    const heading = table.headings[column] ?? "";
    const content = ["Flags", "Remarks"].includes(heading) ? text.split(" ").map(flag) : withSubscripts(text);
    return element("td", "", sentence("small", "", heading), ...content);
  }
  fill("table", [table, doubts], () => table
    ? [element("table", "",
      element("tr", "", ...table.headings.map((text) => sentence("th", "", text))),
      ...table.rows.map((cells) => element("tr", "", ...cells.map(cell))))]
    : [element("p", "caption", "Results appear here as points finish.")]);
  fill("notes", [table?.caption, notes], () =>
    [sentence("div", "caption", table?.caption ?? ""), ...notes.map((text) => sentence("p", warnings.includes(text) ? "warning" : "", text))]);
  showFigures("figures", figures, 300);
}

function showFigures(id, figures, height) {
  const holder = part(id);
  if (holder.children.length !== figures.length) {
    for (const old of holder.children) Plotly.purge(old.firstChild);
    holder.replaceChildren(...figures.map(() => element("figure", "", element("div"), element("figcaption"))));
  }
  figures.forEach(({data, layout, caption}, number) => {
    const [plot, legend] = holder.children[number].children;
    legend.replaceChildren(...withSubscripts(caption));
    // Without dragging, a finger on a plot scrolls the page.
    Plotly.react(plot, data, {height, ...layout, dragmode: false}, {responsive: true, displayModeBar: false});
  });
}
