// One structure for each change, coloured by the scores that hold up.
const { changes, scale } = JSON.parse(document.getElementById("figures").textContent);
const shades = scale.map(rgb);

document.querySelectorAll(".change").forEach((section, number) => {
  const { network, edges } = changes[number];
  const scores = network.scores[0].values;
  const top = Math.max(1, ...scores.map(Math.abs));
  const colorOf = (nodes) => {
    const score = nodes.map((node) => scores[node]).reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a), 0);
    return score ? shades[Math.round(((score / top + 1) / 2) * (shades.length - 1))] : rgb(network.palette.neutral);
  };
  const show = (chosen) => view.show({ colorOf, fog: 0.25, edges, path: network.paths[0], chosen });
  const view = new StructureView(section.querySelector("canvas"), network, (node) => show(node === undefined ? [] : [node]));
  for (const row of section.querySelectorAll("[data-pick]")) {
    row.onclick = row.onfocus = () => show(JSON.parse(row.dataset.pick).map((label) => network.labels.indexOf(label)));
  }
  show([]);
});
document.body.dataset.drawn = "yes";
