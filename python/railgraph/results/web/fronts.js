// A table's rows as points in two of its columns. A point shows its whole row, and so its settings.

const GROUP_COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442"];
const GROUP_SYMBOLS = ["circle", "square", "diamond", "triangle"];
const NEAR_FRONTS = 5;

class Front extends Figure {
  constructor(chart) {
    super(chart.title, "Point at a dot to see its row, and click to keep it below.");
    this.table = data.tables[chart.table];
    this.isRanked = chart.ranked;
    this.colour = columnOf(this.table, chart.colour);
    const names = this.table.columns.map((column) => column.name);
    for (const [side, label] of [
      ["x", "Across"],
      ["y", "Up"],
    ]) {
      this[side] = columnOf(this.table, chart[side]);
      const choose = (at) => {
        this[side] = this.table.columns[at];
        this.open().draw();
      };
      this.controls.append(chooser(label, names, names.indexOf(chart[side]), choose));
    }
    this.controls.append(button("Reset zoom", () => this.reset()));
    this.details = element("dl", { className: "details" });
    this.section.append(this.details);
    this.open();
  }

  open() {
    const across = scaleOf(this.x);
    const up = scaleOf(this.y);
    this.view = { x: across.axis, y: up.axis, labels: [] };
    const points = this.points(across.places, up.places);
    this.series = this.groups().map(({ holds, ...look }) => {
      const own = points.filter((point) => holds(point.row));
      const places = { x: own.map((point) => point.x), y: own.map((point) => point.y) };
      return new Marks({ form: "dots", points: own, ...places, ...look });
    });
    return this;
  }

  /** One point for each spot, with the row that is first in the colour's order. */
  points(across, up) {
    const order = this.colour && ranks(this.colour);
    const rank = (row) => (order ? order[this.colour.codes[row]] : 0);
    const spots = new Map();
    for (let row = 0; row < this.table.rows; row++) {
      const x = across[this.x.codes[row]];
      const y = up[this.y.codes[row]];
      if (!Number.isFinite(x + y) || (this.isRanked && rank(row) === Infinity)) continue;
      const key = this.x.codes[row] * up.length + this.y.codes[row];
      const spot = spots.get(key) ?? { x, y, row, rows: 0 };
      spot.rows++;
      if (rank(row) < rank(spot.row)) spot.row = row;
      spots.set(key, spot);
    }
    return [...spots.values()];
  }

  /** Each look, with a test of which rows it `holds`. The last is drawn on top. */
  groups() {
    const valueIn = (row) => cell(this.colour, row);
    if (this.isRanked) {
      const isNear = (row) => valueIn(row) > 1 && valueIn(row) <= NEAR_FRONTS;
      return [
        {
          name: "later fronts",
          colour: "#C9CED6",
          symbol: "circle",
          size: 5,
          holds: (row) => valueIn(row) > NEAR_FRONTS,
        },
        {
          name: `fronts 2 to ${NEAR_FRONTS}`,
          colour: "#56B4E9",
          symbol: "square",
          size: 6,
          holds: isNear,
        },
        {
          name: "first front",
          colour: "#D55E00",
          symbol: "diamond",
          size: 10,
          holds: (row) => valueIn(row) === 1,
        },
      ];
    }
    const look = (at) => ({
      colour: GROUP_COLOURS[at],
      symbol: GROUP_SYMBOLS[at % GROUP_SYMBOLS.length],
      size: 10,
    });
    if (!this.colour || this.colour.values.length > GROUP_COLOURS.length)
      return [{ name: "", ...look(0), holds: () => true }];
    return this.colour.values.map((value, at) => ({
      name: `${this.colour.name}: ${shown(value)}`,
      ...look(at),
      holds: (row) => valueIn(row) === value,
    }));
  }

  frameHeight() {
    return 360;
  }

  wholeRanges() {
    return {
      x: extent(
        this.series.map((each) => each.x),
        0.04,
      ),
      y: extent(
        this.series.map((each) => each.y),
        0.05,
      ),
    };
  }

  pairsAt({ series, mark }) {
    const { row, rows } = series.points[mark];
    const others =
      rows > 1 ? [["also here", rows > 2 ? `${shown(rows - 1)} more rows` : "1 more row"]] : [];
    return [...rowPairs(this.table, row), ...others];
  }

  clicked(found) {
    describe(this.details, this.pairsAt(found));
  }
}

/** A column's axis, and by code its value's place on it. Blanks and infinities have none. */
function scaleOf(column) {
  if (column.numeric) {
    const places = column.values.map((value) => (value === null ? NaN : asNumber(value)));
    return { axis: { kind: "number", title: column.name, names: [] }, places };
  }
  const names = column.values.map((value, code) => [code, shown(value) || "none"]);
  return {
    axis: { kind: "names", title: column.name, names },
    places: names.map(([code]) => code),
  };
}
