// I-V and gm curves. Scattered biases are shown as points.
function slope(x, y) {
  return x.map((_, k) => {
    const low = Math.max(k - 1, 0), high = Math.min(k + 1, x.length - 1);
    return (y[high] - y[low]) / (x[high] - x[low]);
  });
}

function drawFamily(id, curves, swept, stepped, key, y, shape = (_, values) => values) {
  const log = $("log-current").checked && id !== "output";
  const sources = [sweep.measured[key] ?? [], sweep.models[state.model]?.[key] ?? []];
  const families = curves.length ? curves : [range(sweep.count)];
  const traces = families.flatMap((points, k) => {
    const x = points.map((point) => swept.values[point]);
    const [data, model] = sources.map((values) =>
      shape(x, points.map((point) => values[point] ?? NaN)).map((v) => (log ? Math.abs(v) : v)));
    const text = points.map((point) => plain(describe(point)));
    const hover = (who) => ({ text, hovertemplate: `%{text}<br>${who} %{y:.4s}${y.unit}<extra></extra>` });
    if (!curves.length) return [
      { x, y: data, name: "data", mode: "markers", ...hover("data"),
        marker: { color: colour(0), size: 8, symbol: "circle-open" } },
      { x, y: model, name: "model", mode: "markers", ...hover("model"),
        marker: { color: colour(1), size: 4, symbol: "x" } },
    ];
    const tone = RAMP[Math.round((k * (RAMP.length - 1)) / Math.max(curves.length - 1, 1))];
    const name = quantity(stepped.values[points[0]], stepped.unit, 3);
    return [
      dots(x, data, tone, { legendgroup: name, showlegend: false, ...hover("data") }),
      line(x, model, tone, { legendgroup: name, name, ...hover("model") }),
    ];
  });
  const title = { text: curves.length ? stepped.title : "" };
  const legend = { title, font: { size: 11 }, tracegroupgap: 0, traceorder: "reversed", itemwidth: 30 };
  draw($(id), traces, { xaxis: axis(swept), yaxis: axis({ ...y, log }), legend, showlegend: true });
}

function drawCurrents() {
  if (!sweep?.curves) return;
  const { output, transfer, stepped, currents: [input, main] } = sweep.curves, [control, supply] = sweep.axes;
  const driven = { title: input.title, unit: "A", values: sweep.measured[input.key] }, title = $("current").value;
  const key = title.toLowerCase(), y = { title, unit: "A" };
  drawFamily("output", output, supply, stepped === input.key ? driven : control, key, y);
  drawFamily("transfer", transfer, control, supply, key, y);
  if ($("gm")) drawFamily("gm", transfer, control, supply, main.key, { title: "gm", unit: "S" }, slope);
}
