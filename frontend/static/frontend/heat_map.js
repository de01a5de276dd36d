// Draws the load heat map. A click on a cell presses that cell's button in the table, if it has one.

const chart = document.getElementById("heat-map");
const { days, centers, shares, labels, tips } = JSON.parse(
  document.getElementById("heat-map-data").textContent,
);
const style = getComputedStyle(document.body);
const colour = (name) => style.getPropertyValue(name).trim();
const axis = (names) => ({
  tickvals: names.map((_, place) => place),
  ticktext: names,
  tickangle: 0,
  ticks: "",
  automargin: true,
  fixedrange: true,
  showgrid: false,
  zeroline: false,
});

const trace = {
  type: "heatmap",
  z: shares,
  zmin: 0,
  zmax: 1,
  text: labels,
  texttemplate: "%{text}",
  textfont: { size: 12, color: colour("--ink") },
  customdata: tips,
  hovertemplate: "%{customdata}<extra></extra>",
  hoverongaps: false,
  // Light enough throughout for dark text.
  colorscale: [[0, colour("--page")], [0.7, "#cdd8f3"], [1, "#7593de"]],
  showscale: false,
  xgap: 2,
  ygap: 2,
};
const layout = {
  margin: { t: 40, r: 0, b: 0, l: 40 },
  font: { family: style.fontFamily, color: colour("--ink") },
  xaxis: { ...axis(days), side: "top" },
  yaxis: { ...axis(centers), autorange: "reversed" },
};

chart.style.height = `${44 + 40 * centers.length}px`;
chart.style.minWidth = `${100 + 56 * days.length}px`;
await Plotly.newPlot(chart, [trace], layout, { displayModeBar: false, responsive: true });
chart.on("plotly_click", ({ points: [{ x, y }] }) => {
  document.getElementById(`overtime-${y}-${x}`)?.click();
});
chart.dataset.drawn = "";
