"use strict";

// Every text from the data enters the page as textContent, so none can become markup.
function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

const cell = (column, row) => column.texts[column.ranks[row]];

// A table that sorts, searches and opens its rows. pages/grids.py describes its data.
class Grid {
  constructor(figure) {
    Object.assign(this, JSON.parse(figure.querySelector("script").textContent), { figure });
    this.input = figure.querySelector("input");
    this.heads = [...figure.querySelectorAll("th")];
    this.order = this.found = Array.from({ length: this.rows }, (_, row) => row);
    this.heads.forEach((head, index) => head.addEventListener("click", () => this.sort(index)));
    this.input?.addEventListener("input", () => this.filter());
    figure.querySelector(".more")?.addEventListener("click", () => this.draw(this.shown + 200));
    this.draw(this.limit);
  }

  sort(index) {
    const { ranks, style } = this.columns[index];
    const before = this.heads[index].getAttribute("aria-sort");
    const sign = (before ? before === "ascending" : style === "n") ? -1 : 1;
    this.heads.forEach((head) => head.removeAttribute("aria-sort"));
    this.heads[index].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    this.order.sort((a, b) => !ranks[a] - !ranks[b] || sign * (ranks[a] - ranks[b])); // empty cells last
    this.filter();
  }

  // Keeps the rows that have every word in one of their columns of text.
  filter() {
    this.found = this.order;
    const named = this.columns.filter((column) => column.style !== "n");
    for (const word of this.input?.value.toLowerCase().match(/\S+/g) ?? []) {
      const hits = named.map((column) => column.texts.map((text) => text.toLowerCase().includes(word)));
      this.found = this.found.filter((row) => named.some((column, at) => hits[at][column.ranks[row]]));
    }
    this.draw(this.limit);
    this.figure.querySelector(".scroll").scrollTop = 0;
  }

  search(words) {
    if (this.input) this.input.value = words;
    this.filter();
    this.figure.scrollIntoView({ block: "nearest", behavior: "smooth" });
  }

  draw(count) {
    this.shown = Math.min(count, this.found.length);
    const lines = this.found.slice(0, count).map((row) => {
      const line = element("tr");
      line.append(...this.columns.map((column) => element("td", cell(column, row), column.style)));
      if (this.details.length) {
        line.firstChild.replaceChildren(element("button", line.firstChild.textContent));
        line.addEventListener("click", () => this.open(row));
      }
      return line;
    });
    this.figure.querySelector("tbody").replaceChildren(...lines);
    const more = this.figure.querySelector(".more");
    if (!more) return;
    const [shown, found] = [this.shown, this.found.length].map((rows) => rows.toLocaleString("en-GB"));
    const rows = this.found.length < this.rows ? "rows that match" : "rows";
    more.previousElementSibling.textContent = this.shown ? `${shown} of ${found} ${rows}` : "No row matches";
    more.hidden = this.shown === this.found.length;
  }

  // The row's first cells name it, and the others join its last group of details.
  open(row) {
    const naming = this.columns.slice(0, 3);
    const parts = this.details.flatMap(({ heading, columns }, at) => {
      if (at === this.details.length - 1) columns = [...this.columns.slice(3), ...columns];
      const list = element("dl");
      const words = columns.filter((column) => !column.heading).map((column) => element("p", cell(column, row)));
      for (const column of columns.filter((column) => column.heading && column.ranks[row])) {
        list.appendChild(element("div")).append(element("dt", column.heading), element("dd", cell(column, row)));
      }
      return [element("h4", heading), ...words, list];
    });
    const dialog = document.querySelector("dialog");
    dialog.querySelector("h3").textContent = naming.map((column) => cell(column, row)).join(" · ");
    dialog.lastChild.replaceChildren(...parts);
    if (!dialog.open) dialog.showModal();
  }
}

const grids = [...document.querySelectorAll("figure.table")].map((figure) => new Grid(figure));

document.querySelector("dialog").addEventListener("click", ({ currentTarget: dialog, target, clientX, clientY }) => {
  const { left, right, top, bottom } = dialog.getBoundingClientRect();
  if (target === dialog && (clientX < left || clientX > right || clientY < top || clientY > bottom)) dialog.close();
});
