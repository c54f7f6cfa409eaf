"use strict";

const figures = JSON.parse(document.getElementById("figures").textContent);
const config = {
  responsive: true,
  displaylogo: false,
  // Listed in full, so that no button that needs a network can appear.
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "resetScale2d", "toImage"]],
  toImageButtonOptions: { scale: 2 },
};

async function drawVisible(parent) {
  for (const plot of parent.querySelectorAll(".plot")) {
    if (plot.closest("[hidden]") || plot.dataset.drawn) continue;
    const { data, layout } = figures[plot.dataset.figure];
    await Plotly.newPlot(plot, data, layout, config);
    plot.dataset.drawn = "true";
  }
}

for (const select of document.querySelectorAll("figure select")) {
  select.selectedIndex = 0; // a reload may restore an earlier choice
  select.addEventListener("change", () => {
    const figure = select.closest("figure");
    figure.querySelectorAll(".option").forEach((option, index) => {
      option.hidden = index !== select.selectedIndex;
    });
    drawVisible(figure);
  });
}

drawVisible(document);
