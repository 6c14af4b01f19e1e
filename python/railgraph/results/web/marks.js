// A series of marks: how Bokeh draws them, and which one is under the pointer.

const DIMMED = 0.18;
const DASHES = { solid: "solid", dash: "dashed", dot: "dotted" };

const BAR_FONT_PIXELS = 9;

/** The points of lines that are copies of a few. */
function copied({ x, y, offsets, copies, shifts }) {
  const lines = { x: [], y: [], offsets: [0] };
  for (const [mark, line] of copies.entries()) {
    for (let at = offsets[line]; at < offsets[line + 1]; at++) {
      lines.x.push(x[at] + shifts[mark]);
      lines.y.push(y[at]);
    }
    lines.offsets.push(lines.x.length);
  }
  return lines;
}

function isDark(colour) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue < 130;
}

class Marks {
  constructor(series) {
    Object.assign(this, series);
    if (series.copies) Object.assign(this, copied(series));
    this.each = series.form === "dots" ? 1 : 2;
    this.count = this.offsets ? this.offsets.length - 1 : series.x.length / this.each;
    this.details = typeof series.table === "string" ? data.tables[series.table] : series.table;
    this.all = [...Array(this.count).keys()];
  }

  span(mark) {
    return this.offsets
      ? this.offsets.slice(mark, mark + 2)
      : [this.each * mark, this.each * (mark + 1)];
  }

  trainOf(mark) {
    return this.marks ? -1 : (this.trains?.[mark] ?? -1);
  }

  followed() {
    const marks = [];
    this.trains?.forEach(
      (train, at) => train === following.train && marks.push(this.marks ? this.marks[at] : at),
    );
    return marks;
  }

  /** A line's corners. Steps keep their height until the next point, and an area stands on the axis. */
  outline(mark) {
    const x = this.x.slice(...this.span(mark));
    const y = this.y.slice(...this.span(mark));
    if (this.form === "lines" || !x.length) return { x, y };
    const steps = {
      x: x.flatMap((each) => [each, each]).slice(1),
      y: y.flatMap((each) => [each, each]).slice(0, -1),
    };
    return this.form === "steps"
      ? steps
      : { x: [x[0], ...steps.x, x.at(-1)], y: [0, ...steps.y, 0] };
  }

  columns(marks) {
    const at = (values, corner) => marks.map((mark) => values[this.each * mark + corner]);
    if (this.form === "boxes")
      return {
        left: at(this.x, 0),
        right: at(this.x, 1),
        bottom: at(this.y, 0),
        top: at(this.y, 1),
      };
    if (this.form === "dots")
      return {
        x: at(this.x, 0),
        y: at(this.y, 0),
        size: marks.map((mark) => this.size[mark] ?? this.size),
      };
    const outlines = marks.map((mark) => this.outline(mark));
    return { xs: outlines.map((each) => each.x), ys: outlines.map((each) => each.y) };
  }

  /** Draws these marks; those of the followed train are `bold`. */
  addTo(plot, marks, bold) {
    const source = new Bokeh.ColumnDataSource({ data: this.columns(marks) });
    const fields = Object.fromEntries(Object.keys(source.data).map((field) => [field, { field }]));
    const common = { source, ...fields };
    const filled = { fill_color: this.colour, line_color: INK };
    if (this.form === "dots")
      return plot.scatter({
        ...common,
        ...filled,
        marker: this.symbol,
        line_width: bold ? 2 : 0.6,
      });
    if (this.form === "area")
      return plot.patches({
        ...common,
        fill_color: this.colour,
        fill_alpha: 0.65,
        line_color: this.colour,
      });
    if (this.form === "boxes") {
      const hatch = this.hatched ? { hatch_pattern: "/", hatch_scale: 6, hatch_color: INK } : {};
      return plot.quad({
        ...common,
        ...filled,
        ...hatch,
        line_color: bold ? INK : "#fff",
        line_width: 0.4,
      });
    }
    const line_width = this.size + (bold ? 1.5 : 0);
    return plot.multi_line({
      ...common,
      line_color: this.colour,
      line_width,
      line_dash: DASHES[this.dash],
    });
  }

  /** Adds a label for each box on show that has room for one: its stations, times and train, or fewer of these. */
  addLabels(placed, ranges, { width, height }) {
    const perPixel = (ranges.x[1] - ranges.x[0]) / width;
    const rowsPerPixel = (ranges.y[1] - ranges.y[0]) / height;
    const clock = (seconds) => clockText(((seconds % DAY) + DAY) % DAY, [], false);
    for (const mark of this.labels ? this.all : []) {
      const [begins, ends, top, bottom] = [this.x, this.y].flatMap((values) => [
        values[2 * mark],
        values[2 * mark + 1],
      ]);
      const [left, right] = [Math.max(begins, ranges.x[0]), Math.min(ends, ranges.x[1])];
      const room = (right - left) / perPixel - 3;
      const isTall = Math.abs(bottom - top) / rowsPerPixel >= 0.7 * BAR_FONT_PIXELS;
      if (room < 8 || !isTall || bottom < ranges.y[0] || top > ranges.y[1]) continue;
      const [train, from, to] = this.labels.columns.map((each) => each.values[each.codes[mark]]);
      const texts = [
        `${from} ${clock(begins)}  ${train}  ${clock(ends)} ${to}`,
        `${from} ${clock(begins)} ${clock(ends)} ${to}`.repeat(train.length > 12),
        `${from} ${train} ${to}`,
        train,
        `${from} ${to}`,
      ];
      const scale = BAR_FONT_PIXELS / parseInt(FONT_SIZE, 10);
      const text = texts.find((each) => each && scale * textWidth(each) <= room);
      if (!text) continue;
      placed.x.push((left + right) / 2);
      placed.y.push((top + bottom) / 2);
      placed.text.push(text);
      placed.colour.push(isDark(this.colour) ? "#fff" : INK);
    }
  }

  /** The mark that is nearest to a pixel, as {mark, pixels, x, y}. `toPixel` has a function for each axis. */
  nearest(across, down, toPixel) {
    let best = { pixels: Infinity };
    for (const mark of this.only_followed ? this.followed() : this.all) {
      const [first, end] = this.span(mark);
      for (let at = first; at < Math.max(end - 1, Math.min(first + 1, end)); at++) {
        const next = Math.min(at + 1, end - 1);
        const x = [toPixel.x(this.x[at]) - across, toPixel.x(this.x[next]) - across];
        const y = [toPixel.y(this.y[at]) - down, toPixel.y(this.y[next]) - down];
        const pixels = this.pixelsAway(mark, x, y);
        if (pixels < best.pixels) best = { mark, pixels, x: this.x[at], y: this.y[at] };
      }
    }
    return best;
  }

  /** From (0, 0) to the piece of a mark between two points. */
  pixelsAway(mark, [x0, x1], [y0, y1]) {
    const outside = (one, other) => Math.max(Math.min(one, other), -Math.max(one, other), 0);
    if (this.form === "boxes") return Math.hypot(outside(x0, x1), outside(y0, y1));
    if (this.form === "dots") return Math.hypot(x0, y0) - (this.size[mark] ?? this.size) / 2;
    if (this.form !== "lines") return Math.hypot(outside(x0, x1), y0);
    const along = -(x0 * (x1 - x0) + y0 * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2 || 1);
    const share = Math.min(Math.max(along, 0), 1);
    return Math.hypot(x0 + share * (x1 - x0), y0 + share * (y1 - y0));
  }

  swatch() {
    const swatch = element("span", {
      className: `swatch ${this.form} ${this.dash} ${this.symbol}`,
    });
    swatch.classList.toggle("hatched", this.hatched === true);
    swatch.style.setProperty("--colour", this.colour);
    return swatch;
  }
}
