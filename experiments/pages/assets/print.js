
// Paper does not scroll. So a wide table is set in panels, and a wide chart is scaled down.
const PAPER = 680; // pixels across A4, within its margins
const LEAST = 0.85; // a table shrinks this far before it is split

function printedTable({ columns, found, shown }, chosen) {
  const table = element("table");
  const row = (tag, text) => {
    const line = element("tr");
    line.append(...chosen.map((at) => element(tag, text(columns[at]), columns[at].style)));
    return line;
  };
  table.createTHead().append(row("th", (column) => column.heading));
  table.createTBody().append(...found.slice(0, shown).map((at) => row("td", (column) => cell(column, at))));
  return table;
}

// Each panel repeats the first columns, as many of three as it takes to tell the rows apart.
function setInPanels(grid) {
  const all = grid.columns.map((_, at) => at);
  const paper = element("div", "", "paper measured");
  grid.figure.querySelector(".scroll").after(paper);
  paper.append(printedTable(grid, all));
  const widths = [...paper.querySelectorAll("th")].map((head) => head.getBoundingClientRect().width);
  const rows = grid.found.slice(0, grid.shown);
  const apart = (count) => new Set(rows.map((row) => grid.columns.slice(0, count).map((one) => one.ranks[row]).join()));
  const keys = all.slice(0, [1, 2].find((count) => apart(count).size === rows.length) ?? 3);
  const width = (chosen) => chosen.reduce((sum, at) => sum + widths[at], 0);
  const panels = [[...keys]];
  for (const at of all.slice(keys.length)) {
    if (panels.at(-1).length > keys.length && width([...panels.at(-1), at]) > PAPER / LEAST) panels.push([...keys]);
    panels.at(-1).push(at);
  }
  const tables = panels.map((chosen) => printedTable(grid, chosen));
  tables.forEach((table, at) => (table.style.zoom = Math.min(1, PAPER / width(panels[at]))));
  paper.replaceChildren(...tables);
  paper.classList.remove("measured");
}

let unfolded = [];

function leavePaper() {
  document.querySelectorAll(".paper").forEach((paper) => paper.remove());
  unfolded.forEach((details) => (details.open = false));
}

addEventListener("beforeprint", () => {
  leavePaper();
  grids.forEach(setInPanels);
  unfolded = [...document.querySelectorAll("header details:not([open])")];
  unfolded.forEach((details) => (details.open = true));
  for (const plot of plots) {
    draw(plot);
    const width = plot.querySelector(".main-svg")?.getAttribute("width") ?? plot.clientWidth;
    plot.style.setProperty("--width", `${width}px`);
    plot.style.setProperty("--fit", Math.min(1, PAPER / width));
  }
});
addEventListener("afterprint", leavePaper);
