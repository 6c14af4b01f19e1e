// Ticks and labels. They are chosen anew for each zoom, so that none overlaps another.

const DAY = 86400;
const INK = "#1c2430";
const FONT = "sans-serif";
const FONT_SIZE = "11px";
const LABEL_OFFSET = 9;
// The points that a label may lie over, its own among them.
const MOST_COVERED = 3;
const LINE_HEIGHT = 14;
const LONGEST_NAME = 36;
const CLOCK_STEPS = [10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY];
const measure = document.createElement("canvas").getContext("2d");
measure.font = `${FONT_SIZE} ${FONT}`;

function textWidth(text) {
  return measure.measureText(text).width;
}

function clockText(seconds, days, withSeconds) {
  const day = days.length ? Math.floor(seconds / DAY) : 0;
  const time = Math.abs(Math.round(seconds - day * DAY));
  const parts = [Math.floor(time / 3600), Math.floor(time / 60) % 60, time % 60].slice(
    0,
    withSeconds ? 3 : 2,
  );
  const clock =
    (seconds < 0 && !days.length ? "-" : "") +
    parts.map((part) => String(part).padStart(2, "0")).join(":");
  return days.length ? `${days.at(day % days.length)} ${clock}` : clock;
}

function clockTicks(axis, [low, high], pixels) {
  const least = ((high - low) * (axis.days.length ? 95 : 65)) / pixels;
  const step = CLOCK_STEPS.find((each) => each >= least) ?? DAY * Math.ceil(least / DAY);
  const ticks = [];
  for (let at = Math.ceil(low / step) * step; at <= high; at += step)
    ticks.push([at, clockText(at, axis.days, step < 60)]);
  return ticks;
}

function nameTicks(axis, [low, high], pixels, room) {
  const apart = ((high - low) * room) / pixels;
  const ticks = [];
  for (const [at, name] of axis.names) {
    const isFree =
      at >= low && at <= high && ticks.every(([other]) => Math.abs(other - at) >= apart);
    if (isFree) ticks.push([at, shortened(name, LONGEST_NAME)]);
  }
  return ticks;
}

/** The pixels that an axis needs for its names. */
function roomForNames(axis) {
  const longest = axis.names
    .map(([, name]) => name)
    .sort((one, other) => other.length - one.length)
    .slice(0, 30);
  return Math.max(0, ...longest.map((name) => textWidth(shortened(name, LONGEST_NAME))));
}

/** Writes each tick as one of its `texts`. */
class TickNames extends Bokeh.BasicTickFormatter {
  doFormat(ticks) {
    return ticks.map((at) => this.texts?.get(at) ?? "");
  }
}

/** One of Bokeh's axes, as a view describes it. */
class Ruler {
  constructor(axis, drawn, grid, isAcross) {
    this.axis = axis;
    this.drawn = drawn;
    this.grid = grid;
    this.isSlanted = isAcross && axis.kind === "names";
    const fonts = {
      major_label_text_font: FONT,
      major_label_text_font_size: FONT_SIZE,
      major_label_text_color: INK,
    };
    // As a bare string, `$$x$$` would be set as mathematics.
    const axis_label = axis.title ? new Bokeh.PlainText({ text: axis.title }) : null;
    const title = { axis_label, axis_label_text_font: FONT, axis_label_text_font_style: "normal" };
    const lines = {
      axis_line_color: null,
      minor_tick_line_color: null,
      major_tick_line_color: "#b8c0cc",
      major_tick_in: 0,
    };
    const look = { ...fonts, ...title, ...lines, visible: axis.kind !== "map" };
    if (this.isSlanted) look.major_label_orientation = 0.7;
    look.formatter = this.formatter =
      axis.kind === "number"
        ? new Bokeh.BasicTickFormatter({ use_scientific: false })
        : new TickNames();
    if (axis.kind !== "number") look.ticker = grid.ticker = this.ticker = new Bokeh.FixedTicker();
    for (const [name, value] of Object.entries(look)) drawn[name] = value;
    grid.grid_line_color = axis.kind === "rows" || axis.kind === "map" ? null : "#eceff3";
  }

  keepWhole() {
    this.drawn.ticker = this.grid.ticker = new Bokeh.BasicTicker({ min_interval: 1 });
  }

  /** Sets the ticks for a range that has so many pixels. */
  mark(range, pixels) {
    if (this.axis.kind === "number" || this.axis.kind === "map") return;
    const room = (this.isSlanted ? 1.6 : 1) * LINE_HEIGHT;
    const ticks =
      this.axis.kind === "clock"
        ? clockTicks(this.axis, range, pixels)
        : nameTicks(this.axis, range, pixels, room);
    this.formatter.texts = new Map(ticks);
    this.ticker.ticks = ticks.map(([at]) => at).sort((one, other) => one - other);
  }
}

/** Columns of the labels that have room beside their point. */
function placedLabels(labels, ranges, { width, height }) {
  const boxes = [];
  const placed = { x: [], y: [], text: [], align: [], offset: [] };
  const share = (value, [low, high]) => (value - low) / (high - low);
  const points = labels.map(([x, y]) => [share(x, ranges.x) * width, share(y, ranges.y) * height]);
  const covered = (box) =>
    points.filter(
      ([across, up]) => Math.abs(up - box.up) < 7 && across > box.left && across < box.right,
    ).length;
  for (const [at, [x, y, name]] of labels.entries()) {
    const [across, up] = points[at];
    if (across < 0 || across > width || up < 6 || up > height - 6) continue;
    const text = shortened(name, LONGEST_NAME);
    const length = LABEL_OFFSET + textWidth(text) + 4;
    const isFree = ({ left, right }) =>
      left >= 0 &&
      right <= width &&
      boxes.every(
        (box) => Math.abs(box.up - up) > LINE_HEIGHT + 2 || left > box.right || right < box.left,
      );
    const sides = [
      { left: across - 4, right: across + length, up, align: "left", offset: LABEL_OFFSET },
      { left: across - length, right: across + 4, up, align: "right", offset: -LABEL_OFFSET },
    ];
    const [box] = sides.filter(isFree).sort((one, other) => covered(one) - covered(other));
    if (!box || covered(box) > MOST_COVERED) continue;
    boxes.push(box);
    for (const [column, value] of Object.entries({
      x,
      y,
      text,
      align: box.align,
      offset: box.offset,
    }))
      placed[column].push(value);
  }
  return placed;
}
