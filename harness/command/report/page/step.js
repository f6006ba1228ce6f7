// The panels for the selected step: its neighbours, its source, its stack, and who holds or waits for what.
/* global byId, element, grouped, stepNumber, tableRow, withCode */
/* exported showStep */

const NEIGHBOURS = 4;
const CONTEXT_LINES = 8;
const MAX_STATES = 100;

/** @param {Frame[]} stack */
function userFrame(stack) { return stack.find((frame) => !frame.library); }

/**
 * @param {Timeline} timeline
 * @param {Frame|undefined} frame
 */
function showSource(timeline, frame) {
  const source = byId("source");
  const lines = timeline.sources[frame?.file ?? ""] ?? {};
  const line = frame?.line ?? 0;
  byId("file").textContent = frame?.place || "Source";
  byId("file").title = frame?.file ?? "";
  if (!(line in lines)) {
    source.replaceChildren(element("p", ["There is no source for this place."], "faint"));
    return;
  }
  source.replaceChildren();
  for (let number = line - CONTEXT_LINES; number <= line + CONTEXT_LINES; number++) {
    if (!(number in lines)) continue;
    source.append(element("div", [element("span", [`${number}`]), lines[number]], number === line ? "selected" : ""));
  }
  const selected = /** @type {HTMLElement} */ (source.querySelector(".selected"));
  source.scrollTop = selected.offsetTop - (source.clientHeight - selected.offsetHeight) / 2;
}

/**
 * @param {Timeline} timeline
 * @param {Frame[]} stack
 * @param {Frame|undefined} shown
 * @param {boolean} [isWhole] or else a row of libraries' frames, or a recursion, is folded into one
 */
function showStack(timeline, stack, shown, isWhole = false) {
  const rows = [];
  for (let index = 0, end = 0; index < stack.length; index = end) {
    const frame = stack[index];
    /** @param {Frame|undefined} next */
    const isAlike = (next) => (frame.library ? next?.library : frame !== shown && next?.place === frame.place);
    for (end = index + 1; !isWhole && isAlike(stack[end]);) end++;
    const cells = end - index > 1 ? [`▸ ${end - index} frames`, `in ${stack[end - 1].function || "libraries"}`]
      : [frame.place, frame.function];
    const isFolded = end - index > 1;
    rows.push(tableRow(cells, `${frame.library ? "library" : ""} ${frame === shown && !isFolded ? "selected" : ""}`,
      () => showStack(timeline, stack, isFolded ? shown : frame, isWhole || isFolded)));
  }
  byId("stack").replaceChildren(...rows);
  showSource(timeline, shown);
}

/**
 * @param {Timeline} timeline
 * @param {number} step
 */
function showStates({ holds, blocks, texts }, step) {
  /** @type {(spans: Span[], lead: string) => [number, string][]} */
  const current = (spans, lead) => spans.filter(([, , from, to]) => from <= step && (to < 0 || step < to))
    .map(([thread, text]) => [thread, `${lead} ${texts[text]}`]);
  const states = [...current(holds, "holds"), ...current(blocks, "blocked:")].sort((a, b) => a[0] - b[0]);
  byId("states").replaceChildren(
    ...states.slice(0, MAX_STATES).map(([thread, text]) => tableRow([`T${thread}`, text])));
}

/**
 * @param {Timeline} timeline
 * @param {number} step
 */
function showMarks({ marks, wakes, texts }, step) {
  const woken = wakes.filter((wake) => wake[2] === step).map((wake) => `T${wake[1]}`);
  byId("marks").replaceChildren(
    ...(woken.length ? [element("li", [`↘ wakes ${woken.join(", ")}`], "wake")] : []),
    ...marks.filter((mark) => mark[2] === step).map(([, text, , kind]) => (kind === "choice"
      ? element("li", ["◆ next, ", ...withCode(texts[text])], "choice")
      : element("li", [`● ${texts[text]}`]))));
}

/**
 * @param {Timeline} timeline
 * @param {number} step
 * @param {(step: number) => void} select
 */
function showStep(timeline, step, select) {
  const { steps, stacks, texts, ending } = timeline;
  const [, , stack, nanoseconds] = steps[step];
  const number = stepNumber(timeline, step);
  const total = steps.reduce((most, _, index) => Math.max(most, stepNumber(timeline, index)), 0);
  const between = step < ending ? "Between two steps" : "At the end";
  const position = number ? `Step ${grouped(number)} of ${grouped(total)}` : between;
  byId("position").textContent = position + (nanoseconds ? `, at ${grouped(nanoseconds / 1e6)} virtual ms` : "");
  const first = Math.max(Math.min(step - NEIGHBOURS, steps.length - 2 * NEIGHBOURS - 1), 0);
  const neighbours = steps.slice(first, first + 2 * NEIGHBOURS + 1);
  byId("steps").replaceChildren(...neighbours.map(([thread, text, frames], index) => tableRow(
    [`T${thread}`, userFrame(stacks[frames])?.place ?? "", texts[text]],
    first + index === step ? "selected" : "",
    () => select(first + index))));
  showMarks(timeline, step);
  showStack(timeline, stacks[stack], userFrame(stacks[stack]));
  showStates(timeline, step);
}
