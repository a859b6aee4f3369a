// A load pull on a Smith chart. A contour's band holds the loads at which an alternative may have its value.
function drawContours(element, pull) {
  const { x, y, levels, unit, rim } = pull;
  const rows = (cell) => range(y.length).map((j) => range(x.length).map((i) => cell(j * x.length + i)));
  const layer = (name, cell, more) =>
    ({ type: "contour", name, x, y, z: rows(cell), showscale: false, showlegend: false, hoverinfo: "skip", ...more });
  // Plotly fills where the constraint does not hold.
  const area = (name, cell, fillcolor, operation, value) =>
    layer(name, cell, { fillcolor, line: { width: 0 }, contours: { type: "constraint", operation, value } });
  const traces = [area("outside", (k) => pull.excess[k], BEYOND, "<", 0)];
  levels.forEach((level, rank) => {
    const tone = RAMP[[8, 6, 4, 2][rank]], name = `${level} ${unit}`;
    if (pull.mean) {
      const apart = (k) => (pull.mean[k] - level) / (pull.half[k] + 1e-6);
      traces.push(area(`band of ${name}`, apart, faint(tone), "][", [-1, 1]));
    }
    const contours = { type: "constraint", operation: "=", value: level };
    traces.push(layer(name, (k) => pull.model[k], { contours, line: { color: tone, width: 1.6 }, showlegend: true }));
  });
  const far = 1.02, frame = { x: [far, far, -far, -far, far, far], y: [0, -far, -far, far, far, 0] };
  const quiet = { hoverinfo: "skip", showlegend: false };
  const mark = ({ x, y }, name, symbol, color) => ({ x, y, name, mode: "markers", marker: { symbol, color, size: 10 }, ...quiet });
  const cover = { x: [...rim.x, ...frame.x], y: [...rim.y, ...frame.y] };
  traces.push(
    { ...cover, mode: "none", fill: "toself", fillcolor: "#fff", ...quiet },
    smithGrid(),
    line(rim.x, rim.y, "#9aa6b2", { line: { color: "#9aa6b2", width: 1, dash: "dot" }, ...quiet }),
    readings(pull),
    mark(pull.own, "own load", "cross-thin-open", "#1c2733"),
    mark(pull.best, "best load", "star", "#1c2733"),
    mark(pull.lost, "no steady state", "x", "#c62f3e"),
  );
  draw(element, traces, {
    xaxis: { visible: false, range: [-far, far] }, yaxis: { visible: false, range: [-far, far], scaleanchor: "x" },
    margin: { l: 6, r: 6, t: 12, b: 6 }, showlegend: true,
  });
}

// Unseen points inside the rim, which give the load and its value under the pointer.
function readings({ x, y, model, half, unit, reference }) {
  const found = { x: [], y: [], text: [] }, last = x.length - 1;
  for (let j = 0; j <= last; j += 2)
    for (let i = 0; i <= last; i += 2) {
      if (Math.hypot(i - last / 2, j - last / 2) > last / 2) continue;
      const k = j * x.length + i, size = ((1 - x[i]) ** 2 + y[j] ** 2) / reference;
      const [re, im] = [(1 - x[i] ** 2 - y[j] ** 2) / size, (2 * y[j]) / size];
      const band = Number.isFinite(half[k]) ? ` ±${half[k].toFixed(2)}` : "";
      found.x.push(x[i]);
      found.y.push(y[j]);
      found.text.push(`${re.toFixed(1)} ${im < 0 ? "−" : "+"} ${Math.abs(im).toFixed(1)}j Ω<br>${model[k].toFixed(2)}${band} ${plain(unit)}`);
    }
  return { ...found, name: "readings", mode: "markers", marker: { opacity: 0, color: "#55626f" }, hoverinfo: "text", showlegend: false };
}

for (const element of all("[data-pull]")) drawContours(element, report.pulls[element.dataset.pull]);
