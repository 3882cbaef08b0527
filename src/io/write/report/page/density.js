// The density of states, whole and local.

function setUpDensity() {
  const { edges, patches, base, absolute } = data.density;
  const logAdd = (a, b) => Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));

  // [energy, log density] in each band, for the branches that pass the test.
  function curveOf(test) {
    const bands = [];
    for (const [branch, band, logVolume] of patches) {
      const node = nodes[branch];
      if (!test(node)) continue;
      const sum = (bands[band] ??= { logVolume: -Infinity, low: Infinity, high: -Infinity });
      sum.logVolume = logAdd(sum.logVolume, logVolume);
      sum.low = Math.min(sum.low, Math.max(edges[band], node.energy));
      sum.high = Math.max(sum.high, Math.min(edges[band + 1], nodes[node.parent]?.energy ?? Infinity));
    }
    return bands
      .filter(({ low, high }) => high > low)
      .map(({ logVolume, low, high }) => [(low + high) / 2, logVolume - Math.log(high - low)]);
  }

  const total = curveOf(() => true);
  const valleys = data.colours.map((colour, c) => [colour, curveOf((node) => node.colour === c)]);

  function draw() {
    const svg = byId("density");
    const local = state.selected ? [[colourOf(state.selected), curveOf((node) => !isFaded(node))]] : valleys;
    const curves = [["#222", total], ...local].filter(([, curve]) => curve.length > 0);
    const all = curves.flatMap(([, curve]) => curve);
    const { x, y } = startChart(svg, ...[0, 1].map((k) => paddedRange(all.map((point) => point[k]))));
    drawLeftAxis(svg, y, Number(base), absolute ? "log density of states" : "log density + constant");
    drawBottomAxis(svg, x, baseEnergy, data.energyTitle, y.start);
    for (const [colour, curve] of curves) {
      const points = curve.map(([energy, value]) => `${x(energy)},${y(value)}`).join(" ");
      addShape(svg, "polyline", { class: "curve", stroke: colour, "stroke-width": 1.5, points });
      for (const [energy, value] of curve) addShape(svg, "circle", { cx: x(energy), cy: y(value), r: 1.8, fill: colour });
    }
  }

  byId("density-section").hidden = total.length === 0;
  if (total.length > 0) listeners.push(draw);
}

