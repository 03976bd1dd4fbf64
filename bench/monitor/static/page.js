// Asks the server once a second, and sends the operator's commands.

import {fill, part, write} from "./elements.js";
import {showQueue} from "./queue.js";
import {showCondition, showLevels, showResults, showState} from "./show.js";

const PERIOD = 1000; // ms, like the other times
const PATIENCE = 5000;
const PATIENCE_FOR_SWITCHING_OFF = 60_000;
const PATIENCE_FOR_A_REHEARSAL = 900_000;
const NOTICE_LASTS = 15_000;
const MOST_COPIES = 12; // of reports, at 5 MB each
const token = new URLSearchParams(location.search).get("token");
const dialog = document.querySelector("dialog");

let state = null;
let mayControl = false;
let lastContact = Date.now();
let resultsShown = "";
let levelsShown = "";
let sent = null; // {situation, text}: a command that the run has not acted on yet
let notice = null; // {until, text}: what became of a command
let skipping = null; // {run, key, title}: the step that the operator asked to skip
const copies = new Map(); // by path: what a page that has closed can no longer ask for

async function ask(path, method = "GET", patience = PATIENCE) {
  const headers = token ? {Authorization: `Bearer ${encodeURIComponent(token)}`} : {};
  const response = await fetch(path, {method, headers, signal: AbortSignal.timeout(patience)});
  if (!response.ok) throw new Error(await response.text());
  return response;
}

// The server's refusals are plain errors. The browser's own are of other kinds.
const isRefusal = (error) => error.name === "Error";

const NO_ANSWER = "No answer came, so your command may not have arrived. Look, and give it again if need be.";

async function refresh() {
  const response = await ask("/state");
  state = await response.json();
  lastContact = Date.now();
  mayControl = response.headers.get("Thermobench-Control") === "yes";
  showState(state);
  if (state.last) await takeCopies();
  showControls();
  if (!state.run || (document.hidden && !state.last)) return;
  await refreshLevels();
  if (resultsShown !== `${state.run} ${state.analysis}`) {
    const results = await (await ask("/results")).json();
    showResults(results);
    resultsShown = `${state.run} ${results.analysis}`;
  }
}

const levelsPath = (span) => `/levels?span=${span}`;
const reportPath = (item) => `/report?${new URLSearchParams({...(item && {item}), ...(token && {token})})}`;
const reportLink = (item) => (state.last ? copies.get(reportPath(item)) : reportPath(item));

async function takeCopies() {
  const reports = state.runs?.rows.filter((row) => row.report).slice(-MOST_COPIES).map((row) => reportPath(row.id)) ?? [];
  if (state.report) reports.push(reportPath());
  await Promise.allSettled([
    ...["recent", "all"].map(levelsPath).map(async (path) => copies.set(path, await (await ask(path)).text())),
    ...reports.map(async (path) => copies.set(path, URL.createObjectURL(await (await ask(path)).blob()))),
  ]);
}

async function refreshLevels() {
  const path = levelsPath(part("span").value);
  const text = copies.get(path) ?? await (await ask(path)).text();
  if (text !== levelsShown) showLevels(JSON.parse(text));
  levelsShown = text;
}

async function follow() {
  try {
    await refresh();
  } catch (error) {
    if (Date.now() - lastContact > 2 * PERIOD && !state?.last) showLostContact(error);
  }
  if (!state?.last) setTimeout(follow, PERIOD);
}

function showLostContact(error) {
  const since = new Date(lastContact).toLocaleTimeString([], {hourCycle: "h23"});
  const cause = isRefusal(error) ? error.message : "The run may be going on, or over; 'thermobench monitor' shows it again.";
  showCondition({name: "unreachable", tone: "alarm", title: "No contact", detail: `Nothing heard since ${since}. ${cause}`});
  for (const id of ["step", "phase"]) fill(id, "", () => []);
  for (const id of ["left", "remark"]) write(id, "");
  for (const id of ["controls", "rescue", "report", "question", "queue"]) part(id).hidden = true;
}

const situation = () => [state.run, state.condition.name, state.step?.key, state.question?.id, state.condition.may_be_on].join();

function tell(text) {
  notice = {until: Date.now() + NOTICE_LASTS, text};
}

function showControls() {
  const {name, running, may_be_on} = state.condition;
  if (sent?.situation !== situation()) sent = null;
  if (notice && Date.now() > notice.until) notice = null;
  followSkip();
  part("controls").hidden = !(running && mayControl);
  part("rescue").hidden = !(may_be_on && mayControl);
  part("pause").hidden = name === "paused";
  part("resume").hidden = name !== "paused";
  part("skip").disabled = !state.step || state.step.required || !["measuring", "asking"].includes(name);
  part("answer").disabled = part("reply").disabled = !mayControl;
  offerReply();
  write("remark", sent?.text ?? notice?.text ?? standingRemark());
  offerReport();
  showQueue(state.runs, mayControl && !state.last, reportLink);
}

function standingRemark() {
  if (state.last) return "This page has closed with the run; 'thermobench monitor' opens it again.";
  const hasControls = state.condition.running || state.condition.may_be_on || state.runs;
  return hasControls && !mayControl ? "View only. The link that thermobench printed also gives control." : "";
}

function offerReport() {
  const link = part("report");
  link.hidden = !(state.report && reportLink());
  link.href = reportLink() ?? "";
  if (state.last) {
    link.download = `${state.folder}-report.html`;
    write("report", "Save the report");
  }
}

function followSkip() {
  if (!skipping || (skipping.run === state.run && skipping.key === state.step?.key)) return;
  const wasSkipped = skipping.run === state.run && state.skipped.includes(skipping.key);
  if (!wasSkipped) tell(`Too late to skip “${skipping.title}”: it had already ended.`);
  skipping = null;
}

// Returns whether the server took it.
// Each question starts with an empty field that has the focus, so that a scanner needs no click.
function offerReply() {
  const reply = part("reply"), {id = "", field = ""} = state.question ?? {};
  reply.hidden = !field;
  if (reply.dataset.question === id || reply.disabled) return;
  reply.dataset.question = id;
  reply.placeholder = reply.ariaLabel = field;
  reply.value = "";
  if (field) reply.focus();
}

async function send(command, subject = "", run = state.run) {
  const before = situation();
  sent = notice = null;
  try {
    await ask(`/commands/${command}?${new URLSearchParams({run, subject})}`, "POST");
    sent = {situation: before, text: "Sent. The run acts on it as soon as it safely can…"};
  } catch (error) {
    tell(isRefusal(error) ? `Not sent: ${error.message}` : NO_ANSWER);
  }
  const isTaken = Boolean(sent);
  showControls();
  return isTaken;
}

async function makeSafe() {
  const pending = sent = {situation: situation(), text: "Switching every source off…"};
  part("safe").disabled = true;
  showControls();
  try {
    await ask(`/commands/safe?${new URLSearchParams({run: state.run})}`, "POST", PATIENCE_FOR_SWITCHING_OFF);
    pending.text = "Every source was confirmed safe.";
  } catch (error) {
    pending.text = isRefusal(error) ? `Not made safe: ${error.message}` : NO_ANSWER;
  }
  part("safe").disabled = false;
  showControls();
}

// Returns the server's warnings, or null if the queue is as it was.
async function editQueue(action, query = {}, patience = PATIENCE) {
  try {
    const warnings = await (await ask(`/queue/${action}?${new URLSearchParams(query)}`, "POST", patience)).json();
    write("edited", "");
    return warnings;
  } catch (error) {
    write("edited", isRefusal(error) ? `Not changed: ${error.message}` : NO_ANSWER);
    return null;
  }
}

async function addToQueue() {
  const subject = part("recipe").value;
  part("add").disabled = true;
  write("edited", `Checking and rehearsing ${subject}…`);
  const warnings = await editQueue("add", {subject, devices: part("devices").value}, PATIENCE_FOR_A_REHEARSAL);
  if (warnings) {
    write("edited", [`${subject} is added.`, ...warnings].join("\n"));
    part("devices").value = "";
  }
  part("add").disabled = false;
}

function confirmThen(question, yes, no, act) {
  dialog.querySelector("p").textContent = question;
  write("yes", yes);
  write("no", no);
  part("yes").onclick = () => {
    dialog.close();
    act();
  };
  dialog.showModal();
}

// In these two, what is confirmed is what was on the screen at the first click.
part("skip").onclick = () => {
  const {run, step: {key, title}} = state;
  confirmThen(`Leave out “${title}”? Resuming the run later measures it.`, "Skip it", "Keep measuring", async () => {
    if (await send("skip", key, run)) skipping = {run, key, title};
  });
};
part("stop").onclick = () => {
  const {run, queue} = state;
  const question = `Switch everything off and end this run${queue ? " and its queue" : ""}? What is done is kept, and it can be resumed.`;
  confirmThen(question, "Stop the run", "Keep measuring", () => send("stop", "", run));
};
part("runs").onclick = ({target: {dataset: {action, subject, name}}}) => {
  const edit = () => editQueue(action, {subject});
  if (action === "remove") confirmThen(`Remove ${name} from the queue?`, "Remove it", "Keep it", edit);
  else if (action) edit();
};
part("no").onclick = () => dialog.close();
part("safe").onclick = makeSafe;
part("pause").onclick = () => send("pause");
part("resume").onclick = () => send("resume");
part("answer").onclick = () => send("answer", `${state.question.id} ${part("reply").value}`.trim());
part("reply").onkeydown = ({key}) => {
  if (key === "Enter") part("answer").click();
};
part("add").onclick = addToQueue;
part("stop-after").onclick = () => editQueue("stop-after");
part("go-on").onclick = () => editQueue("go-on");
part("span").onchange = () => refreshLevels().catch(() => {}); // `follow` tells of a lost contact

follow();
