// Sorts a report's table when a heading is clicked, and filters its rows by the words typed.
const collator = new Intl.Collator(document.documentElement.lang, {numeric: true});
// Returns text in lower case and without accents, so that a search ignores both.
const searchable = (text) => text.toLowerCase().replace(/ı/g, "i").normalize("NFD").replace(/\p{M}/gu, "");

// Returns the number in a cell's text, with a percentage as a fraction, or NaN if it has none.
function amount(text) {
  const number = parseFloat(text.replace(/[%\s<>]/g, ""));
  return text.includes("%") ? number / 100 : number;
}

// Sorts the rows by the column under a heading. A second click reverses the order.
function sort(table, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  table.querySelectorAll("th").forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rows = [...table.tBodies[0].rows].map((row) => [row.cells[heading.cellIndex].textContent, row]);
  rows.sort(([first], [second]) => {
    if (!heading.classList.contains("number")) return sign * collator.compare(first, second);
    const [a, b] = [amount(first), amount(second)];
    // A member with no result stays on top, whichever way the rest run.
    return isNaN(a) || isNaN(b) ? isNaN(b) - isNaN(a) : sign * (a - b);
  });
  table.tBodies[0].replaceChildren();
  for (const [, row] of rows) table.tBodies[0].append(row);
}

// Hides the rows that do not have every typed word, and shows in the counter how many are left.
function filter(table, typed, counter) {
  const wanted = searchable(typed).split(/\s+/);
  const rows = [...table.tBodies[0].rows];
  for (const row of rows) {
    const text = searchable([...row.cells].map((cell) => cell.textContent).join(" "));
    row.hidden = !wanted.every((word) => text.includes(word));
  }
  const shown = rows.filter((row) => !row.hidden).length;
  counter.textContent = shown < rows.length ? `${typed}: ${shown} / ${rows.length}` : "";
}

for (const section of document.querySelectorAll(".sortable")) {
  const [table, input, counter] = ["table", "input", "output"].map((tag) => section.querySelector(tag));
  input.hidden = false;
  input.addEventListener("input", () => filter(table, input.value, counter));
  for (const button of table.querySelectorAll("th span")) {
    button.addEventListener("click", () => sort(table, button.parentElement));
    button.addEventListener("keydown", (event) => event.key === "Enter" && button.click());
  }
}
