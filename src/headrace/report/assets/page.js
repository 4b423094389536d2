// The buttons are listed, so that none that links out or uploads a chart can appear.
const config = {
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  responsive: true,
  showTips: false,
  typesetMath: false,
};
// A finger that lands on a chart must still scroll the page.
const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";

const specOf = (element) => JSON.parse(element.nextElementSibling.textContent);

// Drop every other time from an axis until the rest fit, and keep those of midnight.
function thinned(axis, width) {
  if (!axis.ticktext || axis.ticktext.length <= Math.max(width / 70, 2)) return axis;
  const midnight = axis.ticktext.findIndex((text) => text.startsWith("00:00"));
  const kept = (_, place) => place % 2 === Math.max(midnight, 0) % 2;
  const [tickvals, ticktext] = [axis.tickvals.filter(kept), axis.ticktext.filter(kept)];
  return thinned({ ...axis, tickvals, ticktext }, width);
}

function draw(element, { traces, layout }) {
  const xaxis = thinned(layout.xaxis, element.clientWidth);
  const x = xaxis.categoryarray;
  const data = traces.map((trace) => ({ x, ...trace }));
  return Plotly.newPlot(element, data, { ...layout, xaxis, dragmode }, config);
}

async function startPicker(picker) {
  const [overview, detail] = picker.querySelectorAll(".chart");
  const [earlier, later] = picker.querySelectorAll(".controls button");
  const select = picker.querySelector("select");
  const tables = picker.querySelectorAll("tbody");

  function pick(index) {
    select.selectedIndex = index;
    earlier.disabled = index === 0;
    later.disabled = index === select.length - 1;
    tables.forEach((table, place) => (table.hidden = place !== index));
    const frame = { type: "rect", x0: index, x1: index + 1, yref: "paper", y0: 0, y1: 1 };
    Plotly.relayout(overview, { shapes: [{ ...frame, line: { color: "#1b2a38", width: 1.5 } }] });
    return draw(detail, specOf(detail)[index]);
  }

  select.addEventListener("change", () => pick(select.selectedIndex));
  earlier.addEventListener("click", () => pick(select.selectedIndex - 1));
  later.addEventListener("click", () => pick(select.selectedIndex + 1));
  overview.on("plotly_click", ({ points }) => pick(Math.floor(points[0].x)));
  await pick(0);
}

async function drawCharts() {
  for (const element of document.querySelectorAll(".chart")) {
    if (element.matches(".picked")) await startPicker(element.closest(".picker"));
    else await draw(element, specOf(element));
    // Let the page answer while the charts of a long river are drawn.
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawn = "all";
}

drawCharts();
