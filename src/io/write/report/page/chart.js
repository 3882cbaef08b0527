// Scales and axes.

const margin = { left: 64, right: 14, top: 10, bottom: 42 };

function addShape(parent, tag, attributes, text = "") {
  const shape = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return shape;
}

// A function that takes the values from low to high to the pixels from start to end.
function makeScale([low, high], start, end) {
  const scale = (value) => start + ((value - low) / (high - low)) * (end - start);
  const invert = (pixel) => low + ((pixel - start) / (end - start)) * (high - low);
  return Object.assign(scale, { low, high, start, end, invert });
}

// Empties an SVG element, and gives the scales that fit these ranges into it.
function startChart(svg, xRange, yRange) {
  const { width, height } = svg.getBoundingClientRect();
  svg.replaceChildren();
  return {
    x: makeScale(xRange, margin.left, width - margin.right),
    y: makeScale(yRange, height - margin.bottom, margin.top),
  };
}

function paddedRange(values) {
  const low = values.reduce((a, b) => Math.min(a, b), Infinity);
  const high = values.reduce((a, b) => Math.max(a, b), -Infinity);
  const pad = 0.04 * (high - low) || 1;
  return low <= high ? [low - pad, high + pad] : [0, 1];
}

// Round values at least `spacing` pixels apart. The scale's values are measured from `base`.
function ticksOf(scale, base, spacing) {
  const least = ((scale.high - scale.low) * spacing) / Math.abs(scale.end - scale.start);
  const step = [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(least))).find((s) => s >= least);
  const first = Math.ceil((base + scale.low) / step);
  const count = Math.floor((base + scale.high) / step) - first + 1;
  return Array.from({ length: count }, (_, i) => (first + i) * step).map((value) => ({
    pixel: scale(value - base),
    label: String(Number(value.toPrecision(13))).replace(/^-/, "−"),
  }));
}

function drawLeftAxis(svg, scale, base, title) {
  const axis = addShape(svg, "g", { class: "axis", transform: `translate(${margin.left},0)` });
  addShape(axis, "line", { y1: scale.start, y2: scale.end });
  for (const { pixel, label } of ticksOf(scale, base, 32)) {
    addShape(axis, "line", { x1: -4, y1: pixel, y2: pixel });
    addShape(axis, "text", { x: -7, y: pixel + 4, "text-anchor": "end" }, label);
  }
  const x = -(scale.start + scale.end) / 2;
  addShape(axis, "text", { x, y: 12 - margin.left, transform: "rotate(-90)", "text-anchor": "middle" }, title);
}

function drawBottomAxis(svg, scale, base, title, y) {
  const axis = addShape(svg, "g", { class: "axis", transform: `translate(0,${y})` });
  addShape(axis, "line", { x1: scale.start, x2: scale.end });
  for (const { pixel, label } of ticksOf(scale, base, 60)) {
    addShape(axis, "line", { x1: pixel, x2: pixel, y2: 4 });
    addShape(axis, "text", { x: pixel, y: 17, "text-anchor": "middle" }, label);
  }
  addShape(axis, "text", { x: (scale.start + scale.end) / 2, y: 35, "text-anchor": "middle" }, title);
}

