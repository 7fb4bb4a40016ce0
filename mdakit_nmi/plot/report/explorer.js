// A structure with its matrix, charts and tables. One choice shows in all of them. A choice has
// `labels`: none, one, a pair, or with a `name` any group.
const NAMED_PARTNERS = 5;
const MOST_OFFERS = 12;
const NARROW = matchMedia("(max-width: 900px)");

class Explorer {
  static async of(root) {
    const data = root.querySelector(":scope > script");
    const figures = JSON.parse(data.textContent);
    data.remove();
    return new Explorer(root, figures.network, await Pairs.of(figures.pairs), figures.scales);
  }

  constructor(root, network, pairs, scales) {
    Object.assign(this, { root, network, pairs, scales, choice: { labels: [] }, path: network.opening.path, tables: [], plots: [] });
    root.explorer = this;
    this.node = new Map(network.labels.map((label, node) => [label, node]));
    this.names = new Names([...new Set([...network.labels, ...pairs.labels])], network.residues);
    this.structure = new StructureView(this.part("network"), network, (node) => this.choose({ labels: node === undefined ? [] : [network.labels[node]] }));
    this.connectControls();
    const reader = { activate: (row) => this.activate(row), mark: (row) => this.markRow(row) };
    for (const box of root.querySelectorAll(".table")) {
      const kind = box.dataset.pairs;
      const source = kind ? pairs.source(this.names, { distant: kind === "distant", partners: kind === "partners" ? [] : null }) : writtenRows(box, this.names);
      this.tables.push(new Table(box, source, reader));
    }
    this.partnerTable = this.tables.find(({ box }) => box.dataset.pairs === "partners");
    this.topPair = leading(pairs.size, (pair) => pairs.far(pair) || !pairs.any_far, (pair) => pairs.order(pair), 1).rows[0];
    this.choose(this.choice, { byReader: false });
  }

  part(name) { return this.root.querySelector(`.${name}`); }
  nodesOf(labels) { return [...new Set(labels.flatMap((label) => this.pairs.nodesOf(label)))].map((label) => this.node.get(label)).filter((node) => node !== undefined); }

  // The page answers the reader between one plot and the next.
  async drawPlots() {
    const pause = () => new Promise((resolve) => { setTimeout(resolve); });
    this.plots = matrixPlots(this, this.scales);
    const steps = [
      ...this.plots.map((plot) => () => plot.draw()),
      () => this.markPlots(),
      ...[...this.root.querySelectorAll("[data-chart]")].map((target) => () => drawCheck(target, this)),
    ];
    for (const step of steps) await pause().then(step);
  }

  connectControls() {
    const { network, structure, structure: { camera } } = this;
    const [colorBy, edges, berth] = ["color-by", "edge-count", "berth"].map((name) => this.part(name));
    const options = [
      ["coupling", "coupling"], this.pairs.q && ["coupling that holds up", "firm"], ["nothing", "nothing"],
      network.communities.length && ["community", "community"], ...network.scores.map(({ name }) => [name, name]),
    ];
    colorBy.append(...options.filter(Boolean).map((own) => new Option(...own)));
    Object.assign(edges, { max: network.edges.length, value: network.opening.edges });
    edges.parentNode.hidden = !network.edges.length;
    colorBy.onchange = edges.oninput = () => this.drawStructure();
    this.part("find").onsubmit = (event) => {
      event.preventDefault();
      this.search(event.target.querySelector("input").value.trim());
    };
    const picture = () => `data:image/svg+xml,${encodeURIComponent(structure.picture.svg())}`;
    this.part("view").append(
      button("+", () => camera.zoomBy(ZOOM_STEP), { ariaLabel: "Zoom in" }), button("−", () => camera.zoomBy(1 / ZOOM_STEP), { ariaLabel: "Zoom out" }),
      button("Reset view", () => camera.reset()), pictureButtons(this.root, () => `structure ${this.title()}`, picture),
    );
    this.part("close").onclick = () => this.dock(false);
    this.root.addEventListener("keydown", (event) => {
      if (event.key === "Escape" && !event.target.matches("input, select")) this.choose({ labels: [] });
    });
    addEventListener("scroll", () => berth.matches(".docked") && this.dock(true), { passive: true });
    NARROW.addEventListener("change", () => this.dock(false));
  }

  // On a narrow screen the structure is far from the tables, so it comes to the foot of the screen.
  dock(wanted) {
    const berth = this.part("berth");
    const [place, whole] = [berth, this.root].map((own) => own.getBoundingClientRect());
    const inSight = place.top > -place.height / 2 && place.top < innerHeight - place.height / 2;
    const docked = wanted && NARROW.matches && !inSight && whole.bottom > 0 && whole.top < innerHeight;
    berth.style.height = docked ? `${berth.offsetHeight}px` : "";
    berth.classList.toggle("docked", docked);
  }

  search(text) {
    if (!text) return this.choose({ labels: [] });
    const terms = this.names.terms(text);
    const meant = !terms ? this.names.near(text).map((label) => [label])
      : terms[0].slice(0, 100).flatMap((first) => (terms[1] ? terms[1].slice(0, 100).map((second) => [first, second]) : [[first]]));
    if (terms && meant.length === 1) return this.choose({ labels: meant[0] });
    this.choose({ labels: [] });
    const offers = meant.slice(0, MOST_OFFERS).map((labels) => button(labels.join(" and "), () => this.choose({ labels })));
    const opening = terms ? `“${text}” can mean:` : `There is no “${text}”.${offers.length ? " Did you mean:" : ""}`;
    return this.part("chosen-text").replaceChildren(opening, " ", ...offers, meant.length > offers.length ? " and more" : "");
  }

  activate(row) {
    const { pick, name, path, color } = row.dataset;
    if (path) this.path = Number(path);
    this.choose({ labels: JSON.parse(pick ?? "[]"), name, color });
    if (path && !pick) {
      const labels = this.network.paths[this.path].map((node) => this.network.labels[node]);
      this.part("chosen-text").replaceChildren(make("b", {}, `${this.network.routes[this.path].caption}. `), labels.join(" → "));
      this.dock(true);
    }
    if (this.part("docked") && row.isConnected) row.scrollIntoView({ block: "nearest" });
  }

  markRow(row) {
    const [{ labels, name }, own] = [this.choice, row.dataset];
    const picked = own.pick && labels.length > 0 && (name ? own.name === name : !own.name && labels.every((label) => JSON.parse(own.pick).includes(label)));
    row.classList.toggle("chosen", Boolean(picked) && (labels.length > 1 || !row.closest("[data-pairs=partners]")));
    row.classList.toggle("drawn", own.path === String(this.path));
  }

  title() { return this.choice.name ?? this.choice.labels.join(this.pairs.directed ? " to " : " and "); }

  // Whose partners are listed: the choice's, or else the site's, the path's start's, or the top pair's.
  origin() {
    const { choice: { labels, name }, network, pairs } = this;
    if (labels.length) return name ? { labels, name } : { labels: labels.slice(0, 1), name: labels[0] };
    if (network.opening.origin.length) return { labels: network.opening.origin, name: "the site" };
    const label = network.labels[network.paths[0]?.[0]] ?? pairs.labels[pairs.first[this.topPair] ?? 0];
    return { labels: [label], name: label };
  }

  choose(choice, { byReader = true } = {}) {
    const { pairs } = this;
    const { labels } = (this.choice = { ...choice, labels: [...new Set(choice.labels)] });
    const origin = this.origin();
    if (JSON.stringify(origin) !== JSON.stringify(this.from)) {
      this.from = origin;
      this.partners = pairs.partnersOf(pairs.rowsWith(origin.labels));
      this.part("partners-title").textContent = `Partners of ${origin.name}`;
      const source = pairs.source(this.names, { partners: this.partners });
      const filter = source.filters.find(({ test }) => anyRow(source.size, test)) ?? source.filters.at(-1);
      this.leaders = { which: filter.name, partners: leading(source.size, filter.test, source.order, NAMED_PARTNERS).rows.map((row) => this.partners[row]) };
      this.partnerTable.load(source);
    }
    const wanted = choice.color ?? (labels.length && !choice.name ? "coupling" : this.network.opening.color);
    this.part("color-by").value = wanted === "coupling" && this.partners.some(({ pair }) => pairs.firm(pair)) ? "firm" : wanted;
    this.part("chosen-text").replaceChildren(...this.choiceText());
    for (const table of this.tables) table.mark();
    this.dock(byReader && labels.length > 0);
    this.drawStructure();
    if (this.plots.length) this.markPlots();
  }

  markPlots() {
    const { labels, name } = this.choice;
    const lines = name ? [] : labels.length === 1 ? this.pairs.rowsWith(labels).slice(0, 1) : labels;
    const chart = drawPartners(this.part("partners"), this, this.partners, lines[1], `Partners of ${this.from.name}`);
    return Promise.all([chart, ...this.plots.map((plot) => plot.mark(lines))]);
  }

  pairText(labels, pair) {
    const title = make("b", {}, `${labels.join(this.pairs.directed ? " to " : " and ")}. `);
    if (pair === undefined) return [title, this.pairs.absent];
    const [judged, numbers] = this.pairs.describe(pair);
    return [title, make("b", { className: this.pairs.firm(pair) ? "firm" : "doubt" }, judged), ` ${numbers}`];
  }

  choiceText() {
    const { choice: { labels, name }, network, pairs, leaders: { which, partners } } = this;
    if (!labels.length) return [];
    if (name) return [make("b", {}, `${name}. `), `${counted(labels.length)} in all, shown in pink.`];
    if (labels.length === 2) return this.pairText(labels, pairs.between(labels));
    const node = this.node.get(labels[0]);
    const scores = network.scores.filter(({ values }) => Number.isFinite(values[node])).map((own) => `${own.name} ${rounded(own.values[node])}`);
    const facts = [...(Number.isFinite(network.communities[node]) ? [`community ${network.communities[node]}`] : []), ...scores];
    const caveat = partners.some(({ pair }) => pairs.firm(pair)) ? which : pairs.q ? "none holds up" : "not tested";
    const offers = partners.map((own) => button(own.labels[1], () => this.choose({ labels: own.labels })));
    const listed = offers.length ? [make("br"), `Strongest partners (${caveat}): `, ...offers] : [];
    return [make("b", {}, labels[0]), facts.length ? `: ${facts.join(", ")}.` : "", ...listed];
  }

  coloring() {
    const { network, pairs, scales } = this;
    const by = this.part("color-by").value;
    const score = network.scores.find(({ name }) => name === by);
    if (score) return scaledColoring(network, scales, score);
    if (by === "community") return communityColoring(network, this.choice.color && this.nodesOf(this.choice.labels));
    if (by === "nothing") return plainColoring(network);
    const [values, shown] = [[], this.partners.filter(({ pair }) => by !== "firm" || pairs.firm(pair))];
    for (const { pair, labels } of shown) {
      for (const node of this.nodesOf([labels[1]])) if (!(Math.abs(values[node]) > Math.abs(pairs.values[pair]))) values[node] = pairs.values[pair];
    }
    const caveat = !pairs.q ? " (not tested)" : shown.every(({ pair }) => pairs.firm(pair)) ? "" : shown.some(({ pair }) => pairs.firm(pair)) ? " (not all hold up)" : " (none holds up)";
    const name = `${pairs.states.length ? "change of NMI" : pairs.name} ${pairs.directed ? "from" : "with"} ${this.from.name}${caveat}`;
    return scaledColoring(network, scales, { name, values, signed: pairs.signed, top: pairs.reach(shown), blank: by === "firm" ? "does not hold up" : "not estimated" });
  }

  drawStructure() {
    const { network, network: { palette }, choice: { labels, name } } = this;
    const [{ key, ...coloring }, edges, route] = [this.coloring(), Number(this.part("edge-count").value), network.routes[this.path]];
    const partners = labels.length === 1 && !name ? this.nodesOf(this.leaders.partners.map((own) => own.labels[1])) : [];
    const entries = [
      ...key,
      network.site.length && { ball: palette.site, text: "site" },
      route && { line: routeLine(route.answer, palette), text: route.caption },
      network.routes.some((own) => own.always && own !== route) && { line: { color: palette.path, width: 1.6 }, text: "other paths" },
      ...(edges ? network.edge_key.map(([color, text]) => ({ line: { color, width: 1.4 }, text })) : []),
      labels.length && { ball: CHOSEN, text: name ?? "chosen" },
    ].filter(Boolean);
    this.part("edge-note").textContent = edges ? `The strongest ${counted(edges)} of ${counted(network.n_edges)} edges are drawn.` : "";
    this.structure.canvas.ariaLabel = `The structure. Its key: ${entries.map(({ text }) => text).join("; ")}.`;
    this.structure.show({
      ...coloring, edges, partners, key: entries, path: network.paths[this.path] ?? [], answer: route?.answer,
      chosen: this.nodesOf(labels), pair: !name,
    });
  }
}
