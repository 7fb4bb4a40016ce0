"use strict";
// What the page's scripts share: making elements, writing numbers, and saving files.
const [CHOSEN, INK, SOFT] = ["#e7298a", "#1c2733", "#55626f"];

// Strings among the `children` stay text.
function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}
const button = (text, onclick, more = {}) => make("button", { type: "button", onclick, ...more }, text);

const counted = (count) => count.toLocaleString("en");
const fixed = (value, digits = 3) => (Number.isFinite(value) ? value.toFixed(digits) : "");
const rounded = (value, digits = 2) => Number(value.toPrecision(digits));
const measured = (value, error) => fixed(value) + (Number.isFinite(error) ? ` ± ${fixed(error)}` : "");
const probability = (value) => (!Number.isFinite(value) ? "" : value < 0.001 ? "< 0.001" : String(rounded(value)));

// After the page, the change that `element` belongs to if any, and `what` the file shows.
function fileName(element, what) {
  const parts = [document.title, element.closest(".change")?.firstElementChild.textContent ?? "", what];
  const words = (text) => text.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("-").slice(0, 70);
  return [...new Set(parts.map(words))].filter(Boolean).join("_");
}

function save(name, blob) {
  const link = make("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

const PNG_WIDTH = 2400; // 300 dots per inch across a whole page

// Buttons that save a picture. `address()` gives it as the data URL of an SVG.
function pictureButtons(element, what, address) {
  const name = (ending) => `${fileName(element, what())}.${ending}`;
  async function saveSvg() {
    const [, kind, text] = (await address()).match(/^([^,]*),(.*)$/s);
    const content = kind.endsWith("base64") ? Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)) : decodeURIComponent(text);
    save(name("svg"), new Blob([content], { type: "image/svg+xml" }));
  }
  async function savePng() {
    const image = make("img", { src: await address() });
    await image.decode();
    const canvas = make("canvas", { width: PNG_WIDTH, height: Math.round((PNG_WIDTH * image.height) / image.width) });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    canvas.toBlob((blob) => save(name("png"), blob));
  }
  return make("span", { className: "save" }, button("Save SVG", saveSvg), button("Save PNG", savePng));
}
