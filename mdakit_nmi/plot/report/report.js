// One choice, of a label or a pair of labels, shown in every view.
const figures = JSON.parse(byId("figures").textContent);
const { network } = figures;
const matrix = new Matrix(figures.matrix, figures.scales);
const place = new Map(network.labels.map((label, node) => [label, node]));
const structure = new StructureView(byId("network"), network, (node) => choose(node === undefined ? [] : [network.labels[node]]));
const [colorBy, edgeCount] = [byId("color-by"), byId("edge-count")];
const state = { labels: [], path: 0, couplings: new Map() };

const nodesOf = (labels) => labels.flatMap((label) => matrix.nodesOf(label)).map((label) => place.get(label)).filter((node) => node !== undefined);
const rowsWith = (labels) => matrix.labels.filter((row) => labels.includes(row) || matrix.nodesOf(row).some((node) => labels.includes(node)));

// The values that colour the nodes, with their scale and its range; null for plain colours.
function coloring() {
  if (colorBy.value === "coupling") {
    const values = [];
    for (const [label, { value }] of state.couplings) {
      for (const node of nodesOf([label])) if (!(Math.abs(values[node]) > Math.abs(value))) values[node] = value;
    }
    return { values, scale: matrix.scale, range: matrix.range() };
  }
  const values = network.scores.find((score) => score.name === colorBy.value)?.values;
  if (!values) return null;
  const known = values.filter((value) => value !== null);
  const top = Math.max(...known.map(Math.abs));
  return known.some((value) => value < 0)
    ? { values, scale: figures.scales.signed_score, range: [-top, top] }
    : { values, scale: figures.scales.positive_score, range: [Math.min(...known), top] };
}

function colorFunction(scaled) {
  const neutral = rgb(network.palette.neutral);
  if (colorBy.value === "community") return (nodes) => (nodes.length ? rgb(network.colors[nodes[0]]) : neutral);
  if (!scaled) return () => neutral;
  const { values, range: [low, high] } = scaled;
  const scale = scaled.scale.map(rgb);
  return (nodes) => {
    const known = nodes.map((node) => values[node]).filter(Number.isFinite);
    if (!known.length) return neutral;
    const value = known.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
    const at = Math.max(0, Math.min(1, (value - low) / (high - low || 1))) * (scale.length - 1);
    return blend(scale[Math.floor(at)], scale[Math.ceil(at)], at % 1);
  };
}

function drawStructure() {
  const [scaled, edges] = [coloring(), Number(edgeCount.value)];
  const [low, bar, high] = byId("legend").children;
  byId("legend").style.visibility = scaled ? "visible" : "hidden";
  if (scaled) {
    [low.textContent, high.textContent] = scaled.range.map((end) => Number(end.toPrecision(2)));
    high.textContent += ` ${colorBy.value === "coupling" ? matrix.name : colorBy.value}`;
    bar.style.background = `linear-gradient(to right, ${scaled.scale})`;
  }
  byId("edge-note").textContent = edges ? `The strongest ${edges} of ${network.n_edges} edges are drawn.` : "";
  for (const row of document.querySelectorAll("[data-path]")) row.classList.toggle("chosen", Number(row.dataset.path) === state.path);
  structure.show({
    colorOf: colorFunction(scaled), fog: scaled ? 0.25 : 0.6, edges,
    path: network.paths[state.path], chosen: [...new Set(nodesOf(state.labels))],
  });
}

function describeChoice([first, second]) {
  if (second !== undefined) {
    const cell = matrix.cell(first, second);
    return `${first} ${matrix.directed ? "to" : "and"} ${second}: ${cell ? matrix.describe(cell) : "not estimated"}`;
  }
  const node = place.get(first);
  if (node === undefined) return first ?? "";
  const scores = network.scores.filter(({ values }) => values[node] !== null).map(({ name, values }) => `${name} ${Number(values[node].toPrecision(2))}`);
  return `${first}: ${[`community ${network.communities[node]}`, ...scores].join(", ")}`;
}

// Without a choice, the profile is that of the site, of the path's start, or of the top pair.
function defaultOrigin() {
  if (figures.site.length) return [figures.site, "the site"];
  const top = document.querySelector("#long-range-couplings [data-pick], #top-couplings [data-pick]");
  const label = network.labels[network.paths[0]?.[0]] ?? (top ? JSON.parse(top.dataset.pick)[0] : matrix.rows[0]);
  return [[label], label];
}

let firstColoring;
async function choose(chosen) {
  const labels = (state.labels = [...new Set(chosen)]);
  const [origin, name] = labels.length ? [labels.slice(0, 1), labels[0]] : defaultOrigin();
  const from = rowsWith(origin);
  state.couplings = matrix.couplingsTo(from);
  colorBy.options[0].text = `coupling ${matrix.directed ? "from" : "to"} ${name}`;
  colorBy.value = labels.length ? "coupling" : firstColoring;
  byId("chosen").textContent = describeChoice(labels);
  byId("profile-title").textContent = `${matrix.name} ${matrix.directed ? "from" : "of"} ${name} ${matrix.directed ? "to" : "with"} all others`;
  for (const row of document.querySelectorAll("[data-pick]")) {
    const own = JSON.parse(row.dataset.pick);
    row.classList.toggle("chosen", labels.length > 0 && labels.every((label) => own.includes(label)));
  }
  drawStructure();
  await Promise.all([
    matrix.mark(labels.length === 1 ? from.slice(0, 1) : labels),
    drawProfile(matrix, state.couplings, from, labels[1], choose),
  ]);
}

function connectControls() {
  for (const section of document.querySelectorAll("section[id]")) {
    const link = Object.assign(document.createElement("a"), { href: `#${section.id}`, textContent: section.firstElementChild.textContent });
    byId("menu").append(link);
  }
  for (const name of ["coupling", "nothing", "community", ...network.scores.map((score) => score.name)]) colorBy.add(new Option(name, name));
  const marked = network.paths.length || figures.site.length;
  const flows = network.scores.some((score) => score.name === "net flow");
  const unmarked = flows ? "net flow" : matrix.states.length ? "strength" : "community";
  const scanned = network.scores.some((score) => score.name === "scan score");
  firstColoring = scanned ? "scan score" : network.paths.length ? "nothing" : marked ? "coupling" : unmarked;
  edgeCount.max = network.edges.length;
  edgeCount.value = marked ? 0 : Math.min(1000, (network.directed ? 0.3 : 2) * network.labels.length);
  colorBy.onchange = edgeCount.oninput = drawStructure;
  byId("network-note").textContent = network.note;
  for (const label of network.labels) byId("labels").append(new Option(label, label));
  byId("find").onchange = ({ target: { value } }) => {
    const wanted = value.trim().toLowerCase();
    const tests = [(label) => label === wanted, (label) => label.match(/\d+/g)?.includes(wanted), (label) => label.includes(wanted)];
    const found = tests.map((test) => network.labels.find((label) => test(label.toLowerCase()))).find(Boolean);
    if (wanted && !found) byId("chosen").textContent = `There is no ${value}.`;
    else choose(wanted ? [found] : []);
  };
  for (const row of document.querySelectorAll("tr[tabindex]")) {
    row.onclick = () => {
      if (row.dataset.pick) return choose(JSON.parse(row.dataset.pick));
      state.path = Number(row.dataset.path);
      return drawStructure();
    };
    row.onkeydown = (event) => event.key === "Enter" && row.click();
  }
}

connectControls();
matrix.draw(choose, drawStructure).then(() => choose([])).then(() => drawChecks(choose)).then(() => {
  document.body.dataset.drawn = "yes";
});
