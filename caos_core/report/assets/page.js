// plotly's toolbar stays off: one of its buttons sends the chart to a server.
const config = { displayModeBar: false, responsive: true, typesetMath: false, showTips: false };

for (const chart of document.querySelectorAll(".chart")) {
  const { data, layout } = JSON.parse(chart.querySelector("script").textContent);
  layout.font.family = getComputedStyle(chart).fontFamily;
  Plotly.newPlot(chart, data, layout, config);
}
