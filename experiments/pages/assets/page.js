
const figures = JSON.parse(document.getElementById("figures").textContent);
const config = {
  responsive: true,
  displaylogo: false,
  // Listed in full, so that no button that needs a network can appear.
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "resetScale2d", "toImage"]],
  toImageButtonOptions: { scale: 2 },
};

const draw = (plot) => plot.closest("[hidden]") || (plot.drawing ??= drawAnew(plot));

async function drawAnew(plot) {
  const { data, layout } = figures[plot.dataset.figure];
  // Under a finger, a drag must scroll the page. The chart's buttons turn zooming on.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  await Plotly.newPlot(plot, data, layout, config);
  const grid = plot.dataset.table && grids.find(({ figure }) => figure.dataset.title === plot.dataset.table);
  if (grid) {
    plot.on("plotly_click", ({ points: [{ customdata: key }] }) => {
      if (typeof key === "string") grid.search(key);
      else if (key < grid.rows) grid.open(key);
    });
  }
  if (data.at(-1)?.meta === "stations") {
    plot.on("plotly_relayout", () => nameStations(plot));
    plot.parentNode.scrollLeft = (plot.clientWidth - plot.parentNode.clientWidth) / 2;
    await nameStations(plot);
  }
  plot.dataset.drawn = "true";
}

// The busiest come first, and a name is shown unless it would cover one of theirs at this zoom.
function nameStations(plot) {
  const { x, y, customdata: names } = plot.data.at(-1);
  const [left, right] = plot.layout.xaxis.range;
  const pixel = (right - left) / plot.clientWidth;
  const named = [];
  const text = names.map((name, at) => {
    const covers = (other) => Math.abs(x[at] - x[other]) < 28 * pixel && Math.abs(y[at] - y[other]) < 14 * pixel;
    return !named.some(covers) && named.push(at) ? name : "";
  });
  return Plotly.restyle(plot, { text: [text] }, plot.data.length - 1);
}

// Charts are drawn one at a time, those in sight first, so that the page answers meanwhile.
const plots = [...document.querySelectorAll(".plot")];
const watcher = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => draw(entry.target)),
  { rootMargin: "200px" },
);
plots.forEach((plot) => watcher.observe(plot));
addEventListener("beforeprint", () => plots.forEach(draw));

async function drawVisible() {
  for (const plot of plots) {
    await new Promise((resume) => setTimeout(resume, 30));
    await draw(plot);
  }
}

for (const select of document.querySelectorAll("figure select")) {
  select.selectedIndex = 0; // a reload may restore an earlier choice
  select.addEventListener("change", () => {
    const options = select.closest("figure").querySelectorAll(".option");
    options.forEach((option, index) => (option.hidden = index !== select.selectedIndex));
    draw(options[select.selectedIndex].querySelector(".plot"));
  });
}

drawVisible();
