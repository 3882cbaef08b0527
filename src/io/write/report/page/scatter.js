// Any two coordinates of the samples, coloured by mode. At first, those that differ most between the modes.

function setUpScatter() {
  const canvas = byId("scatter");
  const menus = [byId("scatter-x"), byId("scatter-y")];
  const points = data.points.map(([leaf, energy, logWeight, ...x]) => ({
    leaf: nodes[leaf], energy, logWeight, values: [...x, energy],
  }));
  const directions = Array.from({ length: (points[0]?.values.length ?? 0) - 1 - data.coordinates.length }, (_, k) => ({
    name: `Separating direction ${k + 1}`, base: 0,
  }));
  const axes = [...data.coordinates, ...directions, { name: data.energyTitle, base: baseEnergy }];
  const first = axes.flatMap(({ rank }, k) => (rank < 2 ? [k] : []));
  const reduced = (energy, stop) => Math.max(energy, data.truncation ?? -Infinity) / stop.temperature;
  let visible = [];

  // A point's opacity is its weight at this temperature, compared with what is typical of its own mode.
  function weigh() {
    const sums = leaves.map(() => ({ largest: -Infinity, weights: 0, squares: 0 }));
    for (const point of points) {
      point.now = point.logWeight + reduced(point.energy, data.stops[0]) - reduced(point.energy, state.stop);
      sums[point.leaf.index].largest = Math.max(sums[point.leaf.index].largest, point.now);
    }
    for (const point of points) {
      const sum = sums[point.leaf.index];
      point.weight = Math.exp(point.now - sum.largest);
      sum.weights += point.weight;
      sum.squares += point.weight ** 2;
    }
    for (const point of points) {
      const { weights, squares } = sums[point.leaf.index];
      point.opacity = Math.min(1, Math.sqrt((point.weight * weights) / squares));
    }
    visible = points.filter((point) => point.opacity > 0.08);
  }

  function paint(context, list, strength, colour) {
    for (const point of list) {
      context.globalAlpha = strength * point.opacity;
      context.fillStyle = colour(point.leaf);
      context.beginPath();
      context.arc(point.pixelX, point.pixelY, points.length > 3000 ? 1.6 : 2.2, 0, 2 * Math.PI);
      context.fill();
    }
  }

  function draw() {
    weigh();
    const [i, j] = menus.map((menu) => menu.selectedIndex);
    const svg = byId("scatter-axes");
    const { x, y } = startChart(svg, ...[i, j].map((k) => paddedRange(visible.map((point) => point.values[k]))));
    drawLeftAxis(svg, y, Number(axes[j].base), axes[j].name);
    drawBottomAxis(svg, x, Number(axes[i].base), axes[i].name, y.start);
    for (const point of visible) Object.assign(point, { pixelX: x(point.values[i]), pixelY: y(point.values[j]) });

    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    const lit = visible.filter((point) => !isFaded(point.leaf));
    paint(context, visible.filter((point) => isFaded(point.leaf)), 0.4, () => "#d4d4d4");
    paint(context, lit.filter((point) => point.leaf.colour < 0), state.selected ? 0.7 : 0.35, colourOf);
    paint(context, lit.filter((point) => point.leaf.colour >= 0), 0.7, colourOf);

    const selected = points.filter((point) => state.inSelection[point.leaf.index]).length;
    byId("scatter-note").textContent =
      `${state.selected ? `${selected} selected of ` : ""}${points.length} samples, picked so that every mode shows, ` +
      "and faded by their weight within it." +
      (data.dimension > data.coordinates.length ? ` Of the coordinates, ${data.coordinates.length} are here.` : "");
  }

  canvas.onclick = (event) => {
    const distance = (point) => Math.hypot(point.pixelX - event.offsetX, point.pixelY - event.offsetY);
    const near = visible.filter((point) => distance(point) < 8).sort((a, b) => distance(a) - distance(b));
    select(near[0]?.leaf ?? null);
  };
  menus.forEach((menu, m) => {
    axes.forEach(({ name }) => addElement(menu, "option", name));
    menu.selectedIndex = first[m] ?? m;
    menu.onchange = draw;
  });
  byId("scatter-section").hidden = points.length === 0;
  byId("tree").parentNode.classList.toggle("wide", points.length === 0);
  if (points.length > 0) listeners.push(draw);
}

