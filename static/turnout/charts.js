// Draws each element that has data-figure, from the Plotly figure at that address.

const openingViews = new WeakMap();

async function draw(chart, corridor) {
  const address = new URL(chart.dataset.figure, window.location);
  if (corridor) address.searchParams.set("corridor", corridor);
  delete chart.dataset.drawn;
  try {
    const response = await fetch(address);
    if (!response.ok) throw new Error(`status ${response.status}`);
    const figure = await response.json();
    Plotly.purge(chart);
    chart.replaceChildren();
    openingViews.set(chart, structuredClone(figure.layout));
    await Plotly.newPlot(chart, figure.data, figure.layout, {
      displayModeBar: "tools" in chart.dataset ? "hover" : false,
      displaylogo: false,
      modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"],
      responsive: true,
      showSendToCloud: false,
    });
    chart.dataset.drawn = "";
  } catch (error) {
    chart.textContent = `The chart could not be drawn (${error.message}). Reload the page.`;
  }
}

function show(chart, what) {
  const opening = openingViews.get(chart);
  if (!opening) return;
  Plotly.relayout(chart, what === "all"
    ? { "xaxis.range": [...opening.meta.whole_day], "yaxis.autorange": "reversed" }
    : { "xaxis.range": [...opening.xaxis.range], "yaxis.range": [...opening.yaxis.range] });
}

for (const chart of document.querySelectorAll("[data-figure]")) draw(chart);
for (const choice of document.querySelectorAll("[data-corridor-of]")) {
  const chart = document.getElementById(choice.dataset.corridorOf);
  choice.addEventListener("change", () => draw(chart, choice.value));
}
for (const button of document.querySelectorAll("[data-show]")) {
  const chart = document.getElementById(button.dataset.of);
  button.addEventListener("click", () => show(chart, button.dataset.show));
}
