// A list of lines, balls, boxes and texts, which goes to the screen or into an SVG file alike.
const rgb = (hex) => [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16));
const blend = (from, to, share) => from.map((part, i) => part + (to[i] - part) * share);
const css = (color) => `rgb(${color.map(Math.round)})`;
const [TEXT_SIZE, TEXT_FAMILY, KEY_LINE] = [11.5, "Arial, Helvetica, sans-serif", 17];
const ruler = document.createElement("canvas").getContext("2d");

class Picture {
  constructor(width, height) {
    Object.assign(this, { width, height, shapes: [] });
    this.box(0, 0, width, height, "#fff");
  }

  static font(bold) { return `${bold ? "bold " : ""}${TEXT_SIZE}px ${TEXT_FAMILY}`; }

  static textWidth(text, bold) {
    ruler.font = Picture.font(bold);
    return ruler.measureText(text).width;
  }

  line(points, color, width, { cap = "round", dash = [] } = {}) { this.shapes.push({ kind: "line", points, color, width, cap, dash }); }
  ball([x, y], radius, color, rim) { this.shapes.push({ kind: "ball", x, y, radius, color, rim }); }
  box(x, y, width, height, color) { this.shapes.push({ kind: "box", x, y, width, height, color }); }
  // From its left end, and centred on `y`.
  text(x, y, text, color, bold) { this.shapes.push({ kind: "text", x, y: y + 0.35 * TEXT_SIZE, text, color, bold }); }

  paint(canvas) {
    const density = Math.max(2, devicePixelRatio);
    [canvas.width, canvas.height] = [this.width * density, this.height * density];
    const pen = canvas.getContext("2d");
    pen.scale(density, density);
    pen.lineJoin = "round";
    for (const own of this.shapes) {
      pen.beginPath();
      if (own.kind === "line") {
        [pen.strokeStyle, pen.lineWidth, pen.lineCap] = [own.color, own.width, own.cap];
        pen.setLineDash(own.dash);
        for (const [x, y] of own.points) pen.lineTo(x, y);
        pen.stroke();
        continue;
      }
      pen.fillStyle = own.color;
      if (own.kind === "box") pen.fillRect(own.x, own.y, own.width, own.height);
      else if (own.kind === "text") {
        pen.font = Picture.font(own.bold);
        pen.fillText(own.text, own.x, own.y);
      } else {
        [pen.strokeStyle, pen.lineWidth] = [own.rim, 1.2];
        pen.setLineDash([]);
        pen.arc(own.x, own.y, own.radius, 0, 2 * Math.PI);
        pen.fill();
        pen.stroke();
      }
    }
  }

  svg() {
    const element = (tag, attributes, ...children) => {
      const own = document.createElementNS("http://www.w3.org/2000/svg", tag);
      for (const [name, value] of Object.entries(attributes)) own.setAttribute(name, typeof value === "number" ? rounded(value, 5) : value);
      own.append(...children);
      return own;
    };
    const written = {
      line: ({ points, color, width, cap, dash }) => element("polyline", {
        points: points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" "), fill: "none", stroke: color,
        "stroke-width": width, "stroke-linecap": cap, ...(dash.length && { "stroke-dasharray": dash.join(" ") }),
      }),
      ball: ({ x, y, radius, color, rim }) => element("circle", { cx: x, cy: y, r: radius, fill: color, stroke: rim, "stroke-width": 1.2 }),
      box: ({ x, y, width, height, color }) => element("rect", { x, y, width, height, fill: color }),
      text: ({ x, y, text, color, bold }) => element("text", { x, y, fill: color, "font-weight": bold ? "bold" : "normal" }, text),
    };
    const { width, height } = this;
    const root = element("svg", { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": TEXT_FAMILY, "font-size": TEXT_SIZE, "stroke-linejoin": "round" });
    for (const own of this.shapes) root.append(written[own.kind](own));
    return new XMLSerializer().serializeToString(root);
  }
}

// The key below a picture. An entry has a `text`, and a `ball`'s colour, a `line`, or the `scale` of a bar and its `ends`.
class Key {
  constructor(entries, width) {
    let [x, line] = [0, 0];
    this.entries = entries.map((entry) => {
      const sign = entry.scale ? 112 + entry.ends.reduce((sum, end) => sum + Picture.textWidth(end), 0) : entry.line ? 28 : 14;
      const size = sign + Picture.textWidth(entry.text);
      if (x && x + size > width) [x, line] = [0, line + 1];
      const placed = { ...entry, x, row: line, sign };
      x += size + 12;
      return placed;
    });
    // Room for three lines, so that the molecule does not move when a choice adds one.
    this.height = entries.length ? KEY_LINE * Math.max(3, line + 1) + 4 : 0;
  }

  draw(picture) {
    const top = picture.height - this.height;
    picture.box(0, top, picture.width, this.height, "#fff");
    for (const { x, row, sign, text, ball, line, scale, ends } of this.entries) {
      const y = top + 2 + KEY_LINE * (row + 0.5);
      if (ball) picture.ball([x + 6, y], 5, ball, "#fff");
      if (line) picture.line([[x + 2, y], [x + 22, y]], line.color, line.width, line);
      if (scale) {
        const start = x + Picture.textWidth(ends[0]) + 3;
        picture.text(x, y, ends[0], SOFT);
        scale.forEach((color, i) => picture.box(start + (100 * i) / scale.length, y - 5, 100 / scale.length + 0.5, 10, color));
        picture.text(start + 104, y, ends[1], SOFT);
      }
      picture.text(x + sign, y, text, INK);
    }
  }
}
