// A table that shows one page of its rows. Controls and rows are both drawn from `state`.

const PAGE_LENGTH = 12;
const collator = new Intl.Collator("en", { numeric: true });
const withMinus = (text) => text.replace(/-/g, "−");

function precise(value) {
  if (value && Math.abs(value) < 1e-3) return value.toExponential(1);
  return Math.abs(value) < 100 ? value.toPrecision(3) : value.toFixed(0);
}

const FORMATS = {
  count: (value) => value.toLocaleString("en"),
  score: (value) => value.toFixed(2).replace("-0.00", "0.00"),
  precise,
  effect: (value) => (value > 0 ? "+" : "") + precise(value),
};

// Names only ever enter the page as textContent, so that they cannot become markup.
function append(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  element.className = className;
  return element;
}

// Reasons name config keys in backticks. A lineage reads better without its prefixes.
function appendText(parent, name, text) {
  if (name === "lineage") text = text.replace(/(^|;)[a-z]__/g, "$1").split(";").filter(Boolean).join(" › ");
  const parts = name === "reason" ? text.split(/`([^`]+)`/) : [text];
  parts.forEach((part, index) => (index % 2 ? append(parent, "code", part) : parent.append(part)));
}

function appendCell(line, row, { name, title, style, interval, below, badge }) {
  const cell = append(line, "td", "", style);
  const shown = (key) => (row[key] === null ? "" : withMinus(FORMATS[style](row[key])));
  cell.dataset.title = title;
  if (style === "name") append(row.forest ? forestButton(cell, row) : cell, "b", row[name]).title = row.feature ?? "";
  else if (style === "text") appendText(cell, name, row[name]);
  else cell.append(shown(name));
  if (badge && row[badge]) append(cell, "span", row[badge], "badge");
  if (interval.length && row[interval[0]] !== null) append(cell, "small", interval.map(shown).join(" to "));
  for (const key of below) if (row[key]) appendText(append(cell, "small", "", key), key, row[key]);
}

class DataTable {
  constructor(element) {
    const { data, rows, ...layout } = JSON.parse(element.querySelector("script").textContent);
    Object.assign(this, layout, { element, form: element.querySelector("form") });
    this.rows = Array.from({ length: rows }, (_, index) => this.unpack(data, index));
    this.blank = { ...this.defaults, search: "", sort: "", page: 0 };
    this.state = this.blank;
  }

  unpack(data, index) {
    const row = {};
    for (const [name, column] of Object.entries(data)) {
      row[name] = column.codes ? column.values[column.codes[index]] : column[index];
    }
    row.foldedName = folded(row[this.columns[0].name]);
    row.searched = [row.foldedName, ...[row.lineage, row.feature, row.response].map((text) => folded(text ?? ""))].join(" ");
    return row;
  }

  // `changed` is called after anything that the reader does to this table.
  listen(changed) {
    const change = (part) => {
      this.show({ ...this.state, page: 0, ...part });
      changed(this);
    };
    this.form.addEventListener("input", ({ target }) => change({ [target.name]: target.value }));
    this.form.addEventListener("submit", (event) => event.preventDefault());
    for (const header of this.element.querySelectorAll("th")) {
      header.addEventListener("click", () => change({ sort: this.nextSort(header.dataset.column) }));
    }
    for (const [name, step] of [["previous", -1], ["next", 1]]) {
      const button = this.element.querySelector(`.${name}`);
      button.addEventListener("click", () => {
        // Pages differ in height. The button stays under the pointer all the same.
        const before = button.getBoundingClientRect().top;
        change({ page: this.state.page + step });
        scrollBy(0, button.getBoundingClientRect().top - before);
      });
    }
  }

  // The order that the arrow shows. A search has none until the reader picks one: the best match is first.
  get sort() {
    return this.state.sort || (this.state.search.trim() ? "" : this.sortedBy);
  }

  // A leading minus means falling, which is how numbers start.
  nextSort(name) {
    if (this.sort === name) return `-${name}`;
    if (this.sort === `-${name}`) return name;
    return this.columns.find((column) => column.name === name).style in FORMATS ? `-${name}` : name;
  }

  // Empty cells go last in either direction.
  comparison() {
    const sort = this.sort || this.sortedBy;
    const name = sort.replace(/^-/, "");
    const column = this.columns.find((candidate) => candidate.name === name);
    if (!column) return () => 0;
    const direction = name === sort ? 1 : -1;
    const size = column.style === "effect" ? Math.abs : Number;
    const isEmpty = (value) => value === null || value === "";
    return ({ [name]: a }, { [name]: b }) => {
      if (isEmpty(a) || isEmpty(b)) return isEmpty(a) - isEmpty(b);
      return direction * (column.style in FORMATS ? size(a) - size(b) : collator.compare(a, b));
    };
  }

  // The rows that pass the filters and match the search, in order.
  matching() {
    const match = matcher(this.state.search);
    const filters = [...this.form.querySelectorAll("select")].filter((select) => select.value);
    const found = this.rows.filter((row) => (row.match = match(row)) < MATCH.none);
    const passing = found.filter((row) => filters.every(({ name, value }) => row[name] === value));
    const compare = this.comparison();
    passing.sort(this.sort ? compare : (a, b) => a.match - b.match || compare(a, b));
    const best = bestMatch(passing, (row) => row.match);
    return { passing, hidden: found.filter((row) => row.match < best).length };
  }

  show(state) {
    this.state = { ...state };
    for (const control of this.form.elements) {
      if (control.value !== state[control.name]) control.value = state[control.name];
      // A link may ask for a value that no row has. The control must still show it.
      if (control.selectedIndex === -1) control.add(new Option(state[control.name], undefined, false, true));
    }
    const { passing, hidden } = this.matching();
    const last = Math.max(0, Math.ceil(passing.length / PAGE_LENGTH) - 1);
    const page = (this.state.page = Math.min(Math.max(Math.trunc(state.page) || 0, 0), last));
    const rows = passing.slice(page * PAGE_LENGTH, (page + 1) * PAGE_LENGTH);
    const part = (selector) => this.element.querySelector(selector);
    part("tbody").replaceChildren();
    for (const row of rows) {
      const line = part("tbody").insertRow();
      for (const column of this.columns) appendCell(line, row, column);
    }
    for (const header of this.element.querySelectorAll("th")) {
      const order = { [header.dataset.column]: "ascending", [`-${header.dataset.column}`]: "descending" };
      header.setAttribute("aria-sort", order[this.sort] ?? "none");
    }
    const [first, total] = [page * PAGE_LENGTH + 1, FORMATS.count(passing.length)];
    part(".shown").textContent = rows.length ? `Rows ${first} to ${first + rows.length - 1} of ${total}` : "No row matches.";
    part(".previous").disabled = page === 0;
    part(".next").disabled = page === last;
    part(".notice").textContent = this.explanation(hidden);
    part(".notice").hidden = !part(".notice").textContent;
  }

  explanation(hidden) {
    const query = this.state.search.trim();
    if (!query) return "";
    const isOfTaxa = this.columns[0].name === "label";
    const fate = isOfTaxa ? fateOf(query, this, tables["all-taxa"]) : "";
    const hiding = `The filters hide ${FORMATS.count(hidden)} ${hidden === 1 ? "row" : "rows"} for “${query}”.`;
    return [isOfTaxa && renamingOf(query, tables["all-taxa"]), fate || (hidden && hiding)].filter(Boolean).join(" ");
  }
}
