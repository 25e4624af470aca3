// Flowing water: its depths in each scene, and the outline of what still water would reach.
const DEEPER_THAN_CM = [200, 100, 30, 0], SEA = 255;
let depths;

// Whole numbers, packed as the differences between neighbours, one byte of all of them after another.
async function unpackedNumbers(text) {
  const bytes = await unpacked(text), count = bytes.length / 4, numbers = new Int32Array(count);
  for (let at = 0, sum = 0; at < count; at++) {
    const folded = bytes[at] | (bytes[count + at] << 8) | (bytes[2 * count + at] << 16) | (bytes[3 * count + at] << 24);
    numbers[at] = sum += (folded >>> 1) ^ -(folded & 1);
  }
  return numbers;
}

async function loadDepths(packed) {
  const [ground, piece, levels] = await Promise.all([packed.ground, packed.piece, packed.levels].map(unpackedNumbers));
  depths = { ground, piece, levels };
}

// `scene` has the slider's `stop`, and either a `frame` of that storm or whether it is `breached`.
function depthPicture(canvas, state, { stop, frame, breached }) {
  const { ground, piece, levels } = depths, stops = data.readings.levels.length, scenes = 2 * stops + data.readings.hours.length;
  const scene = frame === undefined ? stop + (breached ? stops : 0) : 2 * stops + frame;
  const shades = DEEPER_THAN_CM.map((cm) => asPixel(`depth-${cm}`)), spared = asPixel("spared");
  function depthCm(at, inState) {
    const first = (3 * piece[at] + inState) * scenes, levelCm = levels[first + scene];
    // Only a breach can bring water where still water does not come.
    return onsetAt(at, inState) <= stop || (breached && levelCm > levels[first + stop]) ? levelCm - ground[at] : 0;
  }
  paintPixels(canvas, (at) => {
    if (!piece[at]) return 0;
    const cm = depthCm(at, state);
    if (cm > 0) return shades[DEEPER_THAN_CM.findIndex((least) => cm > least)];
    return state && depthCm(at, 0) > 0 ? spared : 0;
  });
}

function stillOutline(stop, state) {
  const { size: [width, height], bounds: [left, top, right] } = data.water, step = (right - left) / width, path = new Path2D();
  const isEdge = (at, other) => (onsetAt(at, state) <= stop) !== (onsetAt(other, state) <= stop)
    && onsets[at] !== SEA && onsets[other] !== SEA;
  // Each straight run of edges between wet and dry pixels is one line: first along the rows, then down the columns.
  for (const [lines, length, across, along] of [[height, width, width, 1], [width, height, 1, width]]) {
    const point = (line, at) => (along === 1 ? [left + at * step, top + line * step] : [left + line * step, top + at * step]);
    for (let line = 1; line < lines; line++) {
      for (let at = 0, isDrawing = false; at <= length; at++) {
        const pixel = line * across + at * along;
        if ((at < length && isEdge(pixel, pixel - across)) === isDrawing) continue;
        isDrawing = !isDrawing;
        if (isDrawing) path.moveTo(...point(line, at)); else path.lineTo(...point(line, at));
      }
    }
  }
  return path;
}

// The storm that plays, on a map without the plan and one with it.
function drawStorm() {
  const slider = document.getElementById("hour"), button = document.getElementById("play"), { readings } = data;
  const ids = ["map-storm-0", "map-storm-1"].filter((id) => document.getElementById(id));
  const looks = ids.map((_, state) => ({
    flood: document.createElement("canvas"), pins: [], fills: ["building", "wet", "dry"],
    lines: state ? linesOf("triggers").filter((line) => line.now) : [],
  }));
  let timer = null;
  function update() {
    const frame = Number(slider.value), isReached = (state, at) => data.buildings[`frame_${state}`][at] <= frame;
    document.getElementById("hour-shown").textContent = slider.ariaValueText = readings.hours[frame];
    document.getElementById("sea-shown").textContent = readings.sea[frame];
    document.getElementById("cursor").style.left = `${(100 * frame) / slider.max}%`;
    looks.forEach((look, state) => {
      document.getElementById(`so-far-${state}`).textContent = readings.so_far[state][frame];
      depthPicture(look.flood, state, { stop: data.storm_stop, frame });
      look.fillOf = (at) => (isReached(state, at) ? 1 : isReached(0, at) ? 2 : 0);
      maps[ids[state]]?.redraw();
    });
  }
  function pause() {
    timer = clearInterval(timer);
    button.textContent = "Play";
  }
  update();
  ids.forEach((id, state) => addMap(id, looks[state], data.storm_view));
  if (ids[1]) [maps[ids[0]].twin, maps[ids[1]].twin] = [maps[ids[1]], maps[ids[0]]];
  let isUntouched = true; // the page opens on the widest flood, and the first play starts from the beginning
  slider.oninput = () => { isUntouched = false; pause(); update(); };
  button.onclick = () => {
    if (timer) return pause();
    if (isUntouched || slider.value === slider.max) slider.value = 0;
    isUntouched = false;
    button.textContent = "Pause";
    update();
    timer = setInterval(() => { slider.stepUp(); update(); if (slider.value === slider.max) pause(); }, 220);
  };
}
