// The page's maps, and the controls that work them.
const maps = {};
const all = (selector) => [...document.querySelectorAll(selector)];
const linesOf = (policy) => data.lines.filter((line) => line.policy === policy);
const plainPins = (name) => data.pins[name].map((pin) => ({ ...pin, kind: "ink" }));

function addMap(id, look, view = data.view) {
  const box = document.getElementById(id);
  if (box) maps[id] = new TownMap(box, view, look);
}

function drawPlan() {
  const { help } = data.buildings, lines = linesOf("triggers");
  const atRisk = { lines, pins: [], fills: ["building", "risk"], fillOf: (at) => Math.min(help[at], 1) };
  const pins = data.pins.projects.map((pin) => ({ ...pin, kind: pin.now ? "now" : "later" }));
  addMap("map-now", { ...atRisk, pins });
  addMap("map-caution", { ...atRisk, lines: [...lines, ...data.cautious] });
  addMap("map-outside", { lines, pins: [], fills: ["building", "help-1", "help-2", "help-3"], fillOf: (at) => help[at] });
  const kinds = ["elevate", "floodproof", "buy_out"], fills = ["building", ...kinds, ...kinds.map((kind) => `${kind}-later`)];
  addMap("map-measures", { lines, pins: plainPins("retreat"), outline: data.retreat, fills, fillOf: (at) => data.buildings.measure_fill[at] });
  for (const box of all(".close-up")) {
    const project = Number(box.dataset.project), { view, terrain } = data.close_ups[project];
    document.getElementById(`profile-${project}`).src = `data:image/svg+xml,${encodeURIComponent(data.profiles[project])}`;
    new TownMap(box, view, { ...atRisk, terrain, lines: lines.filter((line) => line.project === project) });
  }
  for (const link of all('a[href^="#project-"]')) {
    link.onclick = () => document.querySelector(link.hash).closest("details")?.setAttribute("open", "");
  }
}

function drawFloods() {
  const slider = document.getElementById("level"), own = document.getElementById("own"), { readings } = data;
  const look = { flood: document.createElement("canvas"), pins: plainPins("pathways"), fills: ["building", "wet", "dry"] };
  function update() {
    const stop = Number(slider.value), state = Number(document.querySelector("[name=state]:checked").value);
    document.getElementById("level-shown").textContent = slider.ariaValueText = readings.levels[stop];
    for (const button of all("[data-stop]")) button.ariaPressed = Number(button.dataset.stop) === stop;
    for (const cell of all("[data-reading]")) cell.textContent = readings[cell.dataset.reading][cell.parentNode.dataset.state][stop];
    const breached = Boolean(document.getElementById("breached")?.checked);
    const wet = [0, state].map((one) => (depths ? data.buildings[`${breached ? "breached" : "held"}_${one}`] : data.buildings.wet[one]));
    if (depths) {
      depthPicture(look.flood, state, { stop, breached });
      look.outline = stillOutline(stop, state);
    } else floodPicture(look.flood, stop, state);
    look.fillOf = (at) => (wet[1][at] <= stop ? 1 : wet[0][at] <= stop ? 2 : 0);
    look.lines = [...[[], linesOf("triggers").filter((line) => line.now), linesOf("fixed")][state], ...linesOf(own?.value)];
    maps["map-floods"]?.redraw();
  }
  update();
  addMap("map-floods", look);
  document.querySelector(".controls").oninput = update;
  for (const button of all("[data-stop]")) button.onclick = () => { slider.value = button.dataset.stop; update(); };
  for (const button of all("[data-pin]")) {
    button.onclick = () => {
      const isIt = ({ pin }) => pin === button.dataset.pin, half = 200 / data.pixel_m, map = maps["map-floods"];
      look.pins = plainPins(data.pins.pathways.some(isIt) ? "pathways" : "survey");
      const [x, y] = look.pins.find(isIt).at;
      map.show([x - half, y - half, x + half, y + half]);
      map.box.scrollIntoView({ block: "nearest" });
    };
  }
}

loadData().then(() => {
  drawPlan();
  drawFloods();
  if (document.getElementById("storm")) drawStorm();
  requestAnimationFrame(() => document.body.classList.add("drawn"));
}, (error) => {
  for (const box of all(".map")) box.textContent = "This browser cannot draw the maps. One from 2023 or later can.";
  throw error;
});
