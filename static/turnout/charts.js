// Draws each element that has data-figure, from the Plotly figure at that address.

const openingViews = new WeakMap();

async function draw(chart, keepsView) {
  const address = new URL(chart.dataset.figure, window.location);
  for (const choice of document.querySelectorAll(`[data-option-of~="${chart.id}"]`)) {
    address.searchParams.set(choice.name, choice.value);
  }
  const view = keepsView && chart.layout && [chart.layout.xaxis.range, chart.layout.yaxis.range];
  delete chart.dataset.drawn;
  try {
    const response = await fetch(address);
    if (!response.ok) throw new Error(`status ${response.status}`);
    const figure = await response.json();
    Plotly.purge(chart);
    chart.replaceChildren();
    openingViews.set(chart, structuredClone(figure.layout));
    if (view) [figure.layout.xaxis.range, figure.layout.yaxis.range] = view;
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
  const allPlaces = opening.yaxis.fixedrange ? {} : { "yaxis.autorange": "reversed" };
  Plotly.relayout(chart, what === "all"
    ? { "xaxis.range": [...opening.meta.whole_day], ...allPlaces }
    : { "xaxis.range": [...opening.xaxis.range], "yaxis.range": [...opening.yaxis.range] });
}

const chartsNamed = (ids) => ids.split(" ").flatMap((id) => document.getElementById(id) ?? []);

for (const chart of document.querySelectorAll("[data-figure]")) draw(chart);
for (const choice of document.querySelectorAll("[data-option-of]")) {
  for (const chart of chartsNamed(choice.dataset.optionOf)) {
    choice.addEventListener("change", () => draw(chart, choice.name === "colour"));
  }
}
for (const button of document.querySelectorAll("[data-show]")) {
  for (const chart of chartsNamed(button.dataset.of)) {
    button.addEventListener("click", () => show(chart, button.dataset.show));
  }
}
