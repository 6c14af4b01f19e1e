// Duty charts, time-distance diagrams, curves and maps: views of series between two axes.

const ROWS_A_PAGE = 32;
const ROW_PIXELS = 17;
// A period with more marks than this on show opens at its first day.
const CROWDED = 1500;
const NIGHT = 3 * 3600;

class Plot extends Figure {
  constructor(chart) {
    super(chart.title, chart.caption);
    this.views = chart.views;
    this.pageCount = element("span", { className: "count" });
    this.back = button("Previous rows", () => this.turnTo(this.ranges.y[0] + 0.5 - ROWS_A_PAGE));
    this.on = button("Next rows", () => this.turnTo(this.ranges.y[1] + 0.5));
    this.open(0);
    if (this.views.length > 1) {
      this.viewChooser = chooser(
        "Show",
        this.views.map((view) => view.name),
        0,
        (at) => this.open(at).draw(),
      );
      this.controls.append(this.viewChooser);
    }
    const days = this.view.x.days;
    if (days.length)
      this.controls.append(
        chooser("Day", ["all", ...days], this.day + 1, (at) => this.goToDay(at - 1)),
      );
    if (this.rows > ROWS_A_PAGE) this.controls.append(this.back, this.on, this.pageCount);
    this.controls.append(button("Reset zoom", () => this.reset()));
    following.listeners.push(() => (this.drawing = this.drawing.then(() => this.follow())));
  }

  open(at) {
    this.view = this.views[at];
    this.series = this.view.series.map((series) => new Marks(series));
    this.rows = this.view.y.kind === "rows" ? this.view.y.names.length : 0;
    this.firstRow = 0;
    this.drawnRows = [-ROWS_A_PAGE, 2 * ROWS_A_PAGE];
    const share = this.rows ? Math.min(ROWS_A_PAGE / this.rows, 1) : 1;
    const onShow = share * this.series.reduce((sum, each) => sum + each.count, 0);
    const crowded = this.view.y.kind === "names" ? CROWDED / 5 : CROWDED;
    this.day ??= this.view.x.days.length && onShow > crowded ? 0 : -1;
    return this;
  }

  frameHeight() {
    const rows = Math.min(this.rows, ROWS_A_PAGE);
    const heights = {
      rows: Math.max(rows * ROW_PIXELS, Math.min(rows * 36, 200), 36),
      number: 240,
      names: 400,
      map: 540,
    };
    return heights[this.view.y.kind];
  }

  wholeRanges() {
    const { x, y } = this.view;
    const places = (axis) => axis.names.map(([at]) => at);
    const zero = y.kind === "number" && y.from_zero ? [0] : [];
    const ranges = {
      x: extent([...this.series.map((each) => each.x), places(x)], x.kind === "map" ? 0.05 : 0.015),
      y: extent([...this.series.map((each) => each.y), places(y), zero], 0.05),
    };
    if (this.day >= 0) ranges.x = [this.day * DAY + NIGHT, (this.day + 1) * DAY + NIGHT];
    if (this.rows)
      ranges.y = [this.firstRow - 0.5, this.firstRow + Math.min(this.rows, ROWS_A_PAGE) - 0.5];
    return ranges;
  }

  goToDay(day) {
    this.day = day;
    this.zoomTo({ ...this.ranges, x: this.wholeRanges().x });
  }

  turnTo(row) {
    this.firstRow = Math.max(Math.min(Math.round(row), this.rows - ROWS_A_PAGE), 0);
    this.zoomTo({ ...this.ranges, y: this.wholeRanges().y });
  }

  /** Of a long list of rows, only those near the page. */
  marksToDraw(series) {
    const [top, bottom] = this.drawnRows;
    return this.rows
      ? series.all.filter((mark) => series.y[2 * mark] >= top && series.y[2 * mark] <= bottom)
      : series.all;
  }

  relabel() {
    super.relabel();
    const [top, bottom] = this.ranges.y;
    if (this.rows && (top < this.drawnRows[0] + 1 || bottom > this.drawnRows[1] - 1)) {
      this.drawnRows = [top - ROWS_A_PAGE, bottom + ROWS_A_PAGE];
      for (const { series, all } of this.layers)
        all.data_source.data = series.columns(this.marksToDraw(series));
    }
    const first = Math.max(Math.ceil(top), 0) + 1;
    const last = Math.min(Math.floor(bottom) + 1, this.rows);
    this.pageCount.textContent = `Rows ${shown(first)} to ${shown(last)} of ${shown(this.rows)}`;
    this.back.disabled = first <= 1;
    this.on.disabled = last >= this.rows;
  }

  /** Brings the followed train into sight: its row, or a view that has it. */
  follow() {
    if (!this.plot) return;
    const hasIt = (view) => view.series.some((each) => each.trains?.includes(following.train));
    const at = this.views.findIndex(hasIt);
    if (at >= 0 && !hasIt(this.view)) {
      this.viewChooser.lastChild.selectedIndex = at;
      return this.open(at).replacePlot();
    }
    const [top, bottom] = this.ranges.y;
    if (this.rows && following.train >= 0 && (following.train < top || following.train > bottom)) {
      this.turnTo(following.train - ROWS_A_PAGE / 2);
    }
    this.highlight();
  }

  pairsAt({ series, mark, x, y }) {
    if (series.details) return rowPairs(series.details, series.rows?.[mark] ?? mark);
    const axis = this.view.x;
    const train = series.trainOf(mark);
    const across = (value) => {
      if (axis.kind === "clock") return clockText(value, axis.days, true);
      return axis.names.find(([at]) => at === value)?.[1] ?? shown(value);
    };
    const pairs = [["", series.name]];
    if (train >= 0) pairs.push([data.column, data.trains[train]]);
    if (axis.kind !== "map")
      pairs.push([axis.title || (series.form === "dots" ? "at" : "from"), across(x)]);
    if (series.form === "boxes") pairs.push(["until", across(series.x[2 * mark + 1])]);
    if (this.view.y.kind === "number") pairs.push([this.view.y.title, shown(y)]);
    return pairs.filter(([, text]) => text);
  }

  clicked({ series, mark }) {
    const train = series.trainOf(mark);
    if (train >= 0) following.toggle(train);
  }
}
