// A matrix of any size. Where more rows are in view than can be told apart, a cell stands for the
// strongest pair among several, and zooming in takes them apart.
const MOST_CELLS = 400; // along one side

class MatrixPlot {
  // `values` has one for each pair. `look()` gives the colours' `scale` and `range`, and `firmOnly`.
  constructor(plot, explorer, { values, name, look }) {
    const { pairs } = explorer;
    Object.assign(this, { plot, explorer, pairs, values, name, look, shapes: [] });
    [this.row, this.column] = [pairs.rows, pairs.columns].map((side) => {
      const places = new Int32Array(pairs.labels.length).fill(-1);
      side.forEach((label, place) => { places[pairs.place.get(label)] = place; });
      return places;
    });
    this.whole = [pairs.rows, pairs.columns].map((side) => [-0.5, side.length - 0.5]);
    this.tip = make("div", { className: "tip", hidden: true });
  }

  // The part of one side that is in view: its first place, the places in a cell, and the cells.
  static span([low, high], length) {
    const start = Math.max(0, Math.min(length - 1, Math.round(low)));
    const size = Math.max(1, Math.min(length - 1, Math.ceil(high - 0.5)) - start + 1);
    const step = Math.ceil(size / MOST_CELLS);
    return { start, size, step, count: Math.ceil(size / step) };
  }

  // `cells` has the number of each cell's pair plus one, negative where the pair is mirrored.
  gather(firmOnly) {
    const { pairs, values, row, column, spans: [y, x] } = this;
    const [cells, sizes] = [new Int32Array(y.count * x.count), new Float32Array(y.count * x.count).fill(-1)];
    const cellOf = (places, { start, size, step }) => places.map((place) => (place >= start && place < start + size ? Math.floor((place - start) / step) : -1));
    const [down, across, { first, second, flags, directed }] = [cellOf(row, y), cellOf(column, x), pairs];
    const put = (i, j, size, mark) => {
      if (i < 0 || j < 0 || !(size > sizes[i * x.count + j])) return;
      sizes[i * x.count + j] = size;
      cells[i * x.count + j] = mark;
    };
    for (let pair = 0; pair < values.length; pair++) {
      if (firmOnly && flags[pair] & DOUBT) continue;
      put(down[first[pair]], across[second[pair]], Math.abs(values[pair]), pair + 1);
      if (!directed) put(down[second[pair]], across[first[pair]], Math.abs(values[pair]), -pair - 1);
    }
    this.cells = cells;
    return Array.from({ length: y.count }, (_, i) =>
      Array.from(cells.subarray(i * x.count, (i + 1) * x.count), (mark) => (mark ? values[Math.abs(mark) - 1] : null)));
  }

  at({ pointNumber: [i, j] }) {
    const mark = this.cells[i * this.spans[1].count + j];
    if (!mark) return null;
    const labels = this.pairs.labelsOf(Math.abs(mark) - 1);
    return { pair: Math.abs(mark) - 1, labels: mark > 0 ? labels : labels.reverse() };
  }

  async draw(ranges = this.ranges ?? this.whole) {
    const { plot, pairs, whole } = this;
    const [fresh, sides, { scale, range: [zmin, zmax], firmOnly }] = [!plot.data, [pairs.rows, pairs.columns], this.look()];
    this.ranges = ranges;
    const [y, x] = (this.spans = ranges.map((range, side) => MatrixPlot.span(range, sides[side].length)));
    const edges = ({ start, size, step, count }) => Array.from({ length: count + 1 }, (_, cell) => start - 0.5 + Math.min(size, cell * step));
    const axis = (side) => {
      const { start, size } = this.spans[side];
      const every = Math.ceil(size / tickCount(plot));
      const tickvals = Array.from({ length: Math.ceil(size / every) }, (_, tick) => start + tick * every);
      return {
        range: [...ranges[side]], tickvals, ticktext: tickvals.map((place) => plain(sides[side][place])),
        tickfont: { size: 10 }, automargin: true, showgrid: false, zeroline: false, constrain: "domain",
      };
    };
    const map = {
      type: "heatmap", z: this.gather(firmOnly), x: edges(x), y: edges(y), zmin, zmax, hoverinfo: "none",
      colorscale: scale.map((color, i) => [i / (scale.length - 1), color]),
      colorbar: { title: { text: plain(this.name), side: "right" }, thickness: 12, len: 0.75, outlinewidth: 0 },
    };
    const reset = { name: "whole", title: "Show the whole matrix", icon: Plotly.Icons.home, click: () => this.draw(whole) };
    await Plotly.react(plot, [map], {
      font: FONT, plot_bgcolor: "#ccc", margin: { l: 10, r: 10, t: 28, b: 10 }, shapes: this.shapes,
      dragmode: plot.layout?.dragmode ?? (matchMedia("(pointer: coarse)").matches ? false : "zoom"),
      xaxis: { ...axis(1), tickangle: -90 }, yaxis: { ...axis(0), ...(pairs.rows.length === pairs.columns.length && { scaleanchor: "x" }) },
    }, (this.options ??= { ...plotOptions(["zoom2d", "pan2d", reset]), doubleClick: false }));
    if (fresh) this.listen();
  }

  listen() {
    const { plot, tip } = this;
    plot.ariaLabel = `Matrix of ${this.name}`;
    connectPlot(plot, this.explorer, () => plot.ariaLabel, (point) => this.at(point)?.labels, () => this.draw(this.whole));
    plot.on("plotly_relayout", (changes) => {
      if (Object.keys(changes).some((key) => key.includes("axis.range"))) this.draw([plot.layout.yaxis, plot.layout.xaxis].map(({ range }) => [...range]));
    });
    document.body.append(tip);
    plot.on("plotly_hover", ({ points: [point], event }) => {
      const found = this.at(point);
      tip.hidden = !found || !Number.isFinite(event?.clientX);
      if (tip.hidden) return;
      tip.replaceChildren(...this.explorer.pairText(found.labels, found.pair));
      tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
      tip.style.top = `${event.clientY + 16}px`;
    });
    const hide = () => { tip.hidden = true; };
    plot.on("plotly_unhover", hide);
    addEventListener("scroll", hide, { passive: true });
  }

  // A line along the row of the first label, and one along the column of the last.
  mark(labels) {
    const line = (along, across, at) => (at >= 0 ? [{
      type: "line", line: { color: CHOSEN, width: 1 }, [`${along}ref`]: `${along} domain`,
      [`${along}0`]: 0, [`${along}1`]: 1, [`${across}0`]: at, [`${across}1`]: at,
    }] : []);
    const [a, b] = [labels[0], labels.at(-1)].map((label) => this.pairs.place.get(label));
    const [row, column] = this.row[a] >= 0 && this.column[b] >= 0 ? [a, b] : [b, a];
    this.shapes = [...line("x", "y", this.row[row]), ...line("y", "x", this.column[column])];
    return this.plot.data && Plotly.relayout(this.plot, { shapes: this.shapes });
  }
}

// The main matrix with its controls, and that of each state.
function matrixPlots(explorer, scales) {
  const { pairs } = explorer;
  const [contrast, mask] = [explorer.part("contrast"), explorer.part("mask")];
  contrast.value = 100 * Math.sqrt(pairs.far_limit / pairs.limit);
  const look = () => {
    const top = pairs.limit * (contrast.value / 100) ** 2;
    return { scale: scales[pairs.signed ? "signed" : "coupling"], range: [pairs.signed ? -top : 0, top], firmOnly: mask.checked };
  };
  const main = new MatrixPlot(explorer.part("matrix"), explorer, { values: pairs.values, name: pairs.name, look });
  contrast.onchange = mask.onchange = () => main.draw();
  mask.parentNode.hidden = !pairs.q;
  return [main, ...pairs.states.map(({ name, values }) => {
    const plot = make("div", { className: "plot", role: "img" });
    explorer.part("states").append(make("figure", {}, plot));
    return new MatrixPlot(plot, explorer, { values, name: `NMI in ${name}`, look: () => ({ scale: scales.coupling, range: [0, pairs.state_limit] }) });
  })];
}
