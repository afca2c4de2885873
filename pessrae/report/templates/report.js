"use strict";
// Sorts and filters the worksheet. Without this script the page is still complete.

const table = document.getElementById("rows");
const body = table.tBodies[0];
const rows = [...body.rows];
const filters = document.getElementById("filters");
const headers = [...table.tHead.rows[1].cells];
const collator = new Intl.Collator(undefined, { numeric: true });

function sortBy(header) {
  const numeric = header.classList.contains("n");
  const before = header.getAttribute("aria-sort");
  const descending = before ? before === "ascending" : numeric;
  const valueOf = (row) => row.cells[header.cellIndex].dataset.value ?? row.cells[header.cellIndex].textContent;
  const compare = numeric ? (a, b) => a - b : collator.compare;
  headers.forEach((other) => other.removeAttribute("aria-sort"));
  header.setAttribute("aria-sort", descending ? "descending" : "ascending");
  body.append(...[...rows].sort((a, b) => (descending ? -1 : 1) * compare(valueOf(a), valueOf(b))));
}

function folded(text) {
  return text.normalize("NFKC").toLowerCase();
}

function filter() {
  const { text, function: safetyFunction, kind, count } = filters.elements;
  const words = folded(text.value).split(/\s+/);
  const has = (list, wanted) => !wanted || list.split(" ").includes(wanted);
  for (const row of rows) {
    const content = folded(`${row.dataset.block} ${row.textContent}`);
    row.hidden = !(
      words.every((word) => content.includes(word)) &&
      has(row.dataset.functions, safetyFunction.value) &&
      has(row.dataset.kinds, kind.value)
    );
  }
  count.value = `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows`;
}

for (const header of headers) {
  const button = document.createElement("button");
  button.append(...header.childNodes);
  header.append(button);
  header.addEventListener("click", () => sortBy(header));
}
filters.addEventListener("input", filter);
filters.addEventListener("submit", (event) => event.preventDefault());
filters.hidden = false;
filter();

// Paper cannot be unfolded.
let foldedLists = [];
addEventListener("beforeprint", () => {
  foldedLists = [...document.querySelectorAll("details:not([open])")];
  foldedLists.forEach((list) => (list.open = true));
});
addEventListener("afterprint", () => foldedLists.forEach((list) => (list.open = false)));
