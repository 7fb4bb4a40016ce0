// Every table can be sorted, searched, filtered and saved. Only the rows in sight are in the page.
//
// A table shows a source, whose rows are numbers from 0 to `size`:
//   columns   each with a `name`, a number `key(row)` to sort by, and `saved()`: pairs of a heading and a function
//   filters   each with a `name` and a `test(row)`; with `prefer`, the first that leaves a row is on at first
//   order     the key by which the rows come at first
//   search    from the reader's text to a test
//   row       from a number to its <tr>
const FIRST_ROWS = 15;
const MOST_SHOWN = 5000;
const MOST_SAVED = 1000000; // what a spreadsheet opens

// The `count` rows of least key that pass the `test`, without sorting millions. Blanks come last.
function leading(size, test, key, count) {
  const kept = [];
  const trim = () => kept.sort((a, b) => a[0] - b[0] || a[1] - b[1]).splice(count);
  let [total, worst] = [0, Infinity];
  for (let row = 0; row < size; row++) {
    if (!test(row)) continue;
    total++;
    const own = key(row);
    const value = Number.isFinite(own) ? own : Number.MAX_VALUE;
    if (value < worst && kept.push([value, row]) > 2 * count + 1000) {
      trim();
      worst = kept.at(-1)[0];
    }
  }
  trim();
  return { rows: kept.map(([, row]) => row), total };
}

function anyRow(size, test) {
  for (let row = 0; row < size; row++) if (test(row)) return true;
  return false;
}

// Text that a spreadsheet would run as a formula gets a leading apostrophe.
function csvCell(value) {
  if (typeof value === "number") return Number.isFinite(value) ? String(rounded(value, 6)) : "";
  const text = /^ *[=+\-@\t\r]/.test(value) && !/^[+-]\d[\d.]*(e[+-]?\d+)?%?$/.test(value) ? `'${value}` : value;
  return /[",\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

// Whether a text holds `part`, and not as a piece of a longer number: GLY12 is not in GLY120.
function holding(part) {
  const escaped = part.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  const pattern = new RegExp(`${/^\d/.test(part) ? "(?<!\\d)" : ""}${escaped}${/\d$/.test(part) ? "(?!\\d)" : ""}`, "i");
  return (text) => pattern.test(text);
}

// The source for a table that markup.py wrote. `names` resolves residues, if the page has any.
function writtenRows(box, names) {
  const rows = [...box.querySelector("tbody").rows];
  const columns = [...box.querySelectorAll("th")].map(({ textContent: name }, place) => {
    const texts = rows.map((row) => row.cells[place].textContent);
    const numbers = texts.map((text) => text.match(/^(< )?([+-]?\d[\d,]*\.?\d*(?:e[+-]?\d+)?)%?(?: ± .*)?$/));
    const numeric = texts.every((text, row) => !text || numbers[row]);
    let keys;
    function sortKeys() {
      if (numeric) return numbers.map((own) => (own ? Number(own[2].replaceAll(",", "")) * (own[1] ? 0.999 : 1) : NaN));
      const { compare } = new Intl.Collator("en", { numeric: true });
      const place = (text) => (text === "yes" ? -1 : names?.place.get(text.split(/–|, /)[0]) ?? Number.MAX_VALUE);
      const ranks = new Map([...new Set(texts)].sort((a, b) => place(a) - place(b) || compare(a, b)).map((text, rank) => [text, rank]));
      return texts.map((text) => (text ? ranks.get(text) : NaN));
    }
    const part = (which) => (row) => (texts[row].split(" ± ")[which] ?? "").replaceAll(",", "");
    const saved = () => (!numeric ? [[name, (row) => texts[row]]]
      : [[name, part(0)], ...(texts.some((text) => text.includes(" ± ")) ? [[`${name} error`, part(1)]] : [])]);
    return { name, key: (row) => (keys ??= sortKeys())[row], saved };
  });
  const all = { name: "all", test: () => true };
  const firm = { name: "those that hold up", test: (row) => Boolean(rows[row].querySelector(".firm")) };
  function search(text) {
    const wholeText = (row) => [...rows[row].cells].map((cell) => cell.textContent).join("\t");
    const terms = names?.terms(text);
    if (!terms) {
      const holds = holding(text);
      return (row) => holds(wholeText(row));
    }
    return (row) => {
      const own = [...JSON.parse(rows[row].dataset.pick ?? "[]"), ...wholeText(row).split(/\t|, | → |–/)];
      return terms.every((labels) => own.some((label) => labels.includes(label)));
    };
  }
  const filters = box.querySelector(".firm, .doubt") ? [firm, all] : [all];
  return { size: rows.length, columns, filters, prefer: "prefer" in box.dataset, order: (row) => row, search, row: (row) => rows[row] };
}

class Table {
  // `reader` may have `activate(tr)` for a click on a row, and `mark(tr)` to show it as chosen.
  constructor(box, source, reader = {}) {
    Object.assign(this, { box, reader, count: FIRST_ROWS, sorted: null, head: make("tr"), body: make("tbody") });
    const restart = () => { this.count = FIRST_ROWS; this.refresh(); };
    this.query = make("input", { type: "search", placeholder: "Search this table", ariaLabel: "Search this table", oninput: restart });
    this.filter = make("select", { ariaLabel: "Which rows to show", onchange: () => { this.wanted = this.filter.value; restart(); } });
    this.status = make("span", { className: "status", role: "status" });
    this.more = button("Show more", () => { this.count = Math.min(MOST_SHOWN, 4 * this.count); this.refresh(); });
    this.fewer = button("Show fewer", () => { restart(); this.more.focus(); });
    this.saver = button("Save CSV", () => this.save());
    this.table = make("table", {}, make("thead", {}, this.head), this.body);
    box.replaceChildren(
      make("div", { className: "controls" }, this.query, this.filter),
      make("div", { className: "scroll" }, this.table),
      make("div", { className: "foot" }, this.status, this.more, this.fewer, make("span", { className: "save" }, this.saver)),
    );
    box.classList.add("ready");
    this.body.onclick = ({ target }) => {
      const row = target.closest("tr[tabindex]");
      const selecting = !getSelection().isCollapsed && row?.contains(getSelection().anchorNode);
      if (row && !selecting) this.activate(row);
    };
    this.body.addEventListener("keydown", (event) => this.press(event));
    this.load(source);
  }

  load(source) {
    this.source = source;
    const { filters, size, columns } = source;
    this.filter.replaceChildren(...filters.map(({ name }) => new Option(`Show ${name}`, name)));
    const first = filters.find(({ name }) => name === this.wanted) ?? (source.prefer && filters.find(({ test }) => anyRow(size, test)));
    this.filter.value = (first || filters.at(-1)).name;
    this.query.hidden = size <= FIRST_ROWS && !this.query.value;
    this.filter.hidden = filters.length < 2 || (size <= FIRST_ROWS && !source.prefer);
    this.head.replaceChildren(...columns.map(({ name }, place) => make("th", { scope: "col" }, button(name, () => this.sortBy(place), { title: "Sort" }))));
    this.table.classList.toggle("judged", columns.at(-1).name.endsWith("?"));
    this.refresh();
  }

  // Upward, downward, and back to the first order.
  sortBy(place) {
    const sign = this.sorted?.place === place ? this.sorted.sign : 0;
    this.sorted = sign < 0 ? null : { place, sign: sign ? -1 : 1 };
    this.refresh();
  }

  select(count) {
    const { source, sorted } = this;
    const text = this.query.value.trim();
    const [passes, matches] = [source.filters[this.filter.selectedIndex].test, text ? source.search(text) : () => true];
    const key = sorted && source.columns[sorted.place].key;
    return leading(source.size, (row) => passes(row) && matches(row), sorted ? (row) => sorted.sign * key(row) : source.order, count);
  }

  refresh() {
    const { rows, total } = this.select(this.count);
    const focused = this.body.contains(document.activeElement);
    this.body.replaceChildren(...rows.map(this.source.row));
    for (const cell of this.body.querySelectorAll("td")) cell.classList.toggle("short", cell.textContent.length < 20);
    this.mark();
    const entry = this.body.querySelector(".chosen") ?? this.body.querySelector("[tabindex]");
    this.enterAt(entry);
    if (focused) entry?.focus({ preventScroll: true });
    [...this.head.cells].forEach((cell, place) => {
      cell.ariaSort = this.sorted?.place !== place ? null : this.sorted.sign > 0 ? "ascending" : "descending";
    });
    const [filtered, text] = [this.filter.selectedIndex < this.filter.length - 1, this.query.value.trim()];
    const which = [filtered && this.filter.value, text && `with “${text}”`].filter(Boolean).join(", ");
    const shown = rows.length < total ? `${counted(rows.length)} of ` : "";
    this.status.textContent = `${shown}${counted(total)} row${total === 1 ? "" : "s"}${which && `: ${which}`}.`;
    if (filtered && !total) this.status.append(" ", button("Show all", () => { this.filter.selectedIndex = this.filter.length - 1; this.filter.onchange(); }));
    this.more.hidden = rows.length >= Math.min(total, MOST_SHOWN);
    this.fewer.hidden = rows.length <= FIRST_ROWS;
    this.saver.textContent = total > MOST_SAVED ? `Save the first ${counted(MOST_SAVED)} as CSV` : "Save CSV";
  }

  mark() {
    for (const row of this.body.rows) this.reader.mark?.(row);
  }

  // The rows are one stop for the Tab key, and the arrow keys move among them.
  enterAt(entry) {
    for (const row of this.body.querySelectorAll("[tabindex]")) row.tabIndex = row === entry ? 0 : -1;
  }

  activate(row) {
    this.enterAt(row);
    this.reader.activate?.(row);
  }

  press(event) {
    const row = event.target;
    if (!row.matches("tr") || event.ctrlKey || event.metaKey || event.altKey || event.shiftKey) return;
    const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[event.key];
    if (next) {
      this.enterAt(next);
      next.focus();
    } else if (event.key === "Enter" || event.key === " ") this.activate(row);
    else return;
    event.preventDefault();
  }

  // All rows that pass the filter and the search, in the order shown.
  save() {
    const columns = this.source.columns.flatMap((column) => column.saved());
    const line = (cells) => `${cells.map(csvCell).join(",")}\r\n`;
    const lines = this.select(MOST_SAVED).rows.map((row) => line(columns.map(([, cell]) => cell(row))));
    const before = (heading) => heading.compareDocumentPosition(this.box) & Node.DOCUMENT_POSITION_FOLLOWING;
    const heading = [...document.querySelectorAll("h2, h3")].findLast(before)?.textContent ?? "table";
    // The first character tells Excel that Å and → are UTF-8.
    const text = `\ufeff${line(columns.map(([name]) => name))}${lines.join("")}`;
    save(`${fileName(this.box, heading)}.csv`, new Blob([text], { type: "text/csv" }));
  }
}
