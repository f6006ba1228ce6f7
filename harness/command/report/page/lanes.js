// A lane for each thread, drawn on a canvas the size of the window, so that only what is in view costs time.
/* global byId, grouped, isTold, stepNumber */
/* exported Lanes */

const LABEL_WIDTH = 170;
const AXIS_HEIGHT = 20;
const LANE_HEIGHT = 28;
const BAR_TOP = 6;
const BAR_HEIGHT = 14;
const HOLD_HEIGHT = 3;
const MAX_STEP_WIDTH = 200;
const READABLE_STEP_WIDTH = 8;
const MAX_STEPS_FITTED = 300;
const CHARACTER_WIDTH = 6.7;

class Lanes {
  /** @param {(step: number) => void} choose called with the step that was clicked */
  constructor(choose) {
    this.scroller = byId("scroller");
    this.canvas = /** @type {HTMLCanvasElement} */ (byId("lanes"));
    this.context = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    /** @type {Map<number, number>} */
    this.laneOf = new Map();
    /** @type {Timeline|null} */
    this.timeline = null;
    this.view = { left: 0, top: 0, width: 0, height: 0 };
    this.stepWidth = READABLE_STEP_WIDTH;
    this.isFitted = false;
    this.selected = 0;
    this.scroller.addEventListener("scroll", () => this.draw());
    new ResizeObserver(() => this.zoom(this.isFitted ? 0 : 1)).observe(this.scroller);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
    this.canvas.addEventListener("click", ({ offsetX }) => offsetX >= LABEL_WIDTH && choose(this.stepAt(offsetX)));
    this.scroller.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.25 : 0.8);
    }, { passive: false });
  }

  /** @param {Timeline} timeline */
  show(timeline) {
    this.timeline = timeline;
    this.laneOf = new Map(timeline.threads.map(([thread], lane) => [thread, lane]));
    this.selected = 0;
    byId("extent").style.height = `${AXIS_HEIGHT + timeline.threads.length * LANE_HEIGHT}px`;
    this.stepWidth = READABLE_STEP_WIDTH;
    this.zoom(timeline.steps.length > MAX_STEPS_FITTED ? 1 : 0);
  }

  /** @param {number} factor 0 fits the whole run into the window */
  zoom(factor) {
    const steps = this.timeline?.steps.length ?? 1;
    const fitting = Math.max(this.scroller.clientWidth - LABEL_WIDTH, 1) / steps;
    this.stepWidth = Math.min(Math.max(this.stepWidth * factor, fitting), MAX_STEP_WIDTH);
    this.isFitted = this.stepWidth <= fitting;
    byId("extent").style.width = `${Math.floor(LABEL_WIDTH + steps * this.stepWidth)}px`;
    this.select(this.selected);
  }

  /** @param {number} step is scrolled into view */
  select(step) {
    this.selected = step;
    const { scroller } = this;
    const x = step * this.stepWidth - scroller.scrollLeft;
    const room = scroller.clientWidth - LABEL_WIDTH;
    if (x < 0 || x + this.stepWidth > room) scroller.scrollLeft += x - room / 2;
    const y = (this.laneOf.get(this.timeline?.steps[step]?.[0] ?? 0) ?? 0) * LANE_HEIGHT - scroller.scrollTop;
    const height = scroller.clientHeight - AXIS_HEIGHT;
    if (y < 0 || y + LANE_HEIGHT > height) scroller.scrollTop += y - height / 2;
    this.draw();
  }

  /** @param {number} x */
  stepAt(x) { return Math.floor((x - LABEL_WIDTH + this.view.left) / this.stepWidth); }

  /** @param {number} step */
  left(step) { return LABEL_WIDTH + step * this.stepWidth - this.view.left; }

  /** @param {number} thread */
  top(thread) { return AXIS_HEIGHT + (this.laneOf.get(thread) ?? 0) * LANE_HEIGHT - this.view.top; }

  /** @param {string} name of a colour in the style sheet */
  use(name) {
    this.context.fillStyle = this.context.strokeStyle = getComputedStyle(this.canvas).getPropertyValue(`--${name}`);
  }

  /**
   * The part in view of some steps of a lane, or null.
   * @param {number} thread
   * @param {number} from
   * @param {number} to
   */
  box(thread, from, to) {
    const x = Math.max(this.left(from), LABEL_WIDTH);
    const width = Math.min(to < 0 ? this.left(this.timeline?.steps.length ?? 0) : this.left(to), this.view.width) - x;
    const y = this.top(thread) + BAR_TOP;
    if (width <= 0 || y < 0 || y > this.view.height) return null;
    return { x, y, width: Math.max(width - (this.stepWidth > 4 ? 1 : 0), 1) };
  }

  /**
   * @param {string} text is cut to `width`, or left out if little of it would fit
   * @param {number} x
   * @param {number} y
   * @param {number} width
   */
  label(text, x, y, width) {
    const room = Math.floor((width - 6) / CHARACTER_WIDTH);
    if (room < 4) return;
    const plain = String(text).replace(/`/g, "");
    const cut = plain.length > room ? `${plain.slice(0, room - 1)}…` : plain;
    this.context.fillText(cut, x + 3, y + BAR_HEIGHT / 2 + 0.5);
  }

  /**
   * @param {Span[]} spans
   * @param {string[]} texts
   * @param {string} colour
   * @param {string} textColour
   */
  drawBars(spans, texts, colour, textColour) {
    const bars = spans.map(([thread, text, from, to]) => ({ box: this.box(thread, from, to), text }));
    this.use(colour);
    for (const { box } of bars) if (box) this.context.fillRect(box.x, box.y, box.width, BAR_HEIGHT);
    this.use(textColour);
    for (const { box, text } of bars) if (box) this.label(texts[text], box.x, box.y, box.width);
  }

  /** @param {Timeline} timeline */
  drawSpans(timeline) {
    const { steps, blocks, holds, texts, ending } = timeline;
    this.drawBars(blocks.map(([thread, text, from, to]) => [thread, text, from, to < 0 ? ending : to]), texts,
      "blocked", "text");
    const first = Math.max(this.stepAt(LABEL_WIDTH), 0);
    const inView = steps.slice(first, this.stepAt(this.view.width) + 1)
      .map(([thread, text], index) => /** @type {Span} */ ([thread, text, first + index, first + index + 1]));
    this.drawBars(inView.filter((span) => !isTold(timeline, span[2])), texts, "running", "card");
    this.drawBars(inView.filter((span) => isTold(timeline, span[2])), texts, "failure", "card");
    this.use("holding");
    /** @type {Map<number, number[]>} */
    const ends = new Map(); // of the locks that each thread holds, so that a second one is drawn below the first
    for (const [thread, , from, to] of holds) {
      const outer = (ends.get(thread) ?? []).filter((end) => end < 0 || end > from);
      ends.set(thread, [...outer.slice(-1), to]);
      const box = this.box(thread, from, to);
      const below = BAR_HEIGHT + 1 + (outer.length ? HOLD_HEIGHT + 1 : 0);
      if (box) this.context.fillRect(box.x, box.y + below, box.width, HOLD_HEIGHT);
    }
  }

  /** @param {Timeline} timeline */
  drawWakes({ wakes }) {
    const { context } = this;
    this.use("wake");
    context.lineWidth = this.stepWidth > 4 ? 1.5 : 0.5;
    let drawn = -Infinity;
    for (const [thread, woken, step] of wakes) {
      const from = this.left(step + 0.5), to = this.left(step + 1);
      // Arrows of different steps that would stand on top of each other say nothing more than one.
      if (to < LABEL_WIDTH || from > this.view.width || (from !== drawn && Math.abs(from - drawn) < 4)) continue;
      drawn = from;
      const direction = Math.sign(this.top(woken) - this.top(thread)), middle = BAR_TOP + BAR_HEIGHT / 2;
      const tip = this.top(woken) + middle - direction * 2;
      context.beginPath();
      context.moveTo(from, this.top(thread) + middle + direction * BAR_HEIGHT / 2);
      context.lineTo(to, tip - direction * 6);
      context.stroke();
      this.polygon([[to, tip], [to - 4, tip - direction * 7], [to + 4, tip - direction * 7]]);
    }
  }

  /** @param {[number, number][]} corners */
  polygon(corners) {
    this.context.beginPath();
    for (const [x, y] of corners) this.context.lineTo(x, y);
    this.context.fill();
  }

  /** @param {Timeline} timeline */
  drawMarks({ marks }) {
    for (const isChoice of [false, true]) {
      this.use(isChoice ? "choice" : "faint");
      for (const [thread, , step, kind] of marks) {
        const x = this.left(step + (isChoice ? 1 : 0.5)), y = this.top(thread) + BAR_TOP + BAR_HEIGHT / 2;
        if ((kind === "choice") !== isChoice || x < LABEL_WIDTH || x > this.view.width) continue;
        if (kind === "gap") this.context.fillRect(this.left(step) - 2, 0, 3, this.view.height);
        else if (isChoice) this.polygon([[x, y - 9], [x + 7, y], [x, y + 9], [x - 7, y]]);
        else this.context.fillText("●", x - CHARACTER_WIDTH / 2, y - 10);
      }
    }
  }

  /** @param {Timeline} timeline */
  drawEdges(timeline) {
    const { threads, ending } = timeline;
    const { context, view } = this;
    this.use("card");
    context.fillRect(0, 0, LABEL_WIDTH, view.height);
    this.use("text");
    for (const [thread, name] of threads) {
      const y = this.top(thread) + BAR_TOP;
      if (y > 0 && y < view.height) this.label(`T${thread} ${name}`, 4, y, LABEL_WIDTH - 8);
    }
    this.use("card");
    context.fillRect(0, 0, view.width, AXIS_HEIGHT);
    this.use("faint");
    const decade = 10 ** Math.max(Math.floor(Math.log10(70 / this.stepWidth)), 0);
    const every = decade * ([1, 2, 5].find((times) => times * decade * this.stepWidth >= 70) ?? 10);
    const last = Math.min(this.stepAt(view.width), ending - 1);
    for (let step = Math.ceil((this.stepAt(LABEL_WIDTH) + 1) / every) * every - 1; step <= last; step += every) {
      const x = this.left(step), number = stepNumber(timeline, step);
      if (!number) continue;
      context.fillRect(x, AXIS_HEIGHT - 14, 1, 14);
      context.fillText(grouped(number), x + 4, AXIS_HEIGHT / 2 + 1);
    }
  }

  draw() {
    const { timeline, scroller, canvas, context } = this;
    if (!timeline) return;
    const { scrollLeft: left, scrollTop: top, clientWidth: width, clientHeight: height } = scroller;
    const view = { left, top, width, height };
    this.view = view;
    canvas.style.width = `${view.width}px`;
    canvas.style.height = `${view.height}px`;
    canvas.width = view.width * devicePixelRatio;
    canvas.height = view.height * devicePixelRatio;
    context.scale(devicePixelRatio, devicePixelRatio);
    context.font = `11px ${getComputedStyle(canvas).getPropertyValue("--mono")}`;
    context.textBaseline = "middle";
    this.use("stripe");
    timeline.threads.forEach(([thread], lane) => lane % 2 || context.fillRect(0, this.top(thread), width, LANE_HEIGHT));
    this.drawSpans(timeline);
    this.use("selected");
    context.fillRect(this.left(this.selected) - 1, 0, Math.max(this.stepWidth + 1, 3), view.height);
    this.drawWakes(timeline);
    this.drawMarks(timeline);
    this.drawEdges(timeline);
  }
}
