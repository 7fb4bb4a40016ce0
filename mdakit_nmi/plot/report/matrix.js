"use strict";
// The matrices, and what the other scripts share with them.
const byId = (id) => document.getElementById(id);
const CHOSEN = "#e7298a";

// Plotly reads tags and entities in every text it draws.
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const plotOptions = (buttons) => ({ responsive: true, displaylogo: false, modeBarButtons: [buttons] });
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1c2733" };
const labelAxis = (nticks) => ({ type: "category", nticks, automargin: true, showgrid: false, tickfont: { size: 10 } });

function unpacked(text, width, Numbers = Float32Array) {
  if (!text) return null;
  const raw = atob(text);
  const bytes = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) bytes[i] = raw.charCodeAt(i);
  const values = new Numbers(bytes.buffer);
  return Array.from({ length: values.length / width }, (_, row) => values.subarray(row * width, (row + 1) * width));
}

class Matrix {
  constructor(data, scales) {
    Object.assign(this, data);
    const width = data.columns.length;
    for (const layer of ["values", "errors", "q"]) this[layer] = unpacked(data[layer], width);
    this.doubts = unpacked(data.doubts, width, Uint8Array);
    this.states = data.states.map((state) => ({ name: state.name, values: unpacked(state.values, width) }));
    [this.row, this.column] = [data.rows, data.columns].map((labels) => new Map(labels.map((label, i) => [label, i])));
    this.labels = [...new Set([...data.rows, ...data.columns])];
    this.members = new Map(Object.entries(data.members));
    this.scales = scales;
    this.scale = scales[data.signed ? "signed" : "coupling"];
    this.top = data.limit;
    this.plots = [];
  }

  // The labels of the nodes behind a row: two for a contact, and otherwise its own.
  nodesOf(label) {
    return this.members.get(label) || [label];
  }

  cell(first, second) {
    for (const [from, to] of this.directed ? [[first, second]] : [[first, second], [second, first]]) {
      const [i, j] = [this.row.get(from), this.column.get(to)];
      if (i === undefined || j === undefined || !Number.isFinite(this.values[i][j])) continue;
      const states = this.states.map((state) => state.values[i][j]);
      const doubt = this.doubt_names[this.doubts[i][j]];
      return { value: this.values[i][j], error: this.errors?.[i][j], q: this.q?.[i][j], doubt, states };
    }
    return null;
  }

  // For each other label, its largest coupling to any of these.
  couplingsTo(labels) {
    const size = (cell) => (this.directed ? cell.value : Math.abs(cell.value));
    return new Map(this.labels.filter((other) => !labels.includes(other)).flatMap((other) => {
      const cells = labels.map((label) => this.cell(label, other)).filter(Boolean);
      return cells.length ? [[other, cells.reduce((a, b) => (size(b) > size(a) ? b : a))]] : [];
    }));
  }

  describe({ value, error, q, doubt, states }) {
    return [
      `${this.name} ${value.toFixed(3)}${Number.isFinite(error) ? ` ± ${error.toFixed(3)}` : ""}`,
      ...(Number.isFinite(q) ? [q < 0.001 ? "q < 0.001" : `q = ${Number(q.toPrecision(2))}`] : []),
      ...states.map((own, i) => `${own.toFixed(3)} in ${this.states[i].name}`),
      ...(this.q ? [doubt ? `does not hold up (${doubt})` : "holds up"] : []),
    ].join(", ");
  }

  range() {
    return [this.signed ? -this.top : 0, this.top];
  }

  async heatmap(target, z, scale, [zmin, zmax], { title, bar, ticks }, choose) {
    const axis = { ...labelAxis(ticks), constrain: "domain" };
    const square = this.columns.length === this.rows.length ? { scaleanchor: "x" } : {};
    const plot = await Plotly.newPlot(
      target,
      [{
        type: "heatmap", z, x: this.columns.map(plain), y: this.rows.map(plain), zmin, zmax,
        colorscale: scale.map((color, i) => [i / (scale.length - 1), color]),
        colorbar: { title: { text: plain(bar), side: "right" }, thickness: 12, len: 0.75, outlinewidth: 0 },
        hovertemplate: "%{y}<br>%{x}<br><b>%{z:.3f}</b><extra></extra>",
      }],
      {
        title: { text: plain(title), font: { size: 14 } }, font: FONT, plot_bgcolor: "#ccc",
        xaxis: { ...axis, tickangle: -90 }, yaxis: { ...axis, ...square }, margin: { l: 10, r: 10, t: 28, b: 10 },
      },
      plotOptions(["zoom2d", "pan2d", "resetScale2d", "toImage"]),
    );
    plot.on("plotly_click", ({ points: [{ pointNumber: [i, j] }] }) => choose([this.rows[i], this.columns[j]]));
    this.plots.push(plot);
  }

  draw(choose, recolor) {
    byId("matrix-note").textContent = this.note;
    byId("contrast").onchange = (event) => {
      this.top = this.limit * (event.target.value / 100) ** 2;
      const [zmin, zmax] = this.range();
      Plotly.restyle("matrix", { zmin, zmax });
      recolor();
    };
    byId("masking").hidden = !this.q;
    byId("mask").onchange = (event) => {
      const masked = () => this.values.map((row, i) => row.map((value, j) => (this.doubts[i][j] ? NaN : value)));
      Plotly.restyle("matrix", { z: [event.target.checked ? masked() : this.values] });
    };
    const panels = this.states.map(() => byId("states").appendChild(document.createElement("div")));
    return Promise.all([
      this.heatmap("matrix", this.values, this.scale, this.range(), { title: "", bar: this.name, ticks: 24 }, choose),
      ...this.states.map(({ name, values }, i) =>
        this.heatmap(panels[i], values, this.scales.coupling, [0, this.state_limit], { title: name, bar: "NMI", ticks: 8 }, choose)),
    ]);
  }

  // A line along the row of the first label, and one along the column of the last.
  mark(labels) {
    const line = (along, across, at) => at === undefined ? [] : [{
      type: "line", line: { color: CHOSEN, width: 1 }, [`${along}ref`]: `${along} domain`,
      [`${along}0`]: 0, [`${along}1`]: 1, [`${across}0`]: at, [`${across}1`]: at,
    }];
    const fits = this.row.has(labels[0]) && this.column.has(labels.at(-1));
    const [row, column] = fits ? [labels[0], labels.at(-1)] : [labels.at(-1), labels[0]];
    const shapes = [...line("x", "y", this.row.get(row)), ...line("y", "x", this.column.get(column))];
    return Promise.all(this.plots.map((plot) => Plotly.relayout(plot, { shapes })));
  }
}
