// The text, the slider and the figures that come ready drawn; then the first drawing.

function describeSelection() {
  const node = state.selected;
  if (!node) return "";
  const below = leaves.filter((leaf) => state.inSelection[leaf.index]);
  const probability = below.reduce((sum, leaf) => sum + state.stop.basin[leaf.index], 0);
  return [
    node.isLeaf ? `Mode ${node.id}` : `Barrier ${node.id}, above ${below.length} modes`,
    `energy ${node.bound ? "≤ " : ""}${energyText(node.energy)}${node.range ? ` (${node.range})` : ""}`,
    `probability ${probabilityText(probability)}`,
    `mass ${probabilityText(state.stop.mass[node.index])}`,
  ].join(" · ");
}

function setUpText() {
  byId("findings").textContent = data.findings.join(" ");
  data.warnings.forEach((warning) => addElement(byId("warnings"), "li", warning));
  [...data.notes, `drawn by sublevel ${data.version}`].forEach((note) => addElement(byId("notes"), "li", note));
  listeners.push(() => (byId("selection").textContent = describeSelection()));
}

function setUpSlider() {
  const slider = byId("temperature");
  slider.disabled = stops.length === 1;
  slider.max = stops.length - 1;
  slider.value = stops.indexOf(state.stop);
  slider.oninput = () => {
    state.stop = stops[slider.value];
    redraw();
  };
  listeners.push(() => {
    byId("temperature-value").value = state.stop.temperature;
    byId("rough").hidden = !state.stop.rough || state.stop.temperature === 1;
  });
}

function setUpFigures() {
  for (const section of [byId("sequence"), byId("corner")]) section.hidden = !section.querySelector("svg");
  for (const row of document.querySelectorAll(".valley")) {
    const leaf = leaves.find(({ id }) => String(id) === row.dataset.id);
    row.onclick = () => select(leaf);
    listeners.push(() => row.classList.toggle("faded", isFaded(leaf)));
  }
}

setUpText();
setUpSlider();
setUpFigures();
setUpScatter();
setUpTree();
setUpTable();
setUpDensity();
window.onresize = redraw;
select(null);
