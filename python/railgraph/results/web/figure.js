// The frame of a chart: its title, its controls and its legend, and a view that Bokeh draws on a canvas.

const REACH_PIXELS = 7;
const NO_LABELS = { x: [], y: [], text: [], align: [], offset: [] };
const noBarLabels = () => ({ x: [], y: [], text: [], colour: [] });

Bokeh.logger.set_level("warn");

/** A kind of chart has a `view`, its `series` and `wholeRanges()`; it answers `pairsAt` and `clicked`. */
class Figure {
  constructor(title, caption) {
    this.controls = element("div", { className: "controls" });
    this.legend = element("div", { className: "legend" });
    this.canvas = element("div", { className: "canvas", role: "img", ariaLabel: title });
    const words = [element("h2", {}, title), element("p", { className: "caption" }, caption)];
    this.section = element(
      "section",
      { className: "chart" },
      ...words,
      this.controls,
      this.legend,
      this.canvas,
    );
    this.drawing = Promise.resolve();
    this.listen();
  }

  listen() {
    let pressed = null;
    this.canvas.addEventListener("pointerdown", (event) => (pressed = event), true);
    this.canvas.addEventListener(
      "pointerup",
      (event) => {
        const isClick =
          pressed &&
          Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) < 4;
        const found = isClick && this.markAt(event);
        if (found) this.clicked(found);
      },
      true,
    );
    this.canvas.addEventListener(
      "pointermove",
      (event) => {
        const found = !event.buttons && this.markAt(event);
        if (found) tip.show(this.pairsAt(found), event);
        else tip.hide();
      },
      true,
    );
    this.canvas.addEventListener("pointerleave", () => tip.hide());
    this.canvas.addEventListener("dblclick", () => this.reset());
  }

  /** For each axis, a function from a value to its pixel in the window. */
  toPixel() {
    const corner = this.canvas.getBoundingClientRect();
    const { x_scale, y_scale } = this.plotView.frame;
    const [across, down] = [x_scale.s_compute, y_scale.s_compute];
    return { x: (value) => corner.left + across(value), y: (value) => corner.top + down(value) };
  }

  /** The nearest mark within reach of the pointer; of equals, the one on top. */
  markAt({ clientX, clientY }) {
    const corner = this.canvas.getBoundingClientRect();
    if (!this.plotView?.frame.bbox.contains(clientX - corner.left, clientY - corner.top))
      return null;
    const toPixel = this.toPixel();
    let best = { pixels: REACH_PIXELS };
    for (const series of this.series) {
      const found = series.nearest(clientX, clientY, toPixel);
      if (found.pixels <= best.pixels) best = { ...found, series };
    }
    return best.series ? best : null;
  }

  /** Draws the view anew, once any drawing in hand is done. */
  draw() {
    return (this.drawing = this.drawing.then(() => this.replacePlot()));
  }

  async replacePlot() {
    this.plotView?.remove();
    this.plotView = null;
    this.plot = this.newPlot();
    this.layers = this.series.map((series) => ({
      series,
      all: series.addTo(this.plot, series.only_followed ? [] : this.marksToDraw(series), false),
    }));
    for (const layer of this.layers)
      layer.followed = layer.series.trains && layer.series.addTo(this.plot, [], true);
    this.labels = new Bokeh.ColumnDataSource({ data: NO_LABELS });
    const placed = {
      x: { field: "x" },
      y: { field: "y" },
      text: { field: "text" },
      text_align: { field: "align" },
      x_offset: { field: "offset" },
    };
    const look = {
      text_font: FONT,
      text_font_size: FONT_SIZE,
      text_color: INK,
      text_baseline: "middle",
      background_fill_color: "#fff",
      background_fill_alpha: 0.85,
    };
    this.plot.text({ source: this.labels, ...placed, ...look });
    this.barLabels = new Bokeh.ColumnDataSource({ data: noBarLabels() });
    this.plot.text({
      source: this.barLabels,
      x: placed.x,
      y: placed.y,
      text: placed.text,
      text_color: { field: "colour" },
      text_font: FONT,
      text_font_size: `${BAR_FONT_PIXELS}px`,
      text_align: "center",
      text_baseline: "middle",
    });
    this.reset();
    this.highlight();
    this.plotView = await Bokeh.Plotting.show(this.plot, this.canvas);
    await this.plotView.ready;
  }

  marksToDraw(series) {
    return series.all;
  }

  newPlot() {
    const { x, y } = this.view;
    const slanted = x.kind === "names" ? roomForNames(x) : 0;
    const left =
      y.kind === "map" ? 4 : Math.max(roomForNames(y) + (y.title ? 44 : 20), 72, 0.8 * slanted);
    this.size = {
      width: Math.max(this.section.clientWidth, 480) - left - 60,
      height: this.frameHeight(),
    };
    const zoom = new Bokeh.BoxZoomTool({ match_aspect: x.kind === "map" });
    const plot = Bokeh.Plotting.figure({
      frame_width: Math.round(this.size.width),
      frame_height: Math.round(this.size.height),
      min_border_left: Math.round(left),
      min_border_right: 56,
      x_range: new Bokeh.Range1d(),
      y_range: new Bokeh.Range1d(),
      tools: [zoom, "pan", "wheel_zoom", "zoom_out", "save"],
      outline_line_color: "#dde2e8",
    });
    plot.toolbar.setv({ logo: null, autohide: true, active_drag: zoom });
    this.axes = {
      x: new Ruler(x, plot.xaxis, plot.xgrid, true),
      y: new Ruler(y, plot.yaxis, plot.ygrid, false),
    };
    for (const [side, ruler] of Object.entries(this.axes)) {
      const counts =
        ruler.axis.kind === "number" &&
        this.series.every((each) => each[side].every(Number.isInteger));
      if (counts) ruler.keepWhole();
    }
    for (const range of [plot.x_range, plot.y_range]) range.change.connect(() => this.relabel());
    return plot;
  }

  /** What is on show, each axis from its least value to its greatest. */
  get ranges() {
    const { x_range, y_range } = this.plot;
    return { x: [x_range.min, x_range.max], y: [y_range.min, y_range.max] };
  }

  zoomTo({ x, y }) {
    this.plot.x_range.setv({ start: x[0], end: x[1] });
    this.plot.y_range.setv(
      this.view.y.downward ? { start: y[1], end: y[0] } : { start: y[0], end: y[1] },
    );
  }

  reset() {
    const ranges = this.wholeRanges();
    this.zoomTo(this.view.x.kind === "map" ? toScale(ranges, this.size) : ranges);
    this.relabel();
  }

  relabel() {
    const ranges = this.ranges;
    this.axes.x.mark(ranges.x, this.size.width);
    this.axes.y.mark(ranges.y, this.size.height);
    if (this.view.labels.length)
      this.labels.data = placedLabels(this.view.labels, ranges, this.size);
    if (this.series.some((series) => series.labels)) {
      const placed = noBarLabels();
      for (const series of this.series) series.addLabels(placed, ranges, this.size);
      this.barLabels.data = placed;
    }
  }

  /** Sets the followed train's marks in front of the others, which fade. */
  highlight() {
    const alpha = following.train >= 0 ? DIMMED : 1;
    const named = new Map();
    for (const { series, all, followed } of this.layers) {
      const own = series.followed();
      if (
        series.name &&
        (series.only_followed ? own.length : series.count) &&
        !named.has(series.name)
      )
        named.set(series.name, series);
      if (!followed) continue;
      followed.data_source.data = series.columns(own);
      for (const part of ["fill_alpha", "line_alpha", "hatch_alpha"])
        if (part in all.glyph) all.glyph[part] = alpha;
    }
    this.legend.replaceChildren(
      ...[...named].map(([name, series]) => element("span", {}, series.swatch(), name)),
    );
  }
}

/** The least and the greatest of some lists of numbers, with a share of room at each end. */
function extent(lists, room) {
  let low = Infinity;
  let high = -Infinity;
  for (const list of lists) {
    for (const value of list) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  if (low > high) return [0, 1];
  const margin = (high - low) * room || 0.5;
  return [low - margin, high + margin];
}

/** The ranges, one of them widened so that a kilometre is as long either way. */
function toScale(ranges, { width, height }) {
  const perPixel = Math.max(
    (ranges.x[1] - ranges.x[0]) / width,
    (ranges.y[1] - ranges.y[0]) / height,
  );
  const about = ([low, high], pixels) => [
    (low + high - perPixel * pixels) / 2,
    (low + high + perPixel * pixels) / 2,
  ];
  return { x: about(ranges.x, width), y: about(ranges.y, height) };
}
