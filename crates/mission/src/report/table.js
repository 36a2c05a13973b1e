"use strict";
// Sorts and filters the table of targets, and shows it a page at a time.
{
  const PAGE = 100;
  const [table, controls, search, previous, next, status] =
    ["targets", "controls", "search", "previous", "next", "status"].map(id => document.getElementById(id));
  const [body, headers] = [table.tBodies[0], [...table.tHead.rows[0].cells]];
  const rows = [...body.rows].map(element => ({ element, texts: [...element.cells].map(cell => cell.textContent) }));
  // Identifiers of 19 digits are too long for numbers.
  const compareText = new Intl.Collator("en", { numeric: true }).compare;
  let first = 0;

  const show = start => {
    const sought = search.value.trim().toLowerCase();
    const has = text => text.toLowerCase().includes(sought);
    const found = rows.filter(({ texts }) => texts.some((text, column) => "text" in headers[column].dataset && has(text)));
    const page = found.slice(start, start + PAGE);
    first = start;
    body.replaceChildren(...page.map(row => row.element));
    table.parentElement.scrollTop = 0;
    status.textContent = page.length ? `${start + 1} to ${start + page.length} of ${found.length}` : "none";
    previous.disabled = start === 0;
    next.disabled = start + PAGE >= found.length;
  };

  const sortBy = column => {
    const header = headers[column];
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const compare = "text" in header.dataset ? compareText : (a, b) => a - b;
    // Empty cells come last either way.
    rows.sort(({ texts: { [column]: a } }, { texts: { [column]: b } }) =>
      a === "" || b === "" ? (a === "") - (b === "") : sign * compare(a, b));
    headers.forEach(other => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    show(0);
  };

  headers.forEach((header, column) => header.addEventListener("click", () => sortBy(column)));
  search.addEventListener("input", () => show(0));
  previous.addEventListener("click", () => show(first - PAGE));
  next.addEventListener("click", () => show(first + PAGE));
  controls.hidden = false;
  show(0);
}
