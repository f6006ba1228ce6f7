// Shows the report, and moves through the steps of the chosen finding.
/* global Lanes, byId, element, grouped, isTold, showStep, tableRow, threadTags, withCode */

/** @type {PageData} */
const report = JSON.parse(byId("data").textContent ?? "");
const slider = /** @type {HTMLInputElement} */ (byId("slider"));
const search = /** @type {HTMLInputElement} */ (byId("search"));
const lanes = new Lanes(select);

/** @param {number|undefined} step nothing happens without one */
function select(step) {
  const { timeline } = lanes;
  if (!timeline || step === undefined) return;
  const within = Math.min(Math.max(step, 0), timeline.steps.length - 1);
  slider.valueAsNumber = within;
  lanes.select(within);
  showStep(timeline, within, select);
}

/** @param {Timeline|null} timeline */
function choiceSteps(timeline) {
  return timeline?.marks.filter((mark) => mark[3] === "choice").map((mark) => mark[2]) ?? [];
}

/**
 * The nearest of `steps`, which are in order, before or after the selected one.
 * @param {number[]} steps
 * @param {number} direction
 */
function nearest(steps, direction) {
  const ahead = steps.filter((step) => (step - lanes.selected) * direction > 0);
  return ahead[direction > 0 ? 0 : ahead.length - 1];
}

/**
 * @param {number} direction
 * @param {boolean} withinThread
 */
function move(direction, withinThread) {
  const steps = lanes.timeline?.steps ?? [];
  const own = () => [...steps.keys()].filter((step) => steps[step][0] === steps[lanes.selected][0]);
  select(withinThread ? nearest(own(), direction) : lanes.selected + direction);
}

/** The steps that have every word of the search box in their thread, action or stack. */
function matches() {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  if (!lanes.timeline || !words.length) return [];
  const { steps, stacks, texts, threads } = lanes.timeline;
  const names = new Map(threads);
  const frames = stacks.map((stack) => stack.map((frame) => `${frame.place} ${frame.function}`).join(" "));
  return [...steps.keys()].filter((step) => {
    const [thread, text, stack] = steps[step];
    const all = `${names.get(thread)} ${texts[text]} ${frames[stack]}`.toLowerCase();
    return words.every((word) => (/^t\d+$/.test(word) ? word === `t${thread}` : all.includes(word)));
  });
}

/** @param {number} direction 0 stays on a step that matches */
function findStep(direction) {
  const found = matches();
  if (direction || !found.includes(lanes.selected))
    select(nearest(found, direction || 1) ?? found[direction < 0 ? found.length - 1 : 0]);
  const count = found.length ? `${grouped(found.indexOf(lanes.selected) + 1)} of ${grouped(found.length)}` : "no step";
  byId("found").textContent = search.value.trim() ? count : "";
}

/** @type {Map<string, (shift: boolean) => void>} */
const keys = new Map([
  ["ArrowLeft", (shift) => move(-1, shift)],
  ["ArrowRight", (shift) => move(1, shift)],
  ["Home", () => select(0)],
  ["End", () => select(Infinity)],
  ["[", () => select(nearest(choiceSteps(lanes.timeline), -1))],
  ["]", () => select(nearest(choiceSteps(lanes.timeline), 1))],
  ["+", () => lanes.zoom(2)],
  ["=", () => lanes.zoom(2)],
  ["-", () => lanes.zoom(0.5)],
  ["0", () => lanes.zoom(0)],
  ["/", () => search.focus()],
]);

/**
 * @param {Finding} finding
 * @param {Timeline|null} timeline
 */
function showTables(finding, timeline) {
  const endings = timeline ? [...timeline.steps.keys()].filter((step) => isTold(timeline, step)) : [];
  /** @param {Row} row */
  const stepOf = (row) => endings.find((step) => timeline?.steps[step][0] === row.numbers[0] &&
    timeline.texts[timeline.steps[step][1]].startsWith(row.action));
  byId("threads").replaceChildren(...(finding.threads ?? []).map((row) => tableRow(
    [threadTags(row.numbers), row.name, row.place, row.action, row.remark], "", () => select(stepOf(row)))));
  // Both lists end with the last choice, though either may have lost its start.
  const choices = finding.choices ?? [], steps = choiceSteps(timeline);
  byId("choices").replaceChildren(...choices.map((choice, index) => tableRow(
    [`◆ ${choice.place}`, choice.text], "", () => select(steps[steps.length - choices.length + index]))));
  byId("notes").hidden = !finding.notes?.length;
  byId("note-list").replaceChildren(...(finding.notes ?? []).map((note) => tableRow(
    [`T${note.thread}`, note.place, note.text])));
}

/** @param {Timeline|null} timeline */
function showTimeline(timeline) {
  lanes.timeline = null;
  byId("timeline").hidden = !timeline?.steps.length;
  if (!timeline?.steps.length) return;
  byId("omitted").textContent = [
    timeline.skipped ? `${grouped(timeline.skipped)} steps are left out, at the upright lines.` : "",
    timeline.dropped ? "The run was too long to trace in full." : "",
  ].join(" ").trim();
  slider.max = `${timeline.steps.length - 1}`;
  lanes.show(timeline);
  select(timeline.ending);
}

/** @param {number} index */
function showExplanation(index) {
  const { finding, timeline } = report.explanations[index];
  [...byId("findings").children].forEach((tab, at) => tab.setAttribute("aria-current", `${at === index}`));
  const colon = finding.headline.indexOf(":") + 1;
  byId("explanation").hidden = false;
  byId("headline").replaceChildren(
    element("span", [finding.headline.slice(0, colon)]), ...withCode(finding.headline.slice(colon)));
  byId("cause").replaceChildren(...(finding.cause ?? []).map((sentence) => element("p", withCode(sentence))));
  byId("account").hidden = !finding.threads?.length && !finding.cause?.length;
  byId("needs").textContent = finding.needs ?? "";
  byId("replay").hidden = !finding.command;
  byId("command").textContent = finding.command ?? "";
  byId("copy").textContent = "Copy";
  byId("written").hidden = !finding.output;
  byId("output").textContent = finding.output ?? "";
  showTables(finding, timeline);
  showTimeline(timeline);
}

/** @param {Site} site */
function siteState(site) {
  if (site.notifies) return site.found_waiter ? "found a waiter" : "never found a waiter";
  const timing = site.timed_out ? ", timed out" : ", never timed out";
  return `${site.blocked ? "blocked" : "never blocked"}${site.timed ? timing : ""}`;
}

function showSearch() {
  const name = report.program.slice(report.program.lastIndexOf("/") + 1);
  document.title = `heddle: ${name} ${report.explanations[0]?.finding.kind ?? report.result}`;
  byId("program").textContent = name;
  byId("result").textContent = report.result;
  byId("result").classList.add(report.result);
  byId("summary").textContent = report.summary;
  const sites = report.coverage?.sites ?? [];
  byId("coverage").hidden = !sites.length || report.explanations.length > 0;
  byId("sites").replaceChildren(...sites.map((site) => tableRow(
    [site.place, site.function, site.call, siteState(site)])));
  if (report.explanations.length < 2) return;
  byId("findings").replaceChildren(...report.explanations.map(({ finding }, index) => {
    const tab = element("button", [`${finding.kind} ${finding.places.split(" ")[0]}`]);
    tab.addEventListener("click", () => showExplanation(index));
    return tab;
  }));
}

function copyCommand() {
  getSelection()?.selectAllChildren(byId("command"));
  navigator.clipboard?.writeText(byId("command").textContent ?? "")
    .then(() => "Copied", () => "Selected")
    .then((state) => { byId("copy").textContent = state; });
}

document.addEventListener("keydown", (event) => {
  // Some keyboards need AltGr, which shows as Ctrl and Alt together, for the brackets.
  const forBrowser = event.metaKey || event.ctrlKey !== event.altKey;
  const act = keys.get(event.key);
  if (!act || forBrowser || !lanes.timeline || event.target === search) return;
  event.preventDefault();
  act(event.shiftKey);
});
for (const button of document.querySelectorAll("button"))
  button.addEventListener("click", () => keys.get(button.dataset.key ?? "")?.(false));
slider.addEventListener("input", () => select(slider.valueAsNumber));
search.addEventListener("input", () => findStep(0));
search.addEventListener("keydown", (event) => event.key === "Enter" && findStep(event.shiftKey ? -1 : 1));
byId("copy").addEventListener("click", copyCommand);
showSearch();
if (report.explanations.length) showExplanation(0);
