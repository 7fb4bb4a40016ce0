// The small charts: the couplings of the chosen residue, and those that charts.py describes.
const SERIES = ["#2166ac", "#d95f02"];
const GUIDE = { color: "#7a8794", width: 1, dash: "dash" };

// A trace's `picks` has, for each point, the labels that a click on it chooses.
async function drawChart(target, traces, layout, choose) {
  const axis = (own) => ({ automargin: true, gridcolor: "#edf0f3", zeroline: false, ...own });
  const fresh = !target.data;
  await Plotly.react(target, traces, {
    font: FONT, margin: { l: 10, r: 10, t: 24, b: 10 }, hovermode: "closest",
    showlegend: traces.some((trace) => trace.name), legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    ...layout, xaxis: axis(layout.xaxis), yaxis: axis(layout.yaxis),
  }, plotOptions(["resetScale2d", "toImage"]));
  if (fresh) target.on("plotly_click", ({ points: [point] }) => point.data.picks && choose(point.data.picks[point.pointNumber]));
}

const sequenceAxis = (labels) => ({ ...labelAxis(24), tickangle: -90, categoryarray: labels.map(plain) });
const titled = (text) => ({ title: { text: plain(text) } });
const upright = (x, line) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line });

const CHARTS = {
  profile({ series, titles, level, log, marked = [] }) {
    const traces = series.map(({ name, labels, values }, i) => ({
      name: plain(name), x: labels.map(plain), y: values, picks: labels.map((label) => [label]),
      mode: "lines+markers", line: { color: SERIES[i], width: 1 }, hovertemplate: "%{x}<br><b>%{y:.3~r}</b><extra></extra>",
      marker: { size: 5, line: { width: 0 }, color: marked.length ? labels.map((label) => SERIES[Number(marked.includes(label))]) : SERIES[i] },
    }));
    const shapes = level ? [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: level, y1: level, line: GUIDE }] : [];
    const known = [level, ...series.flatMap(({ values }) => values)].filter((value) => value > 0).map(Math.log10);
    const scale = log
      ? { type: "log", dtick: "D2", tickformat: ",d", range: [Math.min(...known) - 0.15, Math.max(...known) + 0.15] }
      : { rangemode: "tozero" };
    return [traces, { shapes, xaxis: sequenceAxis(series[0].labels), yaxis: { ...titled(titles[1]), ...scale } }];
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

  null({ values, measured, titles }) {
    const [low, high] = [Math.min(measured, ...values), Math.max(measured, ...values)];
    const span = high - low || 1;
    const bars = { type: "histogram", x: values, xbins: { size: span / 40 }, marker: { color: "#aab2ba" }, hoverinfo: "skip" };
    return [[bars], {
      shapes: [upright(measured, { color: "#c0392b", width: 3 })],
      annotations: [{ x: measured, yref: "paper", y: 1, yanchor: "bottom", text: "measured", showarrow: false, font: { color: "#c0392b" } }],
      xaxis: { ...titled(titles[0]), range: [low - 0.08 * span, high + 0.08 * span] }, yaxis: titled(titles[1]),
    }];
  },
};

function drawChecks(choose) {
  return Promise.all([...document.querySelectorAll("[data-chart]")].map((target) => {
    const chart = JSON.parse(target.dataset.chart);
    return drawChart(target, ...CHARTS[chart.kind](chart), choose);
  }));
}

// The `couplings` of `from`, which is a label or a site, along the sequence.
function drawProfile(matrix, couplings, from, partner, choose) {
  const [labels, cells] = [[...couplings.keys()], [...couplings.values()]];
  const common = { x: labels.map(plain), picks: labels.map((label) => (from.length === 1 ? [from[0], label] : [label])) };
  const bars = {
    ...common, type: "bar", y: cells.map((cell) => cell.value), hoverinfo: "text", showlegend: false,
    hovertext: cells.map((cell, i) => `${plain(labels[i])}<br>${plain(matrix.describe(cell))}`),
    marker: { color: cells.map((cell, i) => (labels[i] === partner ? CHOSEN : matrix.q && cell.doubt ? "#c3cad1" : "#3b6ea5")) },
    error_y: { visible: Boolean(matrix.errors), array: cells.map((cell) => cell.error), width: 0, thickness: 0.8, color: "#1c2733" },
  };
  const lines = matrix.states.map(({ name }, i) => ({
    ...common, name: plain(name), y: cells.map((cell) => cell.states[i]), mode: "lines",
    line: { color: ["#1b9e77", "#d95f02"][i], width: 1.3 }, hoverinfo: "skip",
  }));
  byId("profile-note").textContent = [
    matrix.states.length ? "The lines are the two states, and the bars their difference." : "",
    matrix.q ? "Blue bars hold up, and grey ones do not." : "These values were not tested against chance.",
    matrix.errors ? "The thin lines span one standard error each way." : "",
  ].join(" ");
  const layout = { bargap: 0.15, xaxis: sequenceAxis(matrix.labels), yaxis: titled(matrix.states.length ? "NMI" : matrix.name) };
  return drawChart(byId("profile"), [bars, ...lines], layout, choose);
}
