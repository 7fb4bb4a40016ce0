// The structure, drawn from the back to the front. It needs no WebGL, and knows where each residue
// lies on the screen, which is what keeps the labels apart.
const [WHITE, DARK] = [[255, 255, 255], [30, 38, 48]];
const TUBE = 0.85; // Å wide
const LEAST_HEIGHT_FOR_KEY = 260;
const DASHED = { cap: "butt", dash: [5, 4] };

// Only a route that holds up is a bold, solid line.
const routeLine = (answer, palette) => ({
  yes: { color: palette.best, width: 5 }, perhaps: { color: palette.best, width: 2.5, ...DASHED },
}[answer] ?? { color: SOFT, width: 1.6, ...DASHED });

// A Catmull-Rom curve through the beads of a chain. It is cut at each bead and between them, so
// that a piece has one colour and nearly one depth.
function smoothed(chain, steps) {
  const at = (i) => chain[Math.max(0, Math.min(chain.length - 1, i))].at;
  const point = (step) => {
    const [i, t] = [Math.floor(step / (2 * steps)), (step % (2 * steps)) / (2 * steps)];
    const [before, after] = [t * (1 - t) ** 2, t * t * (1 - t)];
    const ease = t * t * (3 - 2 * t);
    return [0, 1, 2].map((k) => at(i)[k] + ease * (at(i + 1)[k] - at(i)[k])
      + 0.7 * (before * (at(i + 1)[k] - at(i - 1)[k]) - after * (at(i + 2)[k] - at(i)[k])));
  };
  return Array.from({ length: 2 * (chain.length - 1) }, (_, piece) => ({
    points: Array.from({ length: steps + 1 }, (_, step) => point(piece * steps + step)), nodes: chain[Math.ceil(piece / 2)].nodes,
  }));
}

class StructureView {
  // `chooseNode` is given a node, or undefined for a click beside the molecule.
  constructor(canvas, network, chooseNode) {
    Object.assign(this, { canvas, network, camera: new Camera(this) });
    const beads = network.backbone.flat();
    this.tube = network.backbone.flatMap((chain) => smoothed(chain, beads.length < 1000 ? 6 : 2));
    const onTube = new Set(beads.flatMap((bead) => bead.nodes));
    this.loose = [...network.labels.keys()].filter((node) => !onTube.has(node));
    const points = [...network.positions, ...beads.map((bead) => bead.at)];
    const reach = (size) => points.reduce((most, point) => Math.max(most, size(point)), 1) + 2;
    this.reach = [reach(([x]) => Math.abs(x)), reach(([, y]) => Math.abs(y)), reach((point) => Math.hypot(...point))];
    this.camera.listen(canvas, { point: (event) => this.hover(event ? this.nodeAt(event) : undefined), tap: (event) => chooseNode(this.nodeAt(event)) });
    canvas.addEventListener("keydown", (event) => {
      const [step, count] = [{ n: 1, p: -1 }[event.key], network.labels.length];
      if (!step || event.ctrlKey || event.metaKey || event.altKey) return;
      chooseNode(((this.scene.chosen[0] ?? Math.min(0, -step)) + step + count) % count);
    });
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  hover(node) {
    if (node === this.hovered) return;
    this.hovered = node;
    this.canvas.style.cursor = node === undefined ? "" : "pointer";
    this.redraw();
  }

  // The node nearest to the pointer. Named ones are drawn on top, so they win a close call.
  nodeAt({ offsetX, offsetY }) {
    let [best, least] = [undefined, 14];
    const named = new Set(this.labels.map(({ node }) => node).filter((node) => node !== this.hovered));
    this.spots.forEach(([x, y, z], node) => {
      const gap = Math.hypot(x - offsetX, y - offsetY) - z / this.reach[2] - 4 * named.has(node);
      if (gap < least && y < this.size[1]) [best, least] = [node, gap];
    });
    return best;
  }

  subject() {
    const { scene, network } = this;
    return ([scene.chosen, scene.path, network.site].find((nodes) => nodes.length) ?? []).map((node) => network.positions[node]);
  }

  // `scene` has `colorOf(nodes)`, `fog`, the number of `edges`, the `path` and its `answer`, the
  // `chosen` nodes and whether they are a `pair`, their `partners`, and the entries of the `key`.
  show(scene) {
    const before = this.scene;
    this.scene = scene;
    this.draw();
    const fresh = ["chosen", "path"].flatMap((part) => (String(scene[part]) === String(before?.[part]) ? [] : scene[part]));
    const outside = (node) => [0, 1].some((k) => this.spots[node][k] < 0 || this.spots[node][k] > this.size[k]);
    if (!fresh.some(outside)) return;
    this.camera.shift = [0, 0, 0];
    this.camera.aim(fresh.map((node) => this.network.positions[node]));
    for (this.place(); this.camera.zoom > 1 && fresh.some(outside); this.place()) this.camera.zoom = Math.max(1, this.camera.zoom / ZOOM_STEP);
    this.draw();
  }

  redraw() {
    this.waiting ||= requestAnimationFrame(() => {
      this.waiting = 0;
      if (this.scene) this.draw();
    });
  }

  place() {
    const [[width, height], { turn, zoom }, centre] = [this.size, this.camera, this.camera.centre()];
    this.scale = zoom * Math.min(width / 2 / this.reach[0], height / 2 / this.reach[1], 22);
    const [x, y] = [width / 2 - this.scale * dot(turn[0], centre), height / 2 + this.scale * dot(turn[1], centre)];
    this.project = (point) => [x + this.scale * dot(turn[0], point), y - this.scale * dot(turn[1], point), dot(turn[2], point)];
    this.spots = this.network.positions.map(this.project);
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const key = new Key(height < LEAST_HEIGHT_FOR_KEY ? [] : this.scene.key, width);
    this.picture = new Picture(width, height);
    this.size = [width, height - key.height];
    this.place();
    this.drawBody();
    this.drawMarks();
    this.drawLabels();
    key.draw(this.picture);
    this.picture.paint(this.canvas);
  }

  link(from, to, { color, width, ...more }) {
    this.picture.line([from, to], color, width, more);
    if (!this.network.directed) return;
    const [tip, angle] = [blend(from, to, 0.68), Math.atan2(to[1] - from[1], to[0] - from[0])];
    for (const side of [angle + 0.5, angle - 0.5]) {
      const size = 5 + 1.5 * width;
      this.picture.line([tip, [tip[0] - size * Math.cos(side), tip[1] - size * Math.sin(side)]], color, 0.8 * width);
    }
  }

  drawBody() {
    const { scene, spots, picture } = this;
    const width = Math.max(2.5, TUBE * this.scale);
    // Only the rim fades much with depth, so that a colour can still be read off the key.
    const far = (z) => Math.min(1, Math.max(0, 0.5 - z / (1.4 * this.reach[2])));
    const shades = (color, z) => [css(blend(color, WHITE, scene.fog * far(z))), css(blend(blend(color, DARK, 0.55), WHITE, 0.75 * far(z)))];
    const shapes = this.tube.map(({ points, nodes }) => {
      const curve = points.map(this.project);
      const z = (curve[0][2] + curve.at(-1)[2]) / 2;
      return [z, () => {
        const [fill, rim] = shades(scene.colorOf(nodes), z);
        picture.line(curve, rim, width + 1.8, { cap: "butt" });
        picture.line(curve, fill, width);
      }];
    });
    for (const node of this.loose) {
      shapes.push([spots[node][2], () => picture.ball(spots[node], 0.8 * width, ...shades(scene.colorOf([node]), spots[node][2]))]);
    }
    for (const [first, second, , color] of this.network.edges.slice(0, scene.edges)) {
      const z = Math.min(spots[first][2], spots[second][2]) - TUBE;
      shapes.push([z, () => this.link(spots[first], spots[second], { color: css(blend(rgb(color), WHITE, 0.6 * far(z))), width: 1.4 })]);
    }
    for (const [, paint] of shapes.sort((a, b) => a[0] - b[0])) paint();
  }

  drawMarks() {
    const { picture, spots, scene: { path, answer, chosen, pair, partners }, network: { palette, paths, routes, site } } = this;
    const steps = (nodes, line) => nodes.slice(1).forEach((node, i) => this.link(spots[nodes[i]], spots[node], line));
    const line = routeLine(answer, palette);
    paths.forEach((other, rank) => routes[rank].always && other !== path && steps(other, { color: palette.path, width: 1.6 }));
    steps(path, { color: "#fff", width: line.width + 2.5 });
    steps(path, line);
    for (const node of path) picture.ball(spots[node], answer === "yes" ? 6 : 3.5, line.color, "#fff");
    for (const node of site) picture.ball(spots[node], 6.5, palette.site, "#fff");
    for (const node of partners) picture.ball(spots[node], 4.5, "#fff", CHOSEN);
    if (pair && chosen.length === 2) picture.line(chosen.map((node) => spots[node]), CHOSEN, 2, DASHED);
    for (const node of chosen) picture.ball(spots[node], chosen.length > 12 ? 4 : 7.5, CHOSEN, "#fff");
  }

  // Each label takes the nearest free place around its node, and is left out if there is none.
  drawLabels() {
    const { picture, spots, network, size: [width, height], scene: { path, answer, chosen, partners } } = this;
    const few = (nodes) => (nodes.length <= 12 ? nodes : []);
    const background = chosen.length && answer !== "yes" ? [] : path.length ? path : few(network.site);
    const named = new Set([...few(chosen), ...partners, ...background, ...few(this.tube.length ? [] : this.loose)]);
    const box = ([x, y], reach) => ({ x, y, w: reach, h: reach });
    const taken = [...named, ...few(network.site)].map((node) => box(spots[node], 8));
    path.slice(1).forEach((node, i) => taken.push(...[0.25, 0.5, 0.75].map((t) => box(blend(spots[path[i]], spots[node], t), 3))));
    this.labels = [];
    for (const node of this.hovered === undefined ? named : named.add(this.hovered)) {
      const [x, y] = spots[node];
      if (x < 0 || x > width || y < 0 || y > height) continue;
      const [text, outward] = [network.labels[node], Math.atan2(y - height / 2, x - width / 2)];
      const [w, h] = [Picture.textWidth(text, true) / 2 + 3, 8];
      for (let step = 0; step < 16 * 12; step++) {
        const [gap, side] = [12 + 10 * Math.floor(step / 16), step % 16];
        const angle = outward + (Math.PI / 8) * Math.ceil(side / 2) * (side % 2 ? 1 : -1);
        const at = { x: x + (gap + w) * Math.cos(angle), y: y + (gap + h) * Math.sin(angle), w, h };
        const inside = Math.abs(at.x - width / 2) + w < width / 2 && Math.abs(at.y - height / 2) + h < height / 2;
        if (!inside || taken.some((other) => Math.abs(at.x - other.x) < w + other.w + 1 && Math.abs(at.y - other.y) < h + other.h + 1)) continue;
        taken.push(at);
        this.labels.push({ ...at, text, node });
        break;
      }
    }
    for (const { x, y, node } of this.labels) {
      const start = blend(spots[node], [x, y, 0], 6 / Math.hypot(x - spots[node][0], y - spots[node][1]));
      picture.line([start, [x, y]], SOFT, 0.8);
    }
    for (const { x, y, w, h, text, node } of this.labels) {
      picture.box(x - w, y - h, 2 * w, 2 * h, "#fff");
      picture.text(x - w + 3, y, text, chosen.includes(node) || partners.includes(node) ? "#b0105f" : INK, true);
    }
  }
}
