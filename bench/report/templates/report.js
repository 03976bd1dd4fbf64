// Draws the plots, and fits them and the tables to a phone or to paper.

const PRINTED_WIDTH = {half: 485, wide: 990}; // px, of the 1000 px that report.css prints
const REDRAW_AFTER = 200; // ms without a change of the window's size

// Always afresh: a plot that is only resized leaves its legend on top of its data.
function drawPlots(forPaper) {
  const isPhone = matchMedia("(pointer: coarse), (max-width: 700px)").matches;
  for (const plot of document.querySelectorAll(".plot")) {
    const kind = plot.parentElement.classList.contains("wide") ? "wide" : "half";
    const width = forPaper ? PRINTED_WIDTH[kind] : plot.clientWidth;
    if (width === plot.layout?.width) continue;
    const {data, layout} = JSON.parse(plot.nextElementSibling.textContent);
    // Without dragging, a finger on a plot scrolls the page.
    const dragmode = isPhone ? false : "zoom";
    const config = {
      displayModeBar: isPhone ? false : "hover",
      displaylogo: false,
      showSendToCloud: false,
      toImageButtonOptions: {format: "svg", filename: "plot"},
    };
    Plotly.newPlot(plot, data, {height: 310, ...layout, width, dragmode}, config);
  }
}

// In a table that is too wide, each row becomes a card: a number cut off would read as another.
function fitTables() {
  for (const box of document.querySelectorAll(".table:not(.cards)")) {
    if (box.scrollWidth <= box.clientWidth) continue;
    box.classList.add("cards");
    const headings = box.querySelectorAll("th");
    for (const cell of box.querySelectorAll("td:not(:empty)")) {
      const heading = document.createElement("small");
      heading.innerHTML = headings[cell.cellIndex]?.innerHTML ?? "";
      cell.prepend(heading);
    }
  }
}

function fitScreen() {
  if (matchMedia("print").matches) return;
  fitTables();
  drawPlots(false);
}

let redraw;
addEventListener("resize", () => {
  clearTimeout(redraw);
  redraw = setTimeout(fitScreen, REDRAW_AFTER);
});
addEventListener("beforeprint", () => drawPlots(true));
addEventListener("afterprint", () => drawPlots(false));
fitScreen();
