// Builds the page's elements. Whatever comes from the report goes in as text, never as markup.
/* exported byId, element, stepNumber, isTold, grouped, withCode, tableRow, threadTags */

/** @param {string} id */
function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * @param {string} tag
 * @param {(string|Node)[]} children
 * @param {string} [className]
 */
function element(tag, children, className = "") {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/**
 * Sets what stands between backticks as code.
 * @param {string} text
 */
function withCode(text) {
  return String(text).split(/`([^`]*)`/).map((part, index) => (index % 2 ? element("code", [part]) : part));
}

/**
 * @param {string[]} cells
 * @param {string} [className]
 * @param {() => void} [choose] what a click or Enter does
 */
function tableRow(cells, className, choose) {
  const row = element("tr", cells.map((cell) => element("td", [cell])), className);
  if (!choose) return row;
  row.tabIndex = 0;
  row.addEventListener("click", choose);
  row.addEventListener("keydown", (event) => event.key === "Enter" && choose());
  return row;
}

/** @param {number} number */
function grouped(number) { return number.toLocaleString("en"); }

/**
 * Gives "T1-T3, T5".
 * @param {number[]} numbers
 */
function threadTags(numbers) {
  return numbers.map((number, index) => {
    if (numbers[index - 1] !== number - 1) return `${index ? ", " : ""}T${number}`;
    return numbers[index + 1] === number + 1 ? "" : `-T${number}`;
  }).join("");
}

/**
 * The number of a step in the run, or 0 for one that stands for a row of the explanation. A timeline from the
 * first release has no numbers, and leaves out only its first steps.
 * @param {Timeline} timeline
 * @param {number} step
 */
function stepNumber({ steps, skipped, ending }, step) {
  return steps[step]?.[4] ?? (step < ending ? skipped + step + 1 : 0);
}

/**
 * @param {Timeline} timeline
 * @param {number} step
 */
function isTold({ earlier, ending }, step) { return step >= ending || Boolean(earlier?.includes(step)); }
