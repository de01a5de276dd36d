// Draws each chart of the look back from the bars that charts/look_back.py put inside it.

(() => {
  const MOST_DATE_TICKS = 4;
  const style = getComputedStyle(document.body);
  const colour = (name) => style.getPropertyValue(name).trim();

  function draw(chart) {
    const { labels, values, texts, shares, horizontal } = JSON.parse(chart.textContent);
    // Bars go by their place, as two reasons may be cut to the same label.
    const places = labels.map((_, place) => place);
    const every = horizontal ? 1 : Math.ceil(places.length / MOST_DATE_TICKS);
    const ticks = places.filter((place) => place % every === 0);
    const fixed = { fixedrange: true, automargin: true, zeroline: false };
    const labelAxis = {
      ...fixed,
      tickvals: ticks,
      ticktext: ticks.map((place) => labels[place]),
      ticklabelstandoff: 4,
      showgrid: false,
      range: horizontal ? [Math.max(places.length, 4) - 0.5, -0.5] : [-0.6, places.length - 0.4],
    };
    const valueAxis = {
      ...fixed,
      gridcolor: colour("--line"),
      ...(shares ? { range: [0, 1.03], tickformat: ".0%" } : { rangemode: "tozero" }),
    };
    // A bar of no height would look like a day with nothing to count.
    const zeros = values.map((value) => (value === 0 ? "0" : ""));
    const trace = {
      type: "bar",
      marker: { color: colour("--bar") },
      hovertext: labels.map((label, place) => `${label}: ${texts[place]}`),
      hoverinfo: "text",
      ...(horizontal
        ? { orientation: "h", x: values, y: places, text: texts }
        : { x: places, y: values, text: zeros }),
      textposition: "outside",
      constraintext: "none",
      cliponaxis: false,
    };
    const layout = {
      font: { family: style.fontFamily, color: colour("--muted") },
      margin: { t: 8, r: horizontal ? 40 : 8, b: 8, l: 44 },
      separators: chart.closest("[data-decimal-mark]").dataset.decimalMark === "," ? ",." : ".,",
      xaxis: horizontal ? { ...valueAxis, visible: false } : labelAxis,
      yaxis: horizontal ? labelAxis : valueAxis,
    };
    const config = { displayModeBar: false, showSendToCloud: false, responsive: true };
    chart.replaceChildren();
    Plotly.newPlot(chart, [trace], layout, config).then(() => (chart.dataset.drawn = ""));
  }

  document.querySelectorAll(".chart").forEach(draw);
})();
