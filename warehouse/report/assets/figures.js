// Draws each figure as it nears the screen, and the rest while the browser is idle.

const OPTIONS = { actions: false, tooltip() {}, defaultStyle: false, logLevel: 1 };

// A view that meets an error logs it and draws what it can, which could mislead. This one tells.
// The bundle does not export the class, so it is taken from an empty view.
const { view: empty } = await vegaEmbed(document.createElement("div"), { marks: [] }, OPTIONS);
class StrictView extends empty.constructor {
  error(error) {
    this.failure ??= error;
  }
}

// Beyond this many, figures wait until they are seen or printed, so that a long report stays light.
const MOST_DRAWN_UNSEEN = 80;

// Vega keys plain objects by the data's values, so a region called "constructor" would vanish.
// Such a name gets a space of no width.
const INHERITED = new RegExp(`"(${Object.getOwnPropertyNames(Object.prototype).join("|")})"`, "g");

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const json = await new Response(stream).text();
  const [about, frames] = JSON.parse(json.replace(INHERITED, '"$1\u200b"'));
  return { ...about, frames };
}

// The rows of a frame of columns that agree with every choice.
function chosenRows(frame, chosen) {
  const columns = Object.entries(frame);
  const wanted = Object.entries(chosen).filter(([name]) => name in frame);
  const rows = [];
  for (let place = 0; place < columns[0][1].length; place++) {
    if (!wanted.every(([name, value]) => frame[name][place] === value)) continue;
    const row = { _row: place };
    for (const [name, values] of columns) row[name] = values[place];
    rows.push(row);
  }
  return rows;
}

class Figure {
  constructor(root) {
    this.root = root;
    this.plot = root.querySelector(".plot");
    this.title = root.querySelector("h3").textContent;
    this.queue = Promise.resolve();
    for (const button of root.querySelectorAll("button")) {
      button.onclick = () => this.save(button.dataset.format);
    }
  }

  // Draws it, unless it is already drawn at this width. Calls take turns.
  draw({ again = false } = {}) {
    this.queue = this.queue.then(async () => {
      const width = this.plot.clientWidth;
      if (!width || (!again && width === this.width)) return;
      this.width = width;
      try {
        this.content ??= await unpacked(this.root.querySelector("script").textContent);
        this.offerChoices();
        await this.render();
        this.root.dataset.state = "drawn";
      } catch (error) {
        this.plot.textContent = `This figure could not be drawn: ${error.message}`;
        this.root.dataset.state = "failed";
        console.error(error);
      }
    });
    return this.queue;
  }

  // Each menu offers the values that go with the choices before it.
  offerChoices() {
    const { choices, chosen, frames } = this.content;
    const menus = this.root.querySelector(".choices");
    const focused = [...menus.children].findIndex((label) => label.contains(document.activeElement));
    let places = [...Object.values(frames.rows)[0].keys()];
    this.subtitle = [this.root.dataset.analysis];
    const stale = this.root.closest("section").dataset.stale;
    if (stale) this.subtitle.push(stale);
    menus.replaceChildren();
    for (const [column, name] of Object.entries(choices)) {
      const values = frames.rows[column];
      const options = [...new Set(places.map((place) => values[place]))];
      if (!options.includes(chosen[column])) chosen[column] = options[0];
      places = places.filter((place) => values[place] === chosen[column]);
      if (options.length === 1 && (column === "page" || options[0] === null)) continue;
      this.subtitle.push(`${name}: ${chosen[column]}`);
      const label = menus.appendChild(element("label", `${name} `));
      if (options.length === 1) label.append(element("b", options[0]));
      else label.append(this.menu(column, options), element("small", ` (one of ${options.length})`));
    }
    menus.children[focused]?.control?.focus();
  }

  menu(column, options) {
    const select = document.createElement("select");
    select.append(...options.map((option) => new Option(option ?? "none")));
    select.selectedIndex = options.indexOf(this.content.chosen[column]);
    select.onchange = () => {
      this.content.chosen[column] = options[select.selectedIndex];
      this.draw({ again: true });
    };
    return select;
  }

  async view(width, more = {}) {
    const { chart, chosen, choices, frames } = this.content;
    const filled = (key, value) =>
      key === "title" && typeof value === "string"
        ? value.replace(/\{(\w+)\}/g, (all, name) => (Object.hasOwn(choices, name) ? chosen[name] : all))
        : value;
    const data = Object.fromEntries(
      Object.entries(frames).map(([name, frame]) => [name, chosenRows(frame, chosen)]),
    );
    const { datasets, ...spec } = laidOut(JSON.parse(JSON.stringify(chart), filled), data, width);
    // The rows go in after compiling, as Vega-Lite would copy them several times.
    const patch = (compiled) => {
      for (const each of compiled.data) each.values ??= datasets[each.name];
      return compiled;
    };
    const renderer = chart.usermeta?.canvas ? "canvas" : "svg";
    const options = { ...OPTIONS, mode: "vega-lite", viewClass: StrictView, renderer, patch };
    const { view } = await vegaEmbed(document.createElement("div"), { ...spec, ...more }, options);
    if (view.failure) throw view.failure;
    return view;
  }

  async render() {
    const view = await this.view(this.width);
    this.shown?.finalize();
    this.shown = view;
    this.plot.replaceChildren(view.container());
    addTooltips(view, view.container().firstElementChild);
  }

  // A saved figure is read away from the page, so it carries its title and choices.
  async save(format) {
    await this.draw();
    const title = { text: this.title, subtitle: this.subtitle.join(" · "), offset: 12 };
    const view = await this.view(Math.max(this.width, 640), { title, padding: 16 });
    const link = document.createElement("a");
    link.href = await view.toImageURL(format, format === "png" ? 3 : 1);
    const name = `${this.root.dataset.analysis} ${this.title}`.toLowerCase();
    link.download = `${name.match(/[\p{L}\p{N}]+/gu).join("-")}.${format}`;
    link.click();
    view.finalize();
  }
}

const figures = new Map([...document.querySelectorAll("figure")].map((root) => [root, new Figure(root)]));
const near = new Set();
const watcher = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) near[isIntersecting ? "add" : "delete"](target);
    drawNear();
  },
  { rootMargin: "600px" },
);

function drawNear() {
  // Paper is narrower than most screens; there the drawings are shrunk, not redrawn.
  if (!matchMedia("print").matches) for (const root of near) figures.get(root).draw();
}

async function drawInTurn(some, pause) {
  for (const figure of some) {
    await new Promise((resume) => pause(resume));
    await figure.draw();
  }
}

for (const root of figures.keys()) watcher.observe(root);
// A long report shows one analysis at a time, and a hidden figure has no width to be drawn at.
const onShow = () => [...figures.values()].filter(({ root }) => root.offsetParent);
const whenIdle = window.requestIdleCallback ?? ((resume) => setTimeout(resume, 100));
const drawUnseen = () => drawInTurn(onShow().slice(0, MOST_DRAWN_UNSEEN), whenIdle);
addEventListener("hashchange", drawUnseen);
drawUnseen();

let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(drawNear, 150);
});

let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of folded) details.open = false;
});

const printButton = document.getElementById("print");
printButton.hidden = false;
printButton.onclick = async () => {
  printButton.textContent = "Drawing…";
  await drawInTurn(onShow(), setTimeout);
  printButton.textContent = "Print";
  print();
};
