// The small charts: the partners of the chosen residue, and those that charts.py describes.
const SERIES = ["#2166ac", "#d95f02"];
const GUIDE = { color: "#7a8794", width: 1, dash: "dash" };
const FONT = { family: "Arial, Helvetica, sans-serif", size: 12, color: INK };
const DOUBLE_CLICK = 500; // ms, as in most desktops

// Plotly reads tags and entities in every text it draws.
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const plotOptions = (buttons) => ({ responsive: true, displaylogo: false, showTips: false, doubleClickDelay: DOUBLE_CLICK, modeBarButtons: [buttons] });

// Lets a drawn plot be saved, and a click on it choose `labelsAt(point)`. A double click only zooms out.
function connectPlot(plot, explorer, what, labelsAt, zoomOut = () => {}) {
  let [timer, before, clicks] = [0, explorer.choice, 1];
  function count(number) {
    clicks = number;
    clearTimeout(timer);
    if (clicks === 1) before = explorer.choice;
    else {
      if (explorer.choice !== before) explorer.choose(before); // the first click came long before the second
      zoomOut();
    }
  }
  plot.addEventListener("mousedown", ({ detail }) => count(detail || 1), true);
  plot.addEventListener("touchstart", () => count(1), { capture: true, passive: true });
  plot.on("plotly_doubleclick", () => clicks === 1 && count(2)); // a double tap
  plot.on("plotly_click", ({ points: [point] }) => {
    const labels = clicks === 1 && labelsAt(point);
    if (labels) timer = setTimeout(() => explorer.choose({ labels }), DOUBLE_CLICK / 2);
  });
  // With a viewBox, the picture can shrink to the width of the paper.
  const scalable = () => {
    for (const svg of plot.querySelectorAll(".main-svg")) svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  };
  plot.on("plotly_afterplot", scalable);
  scalable();
  const picture = () => Plotly.toImage(plot, { format: "svg", width: plot.clientWidth, height: plot.clientHeight });
  plot.after(make("div", { className: "foot" }, pictureButtons(plot, what, picture)));
}

// A trace's `picks` has, for each point, the labels that a click on it chooses.
async function drawChart(target, traces, layout, explorer, name) {
  const axis = (own) => ({ automargin: true, gridcolor: "#edf0f3", zeroline: false, ...own });
  const fresh = !target.data;
  target.ariaLabel = name;
  await Plotly.react(target, traces, {
    font: FONT, margin: { l: 10, r: 10, t: 24, b: 10 }, hovermode: "closest", dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    showlegend: traces.some((trace) => trace.name), legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    ...layout, xaxis: axis(layout.xaxis), yaxis: axis(layout.yaxis),
  }, plotOptions(["zoom2d", "autoScale2d"]));
  if (fresh) connectPlot(target, explorer, () => target.ariaLabel, (point) => point.data.picks?.[point.pointNumber]);
}

const tickCount = (target) => Math.max(6, Math.min(24, Math.floor(target.clientWidth / 26)));
const sequenceAxis = (labels, target) => ({
  type: "category", nticks: tickCount(target), showgrid: false, tickfont: { size: 10 }, tickangle: -90, categoryarray: labels.map(plain),
});
const titled = (text) => ({ title: { text: plain(text) } });
const upright = (x, line) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line });

const CHARTS = {
  profile({ series, titles, level, log, marked = [] }, target) {
    const special = new Set(marked);
    const traces = series.map(({ name, labels, values }, i) => ({
      name: plain(name), x: labels.map(plain), y: values, picks: labels.map((label) => [label]),
      mode: labels.length > 1000 && !marked.length ? "lines" : "lines+markers",
      line: { color: SERIES[i], width: 1 }, hovertemplate: "%{x}<br><b>%{y:.3~r}</b><extra></extra>",
      marker: { size: 5, line: { width: 0 }, color: marked.length ? labels.map((label) => SERIES[Number(special.has(label))]) : SERIES[i] },
    }));
    const shapes = level ? [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: level, y1: level, line: GUIDE }] : [];
    const known = [level, ...series.flatMap(({ values }) => values)].filter((value) => value > 0).map(Math.log10);
    const scale = log
      ? { type: "log", dtick: "D2", tickformat: ",d", range: [Math.min(...known) - 0.15, Math.max(...known) + 0.15] }
      : { rangemode: "tozero" };
    return [traces, { shapes, xaxis: sequenceAxis(series[0].labels, target), yaxis: { ...titled(titles[1]), ...scale } }];
  },

  comparison({ x, y, pairs, titles }) {
    const top = 1.05 * Math.max(...x, ...y, 1e-3);
    const axis = (title) => ({ ...titled(title), range: [-0.02 * top, top], constrain: "domain" });
    const dots = {
      x, y, picks: pairs, text: pairs.map((pair) => pair.map(plain).join("<br>")), hoverinfo: "text",
      mode: "markers", marker: { size: 5, color: SERIES[0], opacity: 0.45 },
    };
    const shapes = [{ type: "line", x0: 0, y0: 0, x1: top, y1: top, line: GUIDE }];
    return [[dots], { shapes, xaxis: axis(titles[0]), yaxis: { ...axis(titles[1]), scaleanchor: "x" } }];
  },

  null({ values, measured: found, titles }) {
    const [low, high] = [Math.min(found, ...values), Math.max(found, ...values)];
    const span = high - low || 1;
    const bars = { type: "histogram", x: values, xbins: { size: span / 40 }, marker: { color: "#aab2ba" }, hoverinfo: "skip" };
    return [[bars], {
      shapes: [upright(found, { color: "#c0392b", width: 3 })],
      annotations: [{ x: found, yref: "paper", y: 1, yanchor: "bottom", text: "measured", showarrow: false, font: { color: "#c0392b" } }],
      xaxis: { ...titled(titles[0]), range: [low - 0.08 * span, high + 0.08 * span] }, yaxis: titled(titles[1]),
    }];
  },
};

function drawCheck(target, explorer) {
  const chart = JSON.parse(target.dataset.chart);
  const name = chart.kind === "null" ? chart.titles[0] : chart.titles.filter(Boolean).reverse().join(" against ");
  return drawChart(target, ...CHARTS[chart.kind](chart, target), explorer, name);
}

// The `partners` of a residue or a site along the sequence, on the scale of those that are no neighbours.
function drawPartners(target, explorer, partners, chosen, name) {
  const { pairs } = explorer;
  const labels = partners.map((own) => own.labels[1]);
  const of = (layer) => partners.map(({ pair }) => layer[pair]);
  const common = { x: labels.map(plain), picks: partners.map((own) => own.labels) };
  const bars = {
    ...common, type: "bar", y: of(pairs.values), hoverinfo: "text", showlegend: false,
    hovertext: partners.map(({ pair }, i) => [labels[i], ...pairs.describe(pair)].map(plain).join("<br>")),
    marker: { color: partners.map(({ pair }, i) => (labels[i] === chosen ? CHOSEN : pairs.q && !pairs.firm(pair) ? "#c3cad1" : "#3b6ea5")) },
    error_y: pairs.errors && partners.length <= 1000 ? { array: of(pairs.errors), width: 0, thickness: 0.6, color: SOFT } : { visible: false },
  };
  const lines = pairs.states.map((state, i) => ({
    ...common, name: plain(state.name), y: of(state.values), mode: "lines", line: { color: ["#1b9e77", "#d95f02"][i], width: 1.3 }, hoverinfo: "skip",
  }));
  const top = 1.35 * Math.max(pairs.reach(partners), Math.abs(bars.y[labels.indexOf(chosen)] ?? 0));
  const cut = !lines.length && bars.y.some((value) => Math.abs(value) > top);
  target.parentNode.querySelector("figcaption").textContent = [
    lines.length ? "The lines are the two NMIs, and the bars their difference." : "",
    pairs.q ? "Blue bars hold up, and grey ones do not." : "These values were not tested against chance.",
    bars.error_y.array ? "Thin lines span one standard error each way." : "",
    cut ? "The bars of neighbours run off the top." : "",
  ].join(" ");
  const yaxis = { ...titled(lines.length ? "NMI" : pairs.name), ...(cut && { range: [pairs.signed ? -top : 0, top] }) };
  return drawChart(target, [bars, ...lines], { bargap: 0.15, xaxis: sequenceAxis(pairs.labels, target), yaxis }, explorer, name);
}
