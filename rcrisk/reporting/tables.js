// Sorts a table by the heading that is clicked, and hides the rows that lack the typed words.
const words = new Intl.Collator(document.documentElement.lang, {numeric: true});
const plain = (text) => text.toLowerCase().replace(/ı/g, "i").normalize("NFD").replace(/\p{M}/gu, "");

function amount(text) {
  const number = parseFloat(text.replace(/[%\s<>]/g, ""));
  return text.includes("%") ? number / 100 : number;
}

function sort(table, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  table.querySelectorAll("th").forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rows = [...table.tBodies[0].rows].map((row) => [row.cells[heading.cellIndex].textContent, row]);
  rows.sort(([first], [second]) => {
    if (!heading.classList.contains("number")) return sign * words.compare(first, second);
    const [a, b] = [amount(first), amount(second)];
    // A member with no result stays on top, whichever way the rest run.
    return isNaN(a) || isNaN(b) ? isNaN(b) - isNaN(a) : sign * (a - b);
  });
  table.tBodies[0].replaceChildren();
  for (const [, row] of rows) table.tBodies[0].append(row);
}

function filter(table, typed, counter) {
  const wanted = plain(typed).split(/\s+/);
  const rows = [...table.tBodies[0].rows];
  for (const row of rows) {
    const text = plain([...row.cells].map((cell) => cell.textContent).join(" "));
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
