// The data, and what the reader has chosen. Text from the data goes into the page only through textContent.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const baseEnergy = Number(data.baseEnergy);
const nodes = data.nodes.map((node, index) => ({ ...node, index, isLeaf: index < data.leafCount }));
const leaves = nodes.slice(0, data.leafCount);
const stops = [...data.stops].sort((a, b) => a.temperature - b.temperature);

const state = { stop: data.stops[0], selected: null, inSelection: [] };
const listeners = [];

function redraw() {
  listeners.forEach((listener) => listener());
}

// Selects a node with all below it. Null, or the node that is selected already, clears the selection.
function select(node) {
  state.selected = node === state.selected ? null : node;
  state.inSelection = [];
  for (const { index, parent } of [...nodes].reverse())
    state.inSelection[index] = index === state.selected?.index || state.inSelection[parent] === true;
  redraw();
}

const isFaded = (node) => state.selected !== null && !state.inSelection[node.index];
const colourOf = (node) => data.colours[node.colour] ?? "#707070";
const energyText = (height) => (baseEnergy + height).toFixed(3).replace(/^-(0\.0+)$/, "$1");
const probabilityText = (p) => (p > 0 && p < 1e-3 ? p.toExponential(1).replace(/-(\d)$/, "-0$1") : p.toFixed(4));

function addElement(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

