// A map that can be moved, zoomed and pointed at. `look` says what is on it: see paintGround.
class TownMap {
  constructor(box, home, look) {
    Object.assign(this, { box, home, look, canvas: box.querySelector("canvas"), tip: box.querySelector(".tip") });
    this.show(home);
    new ResizeObserver(() => this.draw()).observe(box);
    box.closest("details")?.addEventListener("toggle", () => this.redraw());
    for (const button of box.querySelectorAll("[data-zoom]")) button.onclick = () => this.zoom(Number(button.dataset.zoom));
    this.listen(Boolean(box.querySelector(".zoom")));
  }

  show([left, top, right, bottom]) {
    this.centre = [(left + right) / 2, (top + bottom) / 2];
    this.size = [right - left, bottom - top];
    this.redraw();
  }

  // The ground's pixels in one of the screen's.
  get dot() { return Math.max(this.size[0] / this.box.clientWidth, this.size[1] / this.box.clientHeight); }
  get middle() { return [this.box.clientWidth / 2, this.box.clientHeight / 2]; }
  toScreen(point) { return point.map((at, axis) => (at - this.centre[axis]) / this.dot + this.middle[axis]); }
  toGround(point) { return point.map((at, axis) => (at - this.middle[axis]) * this.dot + this.centre[axis]); }

  zoom(factor, about = this.centre) {
    if (this.size[0] >= factor * (this.home[2] - this.home[0])) return this.show(this.home);
    if (factor > 1 && this.dot * data.pixel_m < 0.15) return;
    this.centre = this.centre.map((at, axis) => about[axis] + (at - about[axis]) / factor);
    this.size = this.size.map((side) => side / factor);
    this.redraw();
  }

  listen(movable) {
    const { canvas } = this, under = (event) => this.toGround([event.offsetX, event.offsetY]);
    let held = null;
    canvas.onpointerdown = (event) => { held = movable ? under(event) : null; };
    canvas.onpointerup = canvas.onpointercancel = () => { held = null; };
    canvas.onpointerleave = ({ pointerType }) => { held = null; if (pointerType === "mouse") this.tip.hidden = true; };
    canvas.onclick = (event) => this.point(event);
    canvas.onpointermove = (event) => {
      if (!held) return this.point(event);
      this.centre = under(event).map((at, axis) => this.centre[axis] + held[axis] - at);
      this.redraw();
    };
    if (!movable) return;
    canvas.ondblclick = (event) => this.zoom(2, under(event));
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return; // a plain wheel scrolls the page
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, under(event));
    }, { passive: false });
  }

  // A `twin` keeps the same view.
  redraw(alone = false) {
    if (this.twin && !alone) Object.assign(this.twin, { centre: this.centre, size: this.size }).redraw(true);
    this.tip.hidden = true;
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.box, sharpness = Math.max(2, devicePixelRatio);
    if (!width || this.box.closest("details:not([open])")) return;
    cancelAnimationFrame(this.frame);
    // A finger scrolls the page, until the map is zoomed in.
    this.canvas.style.touchAction = this.size[0] < this.home[2] - this.home[0] ? "none" : "auto";
    const pen = Object.assign(this.canvas, { width: width * sharpness, height: height * sharpness }).getContext("2d");
    const { dot } = this, [left, top] = this.toGround([0, 0]);
    pen.scale(sharpness, sharpness);
    paintMissing(pen, width, height);
    pen.save();
    pen.scale(1 / dot, 1 / dot);
    pen.translate(-left, -top);
    paintGround(pen, dot, [left, top, left + width * dot, top + height * dot], this.look);
    pen.restore();
    paintLabels(pen, ([x, y]) => [(x - left) / dot, (y - top) / dot], width, height, this.look.pins);
    paintScale(pen, height, dot * data.pixel_m);
  }

  // The title and the figures of what lies at a point: a line before a building.
  factsAt([x, y]) {
    const probe = document.createElement("canvas").getContext("2d"), reach = 5 * this.dot;
    probe.lineWidth = 2 * reach;
    const isNear = ({ box }) => x > box[0] - reach && y > box[1] - reach && x < box[2] + reach && y < box[3] + reach;
    const isAlong = (shape) => isNear(shape) && probe.isPointInStroke(shape.path, x, y);
    const line = this.look.lines.find((one) => one.now && isAlong(one)) ?? this.look.lines.find(isAlong);
    if (line) return [line.title, line.facts];
    const defence = data.defences.findIndex(isAlong), { shapes } = data.buildings;
    if (defence >= 0) return ["Existing defence", [["Crest", data.defence_crests[defence]]]];
    let at = shapes.findLastIndex((shape) => isNear(shape) && probe.isPointInPath(shape.path, x, y, "evenodd"));
    if (at < 0) at = shapes.findLastIndex(isAlong);
    return at < 0 ? null : buildingFacts(at);
  }

  point(event) {
    const found = this.factsAt(this.toGround([event.offsetX, event.offsetY]));
    this.tip.hidden = !found;
    if (!found) return;
    const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
    this.tip.replaceChildren(element("div", found[0]), ...found[1].flatMap(([name, text]) => [element("dt", name), element("dd", text)]));
    this.tip.classList.toggle("low", event.offsetY < this.middle[1]);
  }
}

function buildingFacts(at) {
  const of = (name) => data.buildings[name][at], metres = (name) => (of(name) === null ? "never" : `${of(name).toFixed(2)} m`);
  const depth = (state) => (of(`depth_${state}`) ? metres(`depth_${state}`) : "dry");
  return [of("count") > 1 ? `${of("count")} buildings, with their middle levels` : "Building", [
    ["Value", of("value_usd")],
    ["Ground", metres("ground_m")],
    [depths ? "Water can reach it from" : "Floods from", metres("onset_m")],
    ...(of("onset_built_now_m") === of("onset_m") ? [] : [["With what is built now", metres("onset_built_now_m")]]),
    ...(depths && (of("depth_0") || of("depth_1")) ? [[`Depth in the ${data.storm_name}`, depth(0)], ["Depth with what is built now", depth(1)]] : []),
    ...(of("measure") ? [["Measure", of("measure")]] : []),
    ["Damage with no plan", of("damage_usd")],
    ["With the plan", of("damage_with_triggers_usd")],
  ]];
}
