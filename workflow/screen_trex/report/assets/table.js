// Elements, number formats and the sortable, searchable, paged table.

// Children are appended as nodes or text, never parsed, so users' names stay text.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child != null));
  return node;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

function records({ columns, rows }) {
  return rows.map((row, index) => {
    const record = { index };
    columns.forEach((name, column) => { record[name] = row[column]; });
    return record;
  });
}

const orDash = (format) => (value) => (value == null || value === "" ? "–" : format(value));
const asText = orDash(String);
const asCount = orDash(new Intl.NumberFormat("en-US").format);
const asPercent = orDash((value) => `${(100 * value).toFixed(1)}%`);
const asFixed = orDash((value) => value.toFixed(2));
const asSignificant = orDash((value) => (Math.abs(value) < 999.5 ? value.toPrecision(3) : asCount(+value.toPrecision(3))));
// From the logarithm, since a strong locus's p-value underflows a double.
const asPValue = orDash((negLog10) => {
  if (negLog10 < 3) return (10 ** -negLog10).toPrecision(2);
  const exponent = Math.ceil(negLog10);
  const mantissa = (10 ** (exponent - negLog10)).toFixed(1);
  return mantissa === "10.0" ? `1.0e-${exponent - 1}` : `${mantissa}e-${exponent}`;
});

const textColumn = (key, title, format = asText, style = null) => ({ key, title, format, style });
const numberColumn = (key, title, format = asCount) => ({ key, title, format, style: "number" });
const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;

// Only one page of rows is ever in the document, however many there are.
class Table {
  constructor({ label, columns, rows, searchText, searchHint, isCurrent, empty = "None.", pageSize = 15 }) {
    Object.assign(this, { columns, rows: [...rows], searchText, isCurrent, empty, pageSize });
    this.query = "";
    this.headers = columns.map((column) =>
      html("th", { scope: "col", class: column.style }, html("button", { click: () => this.sortBy(column) }, column.title)));
    this.body = html("tbody");
    this.status = html("span", { role: "status" });
    this.previous = html("button", { click: () => this.showPage(this.page - 1) }, "Previous");
    this.next = html("button", { click: () => this.showPage(this.page + 1) }, "Next");
    const paged = rows.length > pageSize;
    const search = searchText && html("input", {
      type: "search", placeholder: searchHint, "aria-label": searchHint,
      input: (event) => { this.query = event.target.value.trim().toLowerCase(); this.filter(); },
    });
    this.element = html("div", {},
      search || paged ? html("div", { class: "controls" }, search, this.status, paged ? [this.previous, this.next] : []) : null,
      html("div", { class: "scroll" },
        html("table", { "aria-label": label }, html("thead", {}, html("tr", {}, this.headers)), this.body)));
    this.filter();
  }

  sortBy(column) {
    const header = this.headers[this.columns.indexOf(column)];
    const before = header.getAttribute("aria-sort");
    const descending = before ? before === "ascending" : column.style === "number";
    this.headers.forEach((each) => each.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", descending ? "descending" : "ascending");
    const absent = (value) => value == null || value === "";
    this.rows.sort(({ [column.key]: a }, { [column.key]: b }) => {
      if (absent(a) || absent(b)) return absent(a) - absent(b);
      return (descending ? -1 : 1) * (typeof a === "number" ? a - b : naturalOrder(a, b));
    });
    this.filter();
  }

  filter() {
    const matches = (row) => (row.searchable ??= this.searchText(row).toLowerCase()).includes(this.query);
    this.matching = this.query ? this.rows.filter(matches) : this.rows;
    this.showPage(0);
  }

  showPage(page) {
    this.page = page;
    const start = page * this.pageSize;
    this.shown = this.matching.slice(start, start + this.pageSize);
    const end = start + this.shown.length;
    this.body.replaceChildren(...this.shown.map((row) => html("tr", {}, this.columns.map((column) =>
      html("td", { class: column.style }, column.format(row[column.key], row))))));
    if (!this.shown.length) {
      this.body.append(html("tr", {},
        html("td", { colspan: this.columns.length, class: "muted" }, this.query ? "Nothing matches." : this.empty)));
    }
    this.status.textContent = end ? `${asCount(start + 1)}–${asCount(end)} of ${asCount(this.matching.length)}` : "0 rows";
    this.previous.disabled = page === 0;
    this.next.disabled = end >= this.matching.length;
    this.markCurrent();
  }

  markCurrent() {
    if (!this.isCurrent) return;
    this.shown.forEach((row, place) => this.body.rows[place].setAttribute("aria-current", this.isCurrent(row)));
  }
}
