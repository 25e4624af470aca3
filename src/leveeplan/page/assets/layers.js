// The maps' data, and how each layer is painted. Coordinates are the ground's pixels.
let data, onsets;
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const MOST_STREETS = 3000;
const FONT = 'system-ui, "Segoe UI", Roboto, "Liberation Sans", sans-serif';

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(reader).arrayBuffer());
}

function shapeOf(outline) {
  const path = new Path2D(), box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const steps of outline) {
    for (let at = 0, x = 0, y = 0; at < steps.length; at += 2) {
      x += steps[at] / data.per_pixel;
      y += steps[at + 1] / data.per_pixel;
      if (at) path.lineTo(x, y); else path.moveTo(x, y);
      box[0] = Math.min(box[0], x); box[1] = Math.min(box[1], y);
      box[2] = Math.max(box[2], x); box[3] = Math.max(box[3], y);
    }
  }
  return { path, box };
}

async function loadData() {
  const packed = JSON.parse(document.getElementById("drawing").textContent);
  data = JSON.parse(new TextDecoder().decode(await unpacked(packed.shapes)));
  onsets = await unpacked(packed.onsets);
  if (packed.levels) await loadDepths(packed);
  for (const name of ["streets", "defences", "protected"]) data[name] = data[name].map(shapeOf);
  for (const name of ["sea", "region", "retreat"]) data[name] = shapeOf(data[name].flat()).path;
  data.buildings.shapes = data.buildings.outline.map(shapeOf);
  for (const line of [...data.lines, ...data.cautious]) Object.assign(line, shapeOf(line.outline));
  for (const line of data.cautious) line.kind = "cautious";
  const terrains = [data.terrain, ...Object.values(data.close_ups).map((one) => one.terrain)].filter(Boolean);
  await Promise.all(terrains.map((terrain) => new Promise((onload, onerror) => {
    terrain.image = Object.assign(new Image(), { onload, onerror, src: terrain.picture });
  })));
}

const asPixel = (name) => new Uint32Array(Uint8Array.from(colour(name).match(/\w\w/g), (hex) => parseInt(hex, 16)).buffer)[0];
// The first of the slider's stops at which still water reaches a pixel.
const onsetAt = (at, state) => (state ? (onsets[at] + onsets[(state * onsets.length) / 3 + at]) & 255 : onsets[at]);

function paintPixels(canvas, pixelAt) {
  const [width, height] = data.water.size, picture = new ImageData(width, height), pixels = new Uint32Array(picture.data.buffer);
  for (let at = 0; at < pixels.length; at++) pixels[at] = pixelAt(at);
  Object.assign(canvas, { width, height }).getContext("2d").putImageData(picture, 0, 0);
}

// What still water floods at one of the slider's stops, and what the levees of `state` keep dry.
function floodPicture(canvas, stop, state) {
  const flooded = asPixel("flooded"), spared = asPixel("spared");
  paintPixels(canvas, (at) => (onsets[at] > stop ? 0 : onsetAt(at, state) > stop ? spared : flooded));
}

function paintMissing(pen, width, height) {
  pen.fillStyle = "#f1f1f1";
  pen.fillRect(0, 0, width, height);
  pen.beginPath();
  for (let x = -height; x < width; x += 7) { pen.moveTo(x, height); pen.lineTo(x + height, 0); }
  Object.assign(pen, { strokeStyle: "#cfcfcf", lineWidth: 1 }).stroke();
}

// `pen` is in the ground's pixels, of which one on the screen is `dot`.
function paintGround(pen, dot, seen, look) {
  const lay = (image, [left, top, right, bottom]) => pen.drawImage(image, left, top, right - left, bottom - top);
  const stroke = (path, strokeStyle, width) => Object.assign(pen, { strokeStyle, lineWidth: width * dot }).stroke(path);
  const isSeen = ({ box }) => box[2] >= seen[0] && box[3] >= seen[1] && box[0] <= seen[2] && box[1] <= seen[3];
  pen.lineJoin = pen.lineCap = "round";
  // Terrain that is far from the town is left off the page. It is blank, and not hatched as missing.
  const beyond = new Path2D();
  for (const [left, top, right, bottom] of [data.ground, data.terrain.bounds]) beyond.rect(left, top, right - left, bottom - top);
  Object.assign(pen, { fillStyle: "#fff" }).fill(beyond, "evenodd");
  for (const terrain of [data.terrain, look.terrain]) if (terrain) lay(terrain.image, terrain.bounds);
  // Streets come longest first, and from afar only so many are drawn.
  const streets = data.streets.filter(isSeen).slice(0, MOST_STREETS), wide = dot * data.pixel_m < 8 ? 1 : 0.5;
  for (const { path } of streets) stroke(path, "#b9b2a2", 2.6 * wide);
  for (const { path } of streets) stroke(path, "#fff", 1.4 * wide);
  if (look.flood) lay(look.flood, data.water.bounds);
  pen.fillStyle = colour("sea");
  pen.fill(data.sea, "evenodd");
  stroke(data.sea, "#8fb0c4", 0.7);

  const fills = look.fills.map(colour), isClose = dot * data.pixel_m < 2;
  data.buildings.shapes.forEach(({ path, box }, at) => {
    if (!isSeen({ box })) return;
    pen.fillStyle = fills[look.fillOf(at)];
    if (box[2] - box[0] + box[3] - box[1] < 6 * dot) {
      return pen.fillRect(box[0], box[1], Math.max(dot, 0.85 * (box[2] - box[0])), Math.max(dot, 0.85 * (box[3] - box[1])));
    }
    pen.fill(path, "evenodd");
    if (isClose || box[2] - box[0] > 10 * dot) stroke(path, "#ffffffa0", 0.6);
  });
  if (look.outline) stroke(look.outline, colour("still"), 1.2);
  pen.setLineDash([4 * dot, 4 * dot]);
  stroke(data.region, "#55636e90", 0.9);
  pen.setLineDash([]);
  for (const { path } of data.protected) stroke(path, colour("protected"), 2.5);
  for (const { path } of data.defences) stroke(path, colour("defence"), 1.8);
  for (const { path } of look.lines) stroke(path, "#fff", 6.5);
  for (const kind of ["cautious", "other", "later", "now"]) {
    for (const line of look.lines) if (kindOf(line) === kind) stroke(line.path, colour(kind), { cautious: 8, now: 4.5 }[kind] ?? 3);
  }
}

const kindOf = ({ kind, policy, now }) => kind ?? (policy !== "triggers" && policy !== "fixed" ? "other" : now ? "now" : "later");

// Pins, then names, each only where there is still room. `pen` is in the screen's pixels.
function paintLabels(pen, toScreen, width, height, pins) {
  const taken = [[0, height - 28, 110, height]], named = new Set();
  const claim = (x, y, across, down) => {
    const box = [x - across / 2, y - down / 2, x + across / 2, y + down / 2];
    const isFree = box[0] > 0 && box[1] > 0 && box[2] < width && box[3] < height
      && taken.every((other) => box[2] < other[0] || box[0] > other[2] || box[3] < other[1] || box[1] > other[3]);
    return isFree && taken.push(box);
  };
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", font: `600 11.5px ${FONT}`, lineJoin: "round" });
  const shown = pins.map((pin) => [pin, ...toScreen(pin.at)]).filter(([, x, y]) => x > 0 && y > 0 && x < width && y < height);
  for (const [, x, y] of shown) taken.push([x - 4, y - 4, x + 4, y + 4]);
  for (const [rank, [{ pin, kind }, x, y]] of shown.entries()) {
    const across = Math.max(18, pen.measureText(pin).width + 8);
    const spot = rank < (width * height) / 14000 && [[20, -20], [-20, -20], [20, 20], [-20, 20], [0, -32], [34, 0], [-34, 0], [0, 32]]
      .map(([right, down]) => [x + right, y + down]).find((at) => claim(...at, across + 2, 20));
    pen.fillStyle = pen.strokeStyle = colour(kind);
    pen.lineWidth = 1;
    pen.beginPath(); pen.arc(x, y, 2.5, 0, 7); pen.fill();
    if (!spot) continue;
    pen.beginPath(); pen.moveTo(x, y); pen.lineTo(...spot); pen.stroke();
    pen.beginPath(); pen.roundRect(spot[0] - across / 2, spot[1] - 9, across, 18, 4); pen.fill();
    pen.fillStyle = "#fff";
    pen.fillText(pin, spot[0], spot[1] + 0.5);
  }
  Object.assign(pen, { fillStyle: "#3a4750", strokeStyle: "#ffffffd0", lineWidth: 3 });
  for (const { name, at, angle } of data.names) {
    const [x, y] = toScreen(at), turn = angle ?? 0;
    if (named.has(name) || x < 0 || y < 0 || x > width || y > height) continue;
    pen.font = angle === undefined ? `600 12px ${FONT}` : `10.5px ${FONT}`;
    const long = pen.measureText(name).width;
    if (!claim(x, y, long * Math.cos(turn) + 22, long * Math.abs(Math.sin(turn)) + 22)) continue;
    named.add(name);
    pen.save(); pen.translate(x, y); pen.rotate(turn); pen.strokeText(name, 0, 0); pen.fillText(name, 0, 0); pen.restore();
  }
}

function paintScale(pen, height, metresADot) {
  const power = 10 ** Math.floor(Math.log10(90 * metresADot));
  const metres = power * [5, 2, 1].find((times) => times * power <= 90 * metresADot);
  Object.assign(pen, { fillStyle: colour("ink"), font: `11px ${FONT}`, textAlign: "left" });
  pen.fillRect(10, height - 10, metres / metresADot, 2);
  pen.fillText(metres >= 1000 ? `${metres / 1000} km` : `${metres} m`, 10, height - 19);
}
