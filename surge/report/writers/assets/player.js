// The time slider: draws the grade line of one frame over the profile and the envelopes.
(function () {
  "use strict";
  const data = JSON.parse(document.getElementById("frames").textContent);
  const player = document.getElementById("player");
  const [chart, button, slider, clock, chooser] =
    ["svg", "button", "input", "output", "select"].map((tag) => player.querySelector(tag));
  const LEFT = 72, RIGHT = 742, TOP = 10, BOTTOM = 272, GAP = 65535, FRAME_MILLISECONDS = 90;
  const LINES = [
    ["now", "Grade line", "#17466f", 2.6, "none"],
    ["max", "Maximum", "#c0392b", 1, "none"],
    ["min", "Minimum", "#1769aa", 1, "none"],
    ["steady", "Steady", "#2e7d5b", 1, "5 3"],
    ["vapour", "Vapour pressure", "#8e5ea2", 1, "2 2"],
    ["pipe", "Pipe", "#1f2933", 2, "none"],
  ];
  // The states of a pipe that is not full, by their number in `air`.
  const AIR = [[1, "Part full", "#6cc5d9"], [2, "Empty", "#f0a94b"]];
  let scenario, bytes, states, gradeLine, stripes, timer = null;

  // One scale for all scenarios, so that they can be compared by eye.
  let low = Infinity, high = -Infinity, start = Infinity, end = -Infinity;
  for (const each of data.scenarios) {
    [start, end] = [Math.min(start, ...each.x), Math.max(end, ...each.x)];
    for (const value of Object.values(each.lines).flat()) {
      if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  [low, high] = [low - 0.05 * (high - low), high + 0.05 * (high - low)];
  const across = (x) => LEFT + ((x - start) / (end - start)) * (RIGHT - LEFT);
  const up = (y) => BOTTOM - ((y - low) / (high - low)) * (BOTTOM - TOP);

  function add(tag, attributes, text) {
    const element = document.createElementNS(chart.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    if (text !== undefined) element.textContent = text;
    return chart.appendChild(element);
  }

  function station(feet) {
    const whole = Math.round(Math.abs(feet));
    return `${feet < 0 ? "-" : ""}${Math.floor(whole / 100)}+${String(whole % 100).padStart(2, "0")}`;
  }

  function ticks(from, to) {
    const power = 10 ** Math.floor(Math.log10((to - from) / 8));
    const step = power * [1, 2, 5, 10].find((factor) => (to - from) / (factor * power) <= 8);
    const values = [];
    for (let n = Math.ceil(from / step); n * step <= to; n++) values.push(Number((n * step).toPrecision(10)));
    return values;
  }

  function path(values) {
    return values.map((value, index) => {
      if (value === null) return "";
      const pen = index === 0 || values[index - 1] === null ? "M" : "L";
      return `${pen}${across(scenario.x[index]).toFixed(1)} ${up(value).toFixed(1)}`;
    }).join("");
  }

  function drawBackground() {
    chart.replaceChildren();
    for (const x of ticks(start, end)) {
      add("path", { d: `M${across(x)} ${TOP}V${BOTTOM}`, stroke: "#e1e5ea" });
      add("text", { x: across(x), y: BOTTOM + 15, "text-anchor": "middle" }, data.stations ? station(Number(x)) : x);
    }
    for (const y of ticks(low, high)) {
      add("path", { d: `M${LEFT} ${up(y)}H${RIGHT}`, stroke: "#e1e5ea" });
      add("text", { x: LEFT - 6, y: up(y) + 4, "text-anchor": "end" }, y);
    }
    add("path", { d: `M${LEFT} ${TOP}V${BOTTOM}H${RIGHT}`, stroke: "#66727f" });
    add("text", { x: (LEFT + RIGHT) / 2, y: BOTTOM + 33, "text-anchor": "middle" }, data.distance);
    add("text", { transform: `translate(18 ${(TOP + BOTTOM) / 2}) rotate(-90)`, "text-anchor": "middle" }, data.head);
    stripes = (states ? AIR : []).map(([state, label, stroke], row) => {
      const look = { stroke, "stroke-width": 8, "stroke-linecap": "round", "stroke-linejoin": "round" };
      add("path", { ...look, d: `M${LEFT + 12 + 90 * row} ${BOTTOM + 30}h14` });
      add("text", { x: LEFT + 34 + 90 * row, y: BOTTOM + 34 }, label);
      return [state, add("path", { ...look, id: `air-${state}` })];
    });
    let left = LEFT;
    for (const [key, label, stroke, width, dashes] of LINES) {
      const look = { stroke, "stroke-width": width, "stroke-dasharray": dashes };
      const line = add("path", { ...look, id: `line-${key}`, d: path(scenario.lines[key] || []) });
      if (key === "now") gradeLine = line;
      add("path", { ...look, d: `M${left} ${BOTTOM + 52}h20` });
      add("text", { x: left + 26, y: BOTTOM + 56 }, label);
      left += 48 + 6.2 * label.length;
    }
    chart.appendChild(gradeLine);
  }

  function drawFrame() {
    const frame = Number(slider.value), count = scenario.x.length;
    gradeLine.setAttribute("d", path(scenario.x.map((_, index) => {
      const at = 2 * (frame * count + index);
      const step = bytes.charCodeAt(at) + 256 * bytes.charCodeAt(at + 1);
      return step === GAP ? null : scenario.low + (step / (GAP - 1)) * (scenario.high - scenario.low);
    })));
    for (const [state, stripe] of stripes) {
      const levels = scenario.lines.pipe.map((level, index) =>
        (states.charCodeAt(frame * count + index) === state ? level : null));
      // "h0" after each move makes a dot of a pocket that covers one point.
      stripe.setAttribute("d", path(levels).replace(/M[^ML]+/g, "$&h0"));
    }
    const spacing = scenario.times[1] - scenario.times[0] || 1;
    const decimals = Math.min(6, Math.max(1, 1 - Math.floor(Math.log10(spacing))));
    clock.textContent = `t = ${scenario.times[frame].toFixed(decimals)} s`;
  }

  function choose() {
    const now = scenario ? scenario.times[Number(slider.value)] : 0;
    scenario = data.scenarios[chooser.selectedIndex];
    bytes = atob(scenario.frames);
    states = scenario.air ? atob(scenario.air) : null;
    const distances = scenario.times.map((time) => Math.abs(time - now));
    slider.max = scenario.times.length - 1;
    slider.value = distances.indexOf(Math.min(...distances));
    drawBackground();
    drawFrame();
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  }

  function play() {
    if (slider.value === slider.max) slider.value = 0;
    button.textContent = "Pause";
    timer = setInterval(() => {
      slider.value = Number(slider.value) + 1;
      drawFrame();
      if (slider.value === slider.max) pause();
    }, FRAME_MILLISECONDS);
  }

  for (const each of data.scenarios) chooser.add(new Option(each.name));
  chooser.hidden = data.scenarios.length < 2;
  chooser.addEventListener("change", choose);
  slider.addEventListener("input", () => { pause(); drawFrame(); });
  button.addEventListener("click", () => (timer === null ? play() : pause()));
  choose();
  player.hidden = false;
})();
