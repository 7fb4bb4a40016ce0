// The pairs that pairs.py packed. A pair is known by its number, and a label by its place in `labels`.
const [DOUBT, SIGNIFICANT, FAR] = [31, 32, 64];

async function unpacked({ bytes, kind, levels }) {
  const text = atob(bytes);
  const zipped = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) zipped[i] = text.charCodeAt(i);
  const stream = new Blob([zipped]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const Numbers = { u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, f4: Float32Array }[kind];
  const [width, joined] = [Numbers.BYTES_PER_ELEMENT, new Uint8Array(planes.length)];
  const size = planes.length / width;
  for (let byte = 0; byte < width; byte++) for (let i = 0; i < size; i++) joined[i * width + byte] = planes[byte * size + i];
  const numbers = new Numbers(joined.buffer);
  if (!levels) return numbers;
  const [known, values] = [Float32Array.from(levels, (level) => level ?? NaN), new Float32Array(size)];
  for (let i = 0; i < size; i++) values[i] = known[numbers[i]];
  return values;
}

class Pairs {
  static async of(data) {
    const pairs = new Pairs(data);
    for (const [name, layer] of Object.entries(data.layers)) pairs[name] = await unpacked(layer);
    pairs.states = await Promise.all(data.states.map(async ({ name, values }) => ({ name, values: await unpacked(values) })));
    pairs.locate();
    return pairs;
  }

  constructor({ layers, ...data }) {
    Object.assign(this, data);
    this.labels = [...new Set([...data.rows, ...data.columns])];
    this.place = new Map(this.labels.map((label, place) => [label, place]));
    this.members = new Map(data.members);
  }

  // `steps` leads from one stored cell of the matrix to the next, row by row.
  locate() {
    const [rows, columns] = [this.rows, this.columns].map((side) => side.map((label) => this.place.get(label)));
    const { steps } = this;
    const Places = this.labels.length < 65536 ? Uint16Array : Uint32Array;
    const [first, second] = [new Places(steps.length), new Places(steps.length)];
    for (let pair = 0, cell = 0; pair < steps.length; pair++) {
      cell += steps[pair];
      first[pair] = rows[Math.floor(cell / columns.length)];
      second[pair] = columns[cell % columns.length];
    }
    Object.assign(this, { first, second, size: steps.length, steps: null });
  }

  // The labels of the nodes behind a row: two for a contact, and otherwise its own.
  nodesOf(label) { return this.members.get(label) ?? [label]; }
  labelsOf(pair) { return [this.labels[this.first[pair]], this.labels[this.second[pair]]]; }
  doubt(pair) { return this.doubts[this.flags[pair] & DOUBT]; }
  firm(pair) { return !(this.flags[pair] & DOUBT); }
  far(pair) { return Boolean(this.flags[pair] & FAR); }
  // A change or a correlation counts with either sign; a negative transfer is noise.
  strength(pair) { return this.directed ? this.values[pair] : Math.abs(this.values[pair]); }
  order(pair) { return this.scores ? -Math.abs(this.scores[pair]) : -this.strength(pair); }

  distance(pair) {
    const [a, b] = [this.centres[this.first[pair]], this.centres[this.second[pair]]];
    return Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
  }

  among(labels) {
    const inside = new Uint8Array(this.labels.length);
    for (const label of labels) if (this.place.has(label)) inside[this.place.get(label)] = 1;
    return inside;
  }

  between(labels) {
    const [[a, b], { first, second, directed }] = [labels.map((label) => this.place.get(label)), this];
    for (let pair = 0; pair < this.size; pair++) {
      if ((first[pair] === a && second[pair] === b) || (!directed && first[pair] === b && second[pair] === a)) return pair;
    }
    return undefined;
  }

  // Each other label's strongest pair with any of these, in the order of the labels. It is `far` if all its pairs are.
  partnersOf(labels) {
    const [inside, found, { first, second }] = [this.among(labels), [], this];
    for (let pair = 0; pair < this.size; pair++) {
      if (inside[first[pair]] === inside[second[pair]] || (this.directed && inside[second[pair]])) continue;
      const [own, other] = inside[first[pair]] ? [first[pair], second[pair]] : [second[pair], first[pair]];
      const before = found[other];
      const far = this.far(pair) && (before?.far ?? true);
      if (before && this.strength(before.pair) >= this.strength(pair)) before.far = far;
      else found[other] = { pair, far, labels: [this.labels[own], this.labels[other]] };
    }
    return found.filter(Boolean);
  }

  // The largest size among partners, leaving out the neighbours, which would drown the rest.
  reach(partners) {
    const apart = ({ pair }) => this.centres && Math.abs(this.first[pair] - this.second[pair]) > 2;
    const tops = [({ far }) => far, apart, () => true].map((test) => Math.max(0, ...partners.filter(test).map(({ pair }) => Math.abs(this.values[pair]))));
    return tops.find(Boolean) ?? 1;
  }

  // The caveat comes before the numbers, so that a small q never stands alone.
  describe(pair) {
    const [doubt, q] = [this.doubt(pair), probability(this.q?.[pair])];
    const numbers = [
      `${this.name} ${measured(this.values[pair], this.errors?.[pair])}`,
      ...this.states.map(({ name, values }) => `${fixed(values[pair])} in ${name}`),
      Number.isFinite(this.scores?.[pair]) && `score ${fixed(this.scores[pair], 1)}`,
      q && `q ${q.startsWith("<") ? "" : "= "}${q}`,
      this.centres && `${fixed(this.distance(pair), 1)} Å apart`,
    ];
    const judged = !doubt ? "Holds up." : doubt === "not tested" ? "Not tested against chance." : `Does not hold up: ${doubt}.`;
    return [judged, `${numbers.filter(Boolean).join(", ")}.`];
  }

  // The source of a table (see tables.js). It lists these `partners`, or else all pairs or the `distant` ones.
  source(names, { partners, distant }) {
    const pairOf = partners ? (row) => partners[row].pair : (row) => row;
    const labelsOf = partners ? (row) => partners[row].labels : (row) => this.labelsOf(row);
    const placeOf = (side) => (partners ? (row) => this.place.get(partners[row].labels[side]) : (row) => (side ? this.second : this.first)[row]);
    const ends = [placeOf(0), placeOf(1)];
    const at = (layer) => (row) => layer[pairOf(row)];
    const column = (name, key, text, saved = [[name, key]]) => ({ name, key, text, saved: () => saved });
    const word = (name, key, text) => column(name, key, text, [[name, text]]);
    const name = this.states.length ? "Change" : this.name;
    const [value, error] = [at(this.values), this.errors && at(this.errors)];
    const headings = this.directed ? ["From", "To"] : partners ? ["Of", "Partner"] : ["First", "Second"];
    const columns = [
      ...headings.map((heading, side) => word(heading, ends[side], (row) => labelsOf(row)[side])),
      ...this.states.map((state) => column(`NMI in ${state.name}`, at(state.values), (row) => fixed(state.values[pairOf(row)]))),
      column(name, value, (row) => measured(value(row), error?.(row)), [[name, value], ...(error ? [[`${name} error`, error]] : [])]),
      this.scores && column("Score", at(this.scores), (row) => fixed(this.scores[pairOf(row)], 1)),
      this.q && column("q", at(this.q), (row) => probability(this.q[pairOf(row)])),
      this.centres && column("Apart (Å)", (row) => this.distance(pairOf(row)), (row) => fixed(this.distance(pairOf(row)), 1),
        [["Apart (Å)", (row) => fixed(this.distance(pairOf(row)), 1)]]),
      word("Holds up?", (row) => this.flags[pairOf(row)] & DOUBT, (row) => this.doubt(pairOf(row)) || "yes"),
    ].filter(Boolean);

    const { flags } = this;
    const having = (wanted, without = 0) => {
      const all = wanted | (distant ? FAR : 0);
      return (row) => (flags[pairOf(row)] & (all | without)) === all;
    };
    const firm = having(0, DOUBT);
    const filters = [
      partners && this.q && this.any_far && { name: "distant ones that hold up", test: (row) => partners[row].far && firm(row) },
      this.q && { name: "those that hold up", test: firm },
      !partners && this.q && { name: "those with q ≤ 0.05", test: having(SIGNIFICANT) },
      partners && this.any_far && { name: "distant ones", test: (row) => partners[row].far },
      { name: "all", test: having(0) },
    ].filter(Boolean);
    const search = (text) => {
      const terms = names.terms(text) ?? [this.labels.filter(holding(text))];
      const [a, b] = terms.map((labels) => this.among(this.rowsWith(labels)));
      const [first, second] = ends;
      return b ? (row) => (a[first(row)] && b[second(row)]) || (b[first(row)] && a[second(row)]) : (row) => a[first(row)] || a[second(row)];
    };
    const row = (number) => {
      const element = make("tr", { tabIndex: -1 }, ...columns.map(({ text }) => make("td", {}, text(number))));
      element.lastChild.className = this.firm(pairOf(number)) ? "firm" : "doubt";
      element.dataset.pick = JSON.stringify(labelsOf(number));
      return element;
    };
    return { size: partners?.length ?? this.size, columns, filters, prefer: true, order: (number) => this.order(pairOf(number)), search, row };
  }

  // The rows that are among these labels, or have a node among them.
  rowsWith(labels) {
    const wanted = new Set(labels);
    return this.labels.filter((row) => wanted.has(row) || this.nodesOf(row).some((node) => wanted.has(node)));
  }
}
