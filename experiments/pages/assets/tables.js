"use strict";

// Every text from the data enters the page as textContent, so none can become markup.
function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

const cell = (column, row) => column.texts[column.ranks[row]];

function matcher(columns, word) {
  const named = columns.filter((column) => column.style !== "n");
  const hits = named.map((column) => column.texts.map((text) => text.toLowerCase().includes(word)));
  return (row) => named.some((column, at) => hits[at][column.ranks[row]]);
}

// As in output/formats.py: an apostrophe goes before whatever a spreadsheet would take for a formula.
const FORMULA = /(^|[;\t\r\n])(?='*\s*[=+\-@])(?!-\d+(\.\d+)?(e[-+]\d+)?$)/g;
const quoted = (text) => text && `"${text.replace(FORMULA, "$1'").replaceAll('"', '""')}"`;

// A table that sorts, searches, opens and downloads its rows. pages/grids.py describes its data.
class Grid {
  // With `owner`, it holds only the rows that have that first cell.
  constructor(figure, owner) {
    Object.assign(this, JSON.parse(figure.querySelector("script").textContent), { figure });
    this.input = figure.querySelector("input");
    this.heads = [...figure.querySelectorAll("th")];
    this.order = this.found = Array.from({ length: this.rows }, (_, row) => row);
    if (owner !== undefined) {
      this.order = this.found = this.order.filter((row) => cell(this.columns[0], row) === owner);
    }
    this.inner = figure.querySelector("template")?.content.firstElementChild;
    figure.querySelector(".download").addEventListener("click", () => this.download(owner));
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

  // A number alone finds the package that has it. Otherwise a row must have every word in some column of
  // text, or in one of the rows that it opens to.
  filter() {
    const query = this.input?.value.toLowerCase().replaceAll("\u2013", "-").trim() ?? "";
    const [, named, number] = query.match(/^(package\s*#?|#)?\s*0*(\d+)$/) ?? [];
    const packages = this.columns[this.package];
    if (packages && number && (named || packages.texts.includes(number))) {
      this.found = this.order.filter((row) => cell(packages, row) === number);
    } else {
      this.found = this.order;
      for (const word of query.match(/\S+/g) ?? []) {
        const [has, owners] = [matcher(this.columns, word), this.owners(word)];
        this.found = this.found.filter((row) => has(row) || owners.has(cell(this.columns[0], row)));
      }
    }
    this.draw(this.limit);
    this.figure.querySelector(".scroll").scrollTop = 0;
  }

  owners(word) {
    if (!this.inner) return new Set();
    const { columns } = (this.innerData ??= JSON.parse(this.inner.querySelector("script").textContent));
    const has = matcher(columns, word);
    return new Set(columns[0].ranks.filter((_, row) => has(row)).map((rank) => columns[0].texts[rank]));
  }

  // Every row that matches, whether it is shown yet or not. Numbers lose their separators and plus signs.
  csv() {
    const field = (column, row) =>
      column.style === "n" ? cell(column, row).replace(/^\+|,/g, "") : quoted(cell(column, row));
    const lines = this.found.map((row) => this.columns.map((column) => field(column, row)));
    return [this.columns.map((column) => quoted(column.heading)), ...lines].map((line) => `${line}\r\n`).join("");
  }

  download(owner = "") {
    const title = this.figure.dataset.title || this.figure.closest("section")?.querySelector("h2").firstChild.data;
    const name = `${title ?? "verdict"} ${owner}`.toLowerCase().match(/[a-z0-9]+/g) ?? ["table"];
    // The byte order mark tells Excel that the file is UTF-8.
    const href = URL.createObjectURL(new Blob(["\ufeff", this.csv()], { type: "text/csv" }));
    Object.assign(element("a"), { href, download: `${name.join("-")}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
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
      const opens = this.details.length || this.inner;
      line.firstChild.replaceChildren(element(opens ? "button" : "span", line.firstChild.textContent));
      if (opens) line.addEventListener("click", () => this.open(row));
      return line;
    });
    this.figure.querySelector("tbody").replaceChildren(...lines);
    const more = this.figure.querySelector(".more");
    if (!more) return;
    const [shown, found] = [this.shown, this.found.length].map((rows) => rows.toLocaleString("en-GB"));
    const rows = this.found.length < this.order.length ? "rows that match" : "rows";
    more.previousElementSibling.textContent = this.shown ? `${shown} of ${found} ${rows}` : "No row matches";
    more.hidden = this.shown === this.found.length;
  }

  open(row) {
    const [title, parts] = this.inner ? this.innerRows(row) : this.detailsOf(row);
    const dialog = document.querySelector("dialog");
    dialog.classList.toggle("wide", Boolean(this.inner));
    dialog.querySelector("h3").textContent = title;
    dialog.lastChild.replaceChildren(...parts);
    if (!dialog.open) dialog.showModal();
  }

  innerRows(row) {
    const [first, ...others] = this.columns;
    const { figure } = new Grid(document.importNode(this.inner, true), cell(first, row));
    const sentences = others.filter((column) => column.heading === "Change");
    return [`${first.heading} ${cell(first, row)}`, [...sentences.map((one) => element("p", cell(one, row))), figure]];
  }

  // The row's first cells name it, and the others join its last group of details.
  detailsOf(row) {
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
    return [naming.map((column) => cell(column, row)).join(" · "), parts];
  }
}

const grids = [...document.querySelectorAll("figure.table")].map((figure) => new Grid(figure));

document.querySelector("dialog").addEventListener("click", ({ currentTarget: dialog, target, clientX, clientY }) => {
  const { left, right, top, bottom } = dialog.getBoundingClientRect();
  if (target === dialog && (clientX < left || clientX > right || clientY < top || clientY > bottom)) dialog.close();
});
