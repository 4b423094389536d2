// The buttons are listed, so that none that links out or uploads a chart can appear.
const config = {
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  responsive: true,
  showTips: false,
  typesetMath: false,
};

async function drawCharts() {
  for (const element of document.querySelectorAll(".chart")) {
    const { traces, layout } = JSON.parse(element.nextElementSibling.textContent);
    const x = layout.xaxis.categoryarray;
    await Plotly.newPlot(element, traces.map((trace) => ({ x, ...trace })), layout, config);
    // Let the page answer while the charts of a long river are drawn.
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawn = "all";
}

drawCharts();
