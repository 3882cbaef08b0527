// The table of modes.

function setUpTable() {
  const table = byId("modes");
  const fixed = (digits) => (value) => value?.toFixed(digits) ?? "";
  const names = data.coordinates.slice(0, 6).map(({ name }) => name);
  if (data.dimension > names.length) names.push("…");
  const columns = [
    { title: "Mode", value: (leaf) => leaf.id },
    { title: "Probability", value: (leaf) => state.stop.basin[leaf.index], text: probabilityText, falling: true },
    { title: "90% interval", value: (leaf) => (state.stop.temperature === 1 ? leaf.interval : "") },
    { title: "Mass", value: (leaf) => state.stop.mass[leaf.index], text: probabilityText, falling: true },
    { title: data.energyTitle, value: (leaf) => leaf.energy, text: (energy, leaf) => (leaf.bound ? "≤ " : "") + energyText(energy) },
    { title: "Depth", value: (leaf) => leaf.depth, text: fixed(3), falling: true },
    { title: "Support", value: (leaf) => leaf.support, text: fixed(2), falling: true },
    { title: "Chains", value: (leaf) => leaf.chains, text: (count) => `${count} of ${data.chainCount}` },
    { title: data.segmentation ? "Change points" : names.join(", "), value: (leaf) => leaf.location },
  ].filter(({ value }) => leaves.some((leaf) => (value(leaf) ?? "") !== ""));

  const rows = leaves.map((leaf) => {
    const row = addElement(table.tBodies[0], "tr");
    row.dataset.id = leaf.id;
    row.style.setProperty("--colour", colourOf(leaf));
    row.onclick = () => select(leaf);
    columns.forEach(() => addElement(row, "td"));
    return row;
  });

  // Text sorts by the number that it starts with. The lowest mode has no depth, and counts as the deepest.
  function sortBy(column, heading) {
    const order = heading.getAttribute("aria-sort");
    const falling = order ? order === "ascending" : column.falling;
    const key = (leaf) => parseFloat(column.value(leaf) ?? Number.MAX_VALUE) || 0;
    for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", falling ? "descending" : "ascending");
    const sorted = [...leaves].sort((a, b) => (falling ? key(b) - key(a) : key(a) - key(b)));
    table.tBodies[0].append(...sorted.map((leaf) => rows[leaf.index]));
  }

  for (const column of columns) {
    const heading = addElement(table.tHead.rows[0], "th", column.title);
    heading.onclick = () => sortBy(column, heading);
  }

  function scrollTo(row) {
    const box = table.parentNode;
    const top = row.offsetTop - table.tHead.offsetHeight;
    if (top < box.scrollTop || row.offsetTop + row.offsetHeight > box.scrollTop + box.clientHeight) box.scrollTop = top;
  }

  let lastSelected = null;
  listeners.push(() => {
    for (const leaf of leaves) {
      const row = rows[leaf.index];
      row.classList.toggle("selected", state.inSelection[leaf.index]);
      columns.forEach(({ value, text = String }, c) => (row.cells[c].textContent = text(value(leaf), leaf)));
    }
    if (state.selected && state.selected !== lastSelected) scrollTo(table.querySelector(".selected"));
    lastSelected = state.selected;
  });
}

