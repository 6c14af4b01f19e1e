// Puts the page together.

function followBar() {
  const choice = chooser(`Follow a ${data.column}`, ["none", ...data.trains], 0, (at) =>
    following.set(at - 1),
  );
  const hint = element(
    "span",
    { className: "count screen-only" },
    "or click one in a chart or a table. Drag in a chart to zoom.",
  );
  const bar = element(
    "div",
    { id: "follow", className: "controls idle" },
    choice,
    button("Show all", () => following.set(-1)),
    hint,
  );
  following.listeners.push(() => {
    choice.lastChild.selectedIndex = following.train + 1;
    bar.classList.toggle("idle", following.train < 0);
  });
  return bar;
}

const figures = data.charts.map((chart) => (chart.isFront ? new Front(chart) : new Plot(chart)));

async function main() {
  const content = document.getElementById("content");
  const tables = Object.entries(data.tables).map(([name, table]) => new TableView(name, table));
  if (data.trains.length) content.append(followBar());
  content.append(...[...figures, ...tables].map((part) => part.section), tip.box);
  for (const figure of figures) {
    await figure.draw();
    // Lets the browser show each chart before it starts on the next.
    await new Promise((resume) => setTimeout(resume));
  }
  let width = content.clientWidth;
  addEventListener("resize", () => {
    if (content.clientWidth !== width) figures.forEach((figure) => figure.draw());
    width = content.clientWidth;
  });
  document.body.dataset.ready = "true";
}

main();
