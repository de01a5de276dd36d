// Runs in every document before its own scripts, and tells settling.py what is still under way.

(() => {
  // A request that polls is left out: it may go on for as long as the page is open.
  const HTMX_AT_WORK =
    ".htmx-request:not([hx-trigger^=every]), .htmx-swapping, .htmx-settling, .htmx-added";
  let departure;

  // A form is sent a moment after its event, unless a later listener prevents that.
  addEventListener("submit", (event) => (departure = event), true);
  navigation.addEventListener("navigate", (event) => {
    if (!event.destination.sameDocument && event.downloadRequest === null) departure = event;
  });

  function chartIsDrawing() {
    const chart = document.getElementById("gantt-chart");
    if (!chart || !document.getElementById("gantt-fault").hidden) return false;
    if (chart.closest("[aria-busy=true]")) return true;
    return !("drawn" in chart.dataset) || chart.layout.width !== chart.clientWidth;
  }

  window.settling = {
    underWay() {
      if (departure && !departure.defaultPrevented) return "a navigation";
      if (document.readyState !== "complete") return "loading";
      if (document.querySelector(HTMX_AT_WORK)) return "an htmx request or swap";
      if (document.querySelector(".charts .chart:not([data-drawn])")) return "drawing a chart";
      return chartIsDrawing() ? "drawing the Gantt chart" : null;
    },
    cancelDeparture: () => (departure = undefined),
  };
})();
