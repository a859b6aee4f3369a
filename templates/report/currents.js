// A device's currents and capacitances at the picked conditions. Scattered biases are shown as points.
function slope(x, y) {
  return x.map((_, k) => {
    const low = Math.max(k - 1, 0), high = Math.min(k + 1, x.length - 1);
    return (y[high] - y[low]) / (x[high] - x[low]);
  });
}

const picked = (point) => sweep.conditions.every(({ ranks, shown }) => shown < 0 || ranks[point] === shown);

function column(key) {
  return [...sweep.axes, ...(sweep.curves?.derived ?? [])].find((a) => a.key === key)
    ?? { ...sweep.curves.outputs[key], values: sweep.measured[key] };
}

function setUpConditions() {
  for (const condition of sweep.conditions) {
    const { title, unit, values } = column(condition.key), { ranks } = condition;
    const label = $("conditions").appendChild(document.createElement("label"));
    const select = Object.assign(document.createElement("select"), { id: `condition-${condition.key}` });
    select.add(new Option("all"));
    for (const rank of range(Math.max(...ranks) + 1)) select.add(new Option(quantity(values[ranks.indexOf(rank)], unit)));
    select.selectedIndex = condition.shown + 1;
    select.onchange = () => {
      condition.shown = select.selectedIndex - 1;
      drawCurrents();
      drawMap();
    };
    label.append(`${title} `, select);
  }
}

// The axes of a plot, and for each of its lines a function from a source's columns to [x, y].
function shapeOf({ id, family, keys, shape }) {
  const own = keys.length ? keys : [$("current").value], x = column(family.swept), outputs = own.map(column);
  const asked = ["transfer", "gm"].includes(id) && $("log-current").checked, log = asked || shape === "log";
  const sized = (title) => (log ? `|${title}|` : title), size = (values) => (log ? values.map(Math.abs) : values);
  if (shape === "beta") {
    const gain = (read) => [read(own[0]).map(Math.abs), read(own[0]).map((ic, k) => ic / read(own[1])[k])];
    // In saturation and in avalanche the ratio is no gain, and has a pole.
    const forward = ([ic, beta]) => [ic, beta.map((value) => (value > 0 ? value : NaN))];
    return {
      x: { title: `|${outputs[0].title}|`, unit: "A", log: true }, y: { title: "beta", unit: "" },
      lines: [{ title: "beta", of: (read) => forward(gain(read)) }],
    };
  }
  const y = shape === "slope" ? { title: sized("gm"), unit: "S", log }
    : { title: outputs.map(({ title }) => sized(title)).join(", "), unit: outputs[0].unit, log };
  const lines = own.map((key, k) => ({
    title: shape === "slope" ? "gm" : outputs[k].title,
    of: (read, along) => [along, size(shape === "slope" ? slope(along, read(key)) : read(key))],
  }));
  return { x, y, lines };
}

// A model's current may fall far below anything that was measured, and its beta rise far above.
function measuredRange(traces, log) {
  const known = traces.filter((t) => t.meta === "data").flatMap((t) => t.y).filter((v) => v > 0 && v < Infinity);
  if (!known.length) return undefined;
  known.sort((a, b) => a - b);
  const top = known.at(-1);
  if (log) return [Math.log10(Math.max(known[0], top * 1e-13)) - 0.4, Math.log10(top) + 0.4];
  return [0, Math.min(1.15 * top, 2 * known[Math.floor(0.8 * known.length)])];
}

function drawFamily(plot) {
  const { x, y, lines } = shapeOf(plot), swept = column(plot.family.swept);
  const sources = [sweep.measured, sweep.models[state.model] ?? {}];
  const curves = plot.family.curves.filter((points) => picked(points[0]));
  const open = sweep.conditions.filter(({ shown }) => shown < 0).map(({ key }) => key);
  const steps = [plot.family.stepped, ...open].filter(Boolean).map(column);
  const measured = (point) => Number.isFinite(sweep.measured[plot.keys[0] ?? $("current").value]?.[point]);
  const families = curves.length ? curves : [range(sweep.count).filter(picked).filter(measured)];
  const traces = families.flatMap((points, k) => lines.flatMap(({ title, of }, second) => {
    const along = points.map((point) => swept.values[point]), text = points.map((point) => plain(describe(point)));
    const [data, model] = sources.map((source) => of((key) => points.map((p) => source[key]?.[p] ?? NaN), along));
    const hover = (who) => ({ text, meta: who, hovertemplate: `%{text}<br>${title} ${who} %{y:.4s}${y.unit}<extra></extra>` });
    const named = (name) => (lines.length > 1 ? `${title}, ${name}` : name);
    if (!curves.length) return [
      { x: data[0], y: data[1], name: named("data"), mode: "markers", ...hover("data"),
        marker: { color: colour(2 * second), size: 8, symbol: "circle-open" } },
      { x: model[0], y: model[1], name: named("model"), mode: "markers", ...hover("model"),
        marker: { color: colour(2 * second + 1), size: 4, symbol: "x" } },
    ];
    const tone = RAMP[Math.round((k * (RAMP.length - 1)) / Math.max(curves.length - 1, 1))];
    const name = named(steps.map(({ values, unit }) => quantity(values[points[0]], unit, 3)).join(", ") || "model");
    const stroke = { color: tone, width: 1.8, dash: second ? "dot" : "solid" };
    return [
      dots(...data, tone, { legendgroup: name, showlegend: false, ...hover("data") }),
      line(...model, tone, { legendgroup: name, name, line: stroke, ...hover("model") }),
    ];
  }));
  const title = { text: curves.length ? steps.map((step) => step.title).join(", ") : "" };
  const legend = { title, font: { size: 11 }, tracegroupgap: 0, traceorder: "reversed", itemwidth: 30 };
  const limits = y.log || plot.shape === "beta" ? measuredRange(traces, y.log) : undefined;
  draw($(plot.id), traces, { xaxis: axis(x), yaxis: axis(y, { range: limits }), legend, showlegend: true });
}

function drawCurrents() {
  sweep?.curves?.plots.forEach(drawFamily);
}
