// The tree, which can be zoomed, dragged and clicked.

function setUpTree() {
  const svg = byId("tree");
  const whole = { x: [-0.02, 1.02], y: data.energyRange };
  const isForest = nodes.filter((node) => node.parent < 0).length > 1;
  let shown = whole;
  let scales;

  function drawBranch(layer, node, stroke) {
    const { x, y } = scales;
    const style = { stroke: colourOf(node), "stroke-width": stroke };
    const faded = isFaded(node) ? " faded" : "";
    const bar = node.bar ? `M${x(node.bar[0])} ${y(node.energy)}H${x(node.bar[1])}` : "";
    const d = `${bar}M${x(node.x)} ${y(node.energy)}V${y(node.top)}`;
    addShape(layer, "path", { ...style, class: `branch${faded}`, d });
    if (isForest && node.parent < 0)
      addShape(layer, "path", { ...style, class: `branch unknown${faded}`, d: `M${x(node.x)} ${y(node.top)}V0` });
  }

  const radiusOf = (leaf, slot) => Math.max(Math.min(slot / 4, 2.5), 11 * Math.sqrt(state.stop.basin[leaf.index]));

  function drawNode(layer, node, slot) {
    const centre = { cx: scales.x(node.x), cy: scales.y(node.energy) };
    const r = node.isLeaf ? radiusOf(node, slot) : Math.min(slot / 8, 2);
    addShape(layer, "circle", { ...centre, r, fill: colourOf(node), class: isFaded(node) ? "faded" : "" });
    const reach = Math.max(r, Math.min(slot / 2, 9), 3);
    const target = addShape(layer, "circle", { ...centre, r: reach, class: "target", "data-id": node.id });
    addShape(target, "title", {}, `${node.isLeaf ? "Mode" : "Barrier"} ${node.id}`);
  }

  // The most probable modes are named first, and the others where there is room.
  function drawLabels(layer, slot) {
    const placed = [];
    const ranked = [...leaves].sort((a, b) => state.stop.basin[b.index] - state.stop.basin[a.index]);
    for (const leaf of slot > 16 ? ranked : ranked.slice(0, 9)) {
      const at = { x: scales.x(leaf.x), y: scales.y(leaf.energy) + radiusOf(leaf, slot) + 13 };
      const width = 7 * String(leaf.id).length + 2;
      if (placed.some(({ x, y }) => Math.abs(x - at.x) < width && Math.abs(y - at.y) < 12)) continue;
      placed.push(at);
      addShape(layer, "text", { ...at, "text-anchor": "middle", class: isFaded(leaf) ? "faded" : "" }, leaf.id);
    }
  }

  function draw() {
    scales = startChart(svg, shown.x, shown.y);
    const { x, y } = scales;
    const slot = (x(1) - x(0)) / leaves.length;
    const box = { x: x.start, width: x.end - x.start, y: 0, height: y.start + margin.bottom };
    addShape(addShape(svg, "clipPath", { id: "tree-clip" }), "rect", box);
    const layer = addShape(svg, "g", { "clip-path": "url(#tree-clip)" });
    const downwards = [...nodes].reverse();
    nodes.forEach((node) => drawBranch(layer, node, Math.min(Math.max(slot / 5, 0.5), 2)));
    downwards.forEach((node) => drawNode(layer, node, slot));
    drawLabels(layer, slot);
    drawLeftAxis(svg, y, baseEnergy, data.energyTitle);
    byId("reset-zoom").hidden = shown === whole;
  }

  function show(window) {
    shown = window;
    draw();
  }

  function zoom(event, factor) {
    const corner = svg.getBoundingClientRect();
    const around = (range, centre) => range.map((end) => centre + (end - centre) * factor);
    const x = around(shown.x, scales.x.invert(event.clientX - corner.left));
    const y = around(shown.y, scales.y.invert(event.clientY - corner.top));
    if (x[1] - x[0] > 1e-4) show(x[1] - x[0] >= whole.x[1] - whole.x[0] ? whole : { x, y });
  }

  // Drawing replaces the shapes, so the SVG element itself follows the pointer.
  let press = null;
  let lastRelease = -Infinity;
  svg.onpointerdown = (event) => {
    press = { event, shown, scales, id: event.target.dataset.id, dragged: false };
    svg.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    if (!press) return;
    const moved = { x: event.clientX - press.event.clientX, y: event.clientY - press.event.clientY };
    press.dragged ||= Math.hypot(moved.x, moved.y) > 4;
    const shifted = (axis, scale = press.scales[axis]) =>
      press.shown[axis].map((end) => scale.invert(scale(end) - moved[axis]));
    if (press.dragged) show({ x: shifted("x"), y: shifted("y") });
  };
  svg.onpointerup = (event) => {
    if (press && !press.dragged) {
      const node = nodes.find(({ id }) => String(id) === press.id) ?? null;
      if (!node && event.timeStamp - lastRelease < 350) zoom(event, 0.5);
      else select(node);
      lastRelease = event.timeStamp;
    }
    press = null;
  };
  svg.onpointercancel = () => (press = null);
  svg.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(event, Math.exp(Math.max(-0.3, Math.min(0.3, event.deltaY / 100))));
  };
  byId("reset-zoom").onclick = () => show(whole);
  byId("forest").hidden = !isForest;
  listeners.push(draw);
}

