// Residues as people write them: A:GLU52, Glu 52, E52, 52, and HIS for HIE. Nothing is guessed.
const spelling = (text) => text.toLowerCase().replace(/(?<!\d)\s+|\s+(?!\d)/g, "");

class Names {
  // `residues` has, for a label, its chain, its number and all names of its kind.
  constructor(labels, residues) {
    Object.assign(this, { labels, place: new Map(labels.map((label, place) => [label, place])), known: new Map() });
    const add = (text, label) => {
      const key = spelling(text);
      if (!this.known.has(key)) this.known.set(key, new Set());
      this.known.get(key).add(label);
    };
    for (const label of labels) add(label, label);
    for (const [label, chain, number, kinds] of residues) {
      const part = label.match(/\d\w?(:[^:]+)$/)?.[1]; // an angle or an atom
      for (const kind of ["", ...kinds]) {
        // Without its colon, the chain of A52 could not be told from alanine.
        const starts = ["", `${chain}:`, ...(kind.length > 1 ? [chain] : [])];
        const own = `${kind}${/\d$/.test(kind) ? "_" : ""}${number}`;
        for (const start of starts) for (const end of ["", part ?? ""]) add(start + own + end, label);
        if (kind.length > 1) add(kind, label);
      }
    }
  }

  // All labels that the text can mean.
  find(text) {
    if (this.place.has(text)) return [text];
    const key = spelling(text);
    return [...(this.known.get(key) ?? this.known.get(key.replace(/(?<=[a-z])[-_](?=\d)/, "")) ?? [])];
  }

  // The labels for one name, or for each of a pair; null if the text is neither.
  terms(text) {
    const whole = this.find(text);
    if (whole.length) return [whole];
    for (const gap of text.matchAll(/\s+(?:and|to|with)\s+|\s*(?:->|[-–—→>,;/+])\s*|\s+/gi)) {
      const both = [text.slice(0, gap.index), text.slice(gap.index + gap[0].length)].map((own) => this.find(own));
      if (both.every((own) => own.length)) return both;
    }
    return null;
  }

  // What to offer for a text that names nothing: residues of its numbers, then labels that hold it.
  near(text) {
    const numbered = (text.match(/\d+/g) ?? []).flatMap((number) => this.find(number));
    return [...new Set([...numbered, ...this.labels.filter((label) => spelling(label).includes(spelling(text)))])];
  }
}
