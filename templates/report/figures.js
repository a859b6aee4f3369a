// The figures that a method or a check adds.
function drawSurface(element, { x, y, z, columns, rows, cells }) {
  const grid = range(rows.length).map((k) => Array.from(cells.subarray(k * columns.length, (k + 1) * columns.length)));
  const colorbar = { thickness: 10, outlinewidth: 0, title: { text: plain(z), side: "right" } };
  const trace = { type: "heatmap", x: columns, y: rows, z: grid, colorscale: "Viridis", colorbar };
  draw(element, [trace], { xaxis: axis(x), yaxis: axis(y) });
}

function drawFigure(element, figure) {
  if (figure.cells) return drawSurface(element, figure);
  const names = figure.traces.map((trace) => trace.name), distinct = [...new Set(names)];
  const traces = figure.traces.map(({ name, style, x, y }, k) => {
    const tone = colour(distinct.indexOf(name));
    const more = { name: plain(name), legendgroup: plain(name), showlegend: names.lastIndexOf(name) === k };
    if (Array.isArray(x)) x = x.map(plain);
    if (style === "bars") return { type: "bar", x, y, marker: { color: tone }, ...more };
    if (style === "band") return { x, y, mode: "none", fill: "toself", fillcolor: faint(tone), hoverinfo: "skip", ...more };
    return (style === "points" ? dots : line)(x, y, tone, more);
  });
  const shapes = (figure.shaded ?? []).map(([x0, x1]) =>
    ({ type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, fillcolor: BEYOND, line: { width: 0 }, layer: "below" }));
  draw(element, traces, { xaxis: axis(figure.x), yaxis: axis(figure.y), shapes, showlegend: distinct.length > 1 });
}

for (const element of all("[data-figure]")) drawFigure(element, report.figures[element.dataset.figure]);
