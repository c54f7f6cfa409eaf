
const figures = JSON.parse(document.getElementById("figures").textContent);
const phone = matchMedia("(pointer: coarse), (max-width: 600px)").matches;
document.body.classList.toggle("phone", phone);
const config = {
  responsive: true,
  displaylogo: false,
  // Listed in full, so that no button that needs a network can appear.
  modeBarButtons: [
    phone ? ["zoomIn2d", "zoomOut2d", "resetScale2d"] : ["zoom2d", "pan2d", "autoScale2d", "resetScale2d", "toImage"],
  ],
  displayModeBar: phone || "hover",
  toImageButtonOptions: { scale: 2 },
};

const draw = (plot) => plot.closest("[hidden]") || (plot.drawing ??= drawAnew(plot));

async function drawAnew(plot) {
  const { data, layout } = figures[plot.dataset.figure];
  if (phone) {
    layout.dragmode = false;
    if (layout.yaxis.type === "category") layout.yaxis.fixedrange = true; // every row keeps its name in view
    layout.xaxis.nticks = layout.xaxis.type === "date" ? 5 : 4;
  }
  await Plotly.newPlot(plot, data, layout, config);
  if (phone) panWhenZoomed(plot);
  const grid = plot.dataset.table && grids.find(({ figure }) => figure.dataset.title === plot.dataset.table);
  if (grid) {
    plot.on("plotly_click", ({ points: [{ customdata: key }] }) => {
      if (typeof key === "string") grid.search(key);
      else if (key < grid.rows) grid.open(key);
    });
  }
  if (data.at(-1)?.meta === "stations") {
    plot.on("plotly_relayout", () => nameStations(plot));
    await nameStations(plot);
  }
  plot.dataset.drawn = "true";
}

// Under a finger, a drag scrolls the page until the chart is zoomed in, and then it moves the chart.
function panWhenZoomed(plot) {
  const span = ({ range, type } = plot.layout.xaxis) =>
    Math.abs(type === "date" ? new Date(range[1]) - new Date(range[0]) : range[1] - range[0]);
  const whole = span();
  plot.on("plotly_relayout", () => {
    const dragmode = span() < 0.9 * whole && "pan";
    if (dragmode !== plot.layout.dragmode) Plotly.relayout(plot, { dragmode });
  });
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
