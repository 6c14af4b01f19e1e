// A whole table that sorts and filters, shown a page at a time.

const PAGE_SIZES = [12, 100, 2000];

class TableView {
  constructor(name, table) {
    this.table = table;
    this.search = "";
    this.filters = new Map();
    this.sorting = null;
    this.pageSize = PAGE_SIZES[0];
    this.trainColumn = columnOf(table, data.column);
    this.body = element("tbody");
    this.count = element("span", { className: "count", role: "status" });
    this.back = button("Previous", () => this.show(this.first - this.pageSize));
    this.on = button("Next", () => this.show(this.first + this.pageSize));
    this.headings = table.columns.map((column) => this.heading(column));
    const filters = element(
      "tr",
      { className: "filters" },
      ...table.columns.map((each) => this.filter(each)),
    );
    const head = element("thead", {}, element("tr", {}, ...this.headings), filters);
    const grid = element("div", { className: "scroll" }, element("table", {}, head, this.body));
    const title = element("h2", {}, name);
    this.section = element(
      "section",
      { id: `table-${name}`, className: "table" },
      title,
      this.controls(),
      grid,
    );
    if (this.trainColumn) following.listeners.push(() => this.select());
    this.select();
  }

  controls() {
    const search = element("input", {
      type: "search",
      placeholder: "Search",
      ariaLabel: "Search all columns",
    });
    search.oninput = () => {
      this.search = search.value.trim();
      this.select();
    };
    const sizes = chooser("Rows a page", PAGE_SIZES.map(shown), 0, (at) => {
      this.pageSize = PAGE_SIZES[at];
      this.show(0);
    });
    sizes.className = "screen-only";
    return element("div", { className: "controls" }, search, sizes, this.back, this.on, this.count);
  }

  heading(column) {
    const heading = element("th", { className: column.numeric ? "number" : "", scope: "col" });
    const sort = () => {
      const rising = this.sorting?.column !== column || !this.sorting.rising;
      this.sorting = { column, rising };
      for (const other of this.headings) other.removeAttribute("aria-sort");
      heading.ariaSort = rising ? "ascending" : "descending";
      this.select();
    };
    heading.append(button(column.name, sort));
    return heading;
  }

  filter(column) {
    const input = element("input", {
      size: 1,
      ariaLabel: `Filter ${column.name}`,
      title: "Text, or =, <, <=, > or >= and a value",
    });
    input.oninput = () => {
      if (input.value.trim()) this.filters.set(column, passing(column, input.value.trim()));
      else this.filters.delete(column);
      this.select();
    };
    return element("th", {}, input);
  }

  /** Works out which rows are left, and in what order. */
  select() {
    let rows = [...Array(this.table.rows).keys()];
    for (const [column, passes] of this.filters)
      rows = rows.filter((row) => passes[column.codes[row]]);
    if (this.isFollowing())
      rows = rows.filter((row) => this.trainOf(row) === data.trains[following.train]);
    if (this.search) {
      const found = this.table.columns.map((column) => [
        column.codes,
        holding(column, this.search),
      ]);
      rows = rows.filter((row) => found.some(([codes, holds]) => holds[codes[row]]));
    }
    if (this.sorting) {
      const { column, rising } = this.sorting;
      const keys = ranks(column).map((rank) =>
        rank === Infinity ? column.values.length : rising ? rank : -rank,
      );
      rows.sort((one, other) => keys[column.codes[one]] - keys[column.codes[other]]);
    }
    this.rows = rows;
    this.show(0);
  }

  isFollowing() {
    return this.trainColumn && following.train >= 0;
  }

  trainOf(row) {
    return String(cell(this.trainColumn, row));
  }

  show(first) {
    this.first = first;
    const page = this.rows.slice(first, first + this.pageSize);
    this.body.replaceChildren(...page.map((row) => this.line(row)));
    this.back.disabled = first === 0;
    this.on.disabled = first + page.length === this.rows.length;
    const parts = [
      page.length
        ? `Rows ${shown(first + 1)} to ${shown(first + page.length)} of ${shown(this.rows.length)}`
        : "No rows",
    ];
    if (this.isFollowing()) parts.push(`for ${data.column} ${data.trains[following.train]}`);
    if (this.rows.length < this.table.total) parts.push(`(${shown(this.table.total)} in all)`);
    this.count.textContent = parts.join(" ");
  }

  line(row) {
    const cells = this.table.columns.map((column) =>
      element("td", { className: column.numeric ? "number" : "" }, shown(cell(column, row))),
    );
    const line = element("tr", {}, ...cells);
    if (this.trainColumn) {
      line.className = "followable";
      line.onclick = () =>
        getSelection().isCollapsed && following.toggle(data.trains.indexOf(this.trainOf(row)));
    }
    return line;
  }
}
