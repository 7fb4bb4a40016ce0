// The ways to colour the structure. Each gives `colorOf(nodes)`, the `fog`, and its entries of the `key`.
const MOST_SWATCHES = 18; // then the colours repeat

function plainColoring({ palette }) {
  const neutral = rgb(palette.neutral);
  return { colorOf: () => neutral, fog: 0.6, key: [] };
}

// With `only`, the nodes of one community, the others are grey.
function communityColoring({ palette, colors, communities }, only) {
  const shown = new Set(only ?? communities.keys());
  const own = new Map([...shown].map((node) => [communities[node], colors[node]]).filter(([, color]) => color !== palette.neutral));
  const numbers = [...own.keys()].sort((a, b) => a - b).slice(0, MOST_SWATCHES);
  return {
    colorOf: (nodes) => rgb(shown.has(nodes[0]) ? colors[nodes[0]] : palette.neutral), fog: 0.3,
    key: numbers.map((number, i) => ({ ball: own.get(number), text: i ? String(number) : `community ${number}` })),
  };
}

// `values` is by node. The colours end at `top`, by default the largest size. Grey means `blank`.
function scaledColoring({ palette, labels }, scales, { name, values, signed, top, blank = "no value" }) {
  const known = values.filter(Number.isFinite);
  const largest = known.reduce((most, value) => Math.max(most, signed === false ? value : Math.abs(value)), 0);
  const high = top ?? largest;
  const both = signed ?? known.some((value) => value < 0);
  const low = both ? -high : top || signed === false ? 0 : known.reduce((least, value) => Math.min(least, value), high);
  const scale = scales[both ? "signed_score" : "positive_score"];
  const [shades, neutral] = [scale.map(rgb), rgb(palette.neutral)];
  const colorOf = (nodes) => {
    const own = nodes.map((node) => values[node]).filter(Number.isFinite);
    if (!own.length) return neutral;
    const value = own.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
    const at = Math.max(0, Math.min(1, (value - low) / (high - low || 1))) * (shades.length - 1);
    return blend(shades[Math.floor(at)], shades[Math.ceil(at)], at % 1);
  };
  const bar = { scale, ends: [String(rounded(low)), `${largest > high ? "≥ " : ""}${rounded(high)}`], text: name };
  const key = [known.length && bar, known.length < labels.length - 1 && { ball: palette.neutral, text: blank }];
  return { colorOf, fog: known.length ? 0.25 : 0.6, key: key.filter(Boolean) };
}
