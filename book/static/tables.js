// On a narrow screen a table of sentences becomes a list of cards. Any other says if it scrolls.
document.addEventListener("DOMContentLoaded", () => {
  const SENTENCE = 45; // characters

  const scrollerOf = (table) => {
    let box = table;
    while (box && getComputedStyle(box).overflowX === "visible") box = box.parentElement;
    return box;
  };

  for (const table of document.querySelectorAll("article.bd-article table")) {
    const headers = [...table.querySelectorAll("thead tr:first-child th")];
    const rows = [...table.querySelectorAll("tbody tr")];
    const hasSentence = (row) => [...row.cells].some((cell) => cell.textContent.length > SENTENCE);
    const isProse = rows.filter(hasSentence).length >= rows.length / 2;
    if (isProse && table.matches(".table") && headers.length > 2) {
      table.classList.add("cards");
      for (const cell of table.querySelectorAll("tbody td"))
        cell.dataset.label = headers[cell.cellIndex].textContent.replace(/\\[()]/g, "").trim();
    }

    const scroller = scrollerOf(table);
    const cue = Object.assign(document.createElement("p"), { className: "scroll-cue" });
    cue.textContent = "This table scrolls sideways →";
    scroller.before(cue);
    const observer = new ResizeObserver(() => {
      cue.hidden = scroller.scrollWidth <= scroller.clientWidth + 1;
    });
    observer.observe(table);
    observer.observe(scroller);
  }
});
