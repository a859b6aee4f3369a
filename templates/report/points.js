// Choosing a bias or a point, and the map of the error over them.
function errorAt(point) {
  return sweep.models[sweep.local ? 0 : state.model]?.errors[point] ?? NaN;
}

// A grid may have holes, so a slider goes to the nearest point that has its value.
function slideTo(slider, rank) {
  const distance = (k) => slider.ranks[k] !== rank ? Infinity : sweep.sliders.reduce(
    (sum, { ranks }) => sum + Math.abs(ranks[k] - ranks[state.spectrum]), 0);
  selectSpectrum(range(sweep.spectra.length).reduce((a, b) => (distance(b) < distance(a) ? b : a)));
}

function setUpPoints() {
  for (const slider of sweep.sliders) {
    const label = $("sliders").appendChild(document.createElement("label"));
    slider.input = Object.assign(document.createElement("input"), {
      type: "range", min: 0, max: Math.max(...slider.ranks),
      oninput: () => slideTo(slider, Number(slider.input.value)),
    });
    slider.output = document.createElement("output");
    label.append(`${sweep.axes[slider.axis].title} `, slider.input, " ", slider.output);
  }
  for (const { point } of sweep.spectra)
    $("point").add(new Option(describe(point) + (sweep.held[point] ? " (held out)" : "")));
  $("point").onchange = () => selectSpectrum($("point").selectedIndex);
}

// Start where a transistor has most gain, and otherwise in the middle.
function firstSpectrum() {
  const gain = ({ data, ports }) => entryOf(data, ports, 2).db.find(Number.isFinite) ?? -Infinity;
  if (!sweep.biased || sweep.spectra[0].ports !== 2) return sweep.spectra.length >> 1;
  const usual = sweep.spectra.some((s) => picked(s.point)) ? picked : () => true;
  const gains = sweep.spectra.map((s) => (s.models[state.model] && usual(s.point) ? gain(s) : -Infinity));
  return gains.indexOf(Math.max(...gains));
}

function showPoint() {
  const spectrum = sweep?.spectra[state.spectrum];
  if (!spectrum) return;
  $("point").selectedIndex = state.spectrum;
  for (const { input, output, ranks, axis } of sweep.sliders) {
    input.value = ranks[state.spectrum];
    output.textContent = quantity(sweep.axes[axis].values[spectrum.point], sweep.axes[axis].unit);
  }
}

// Of a grid in more than two variables, the map shows the slice through the selected point,
// or a device's at the picked conditions.
function mapped() {
  const varied = sweep.axes.filter(({ values }) => new Set(values).size > 1);
  const [x, y] = sweep.transistor && varied[1] === sweep.axes[1] ? [varied[1], varied[0]] : varied;
  const fixed = sweep.biased ? [] : sweep.sliders.slice(2);
  const inSlice = (_, k) => fixed.every(({ ranks }) => ranks[k] === ranks[state.spectrum]);
  const points = fixed.length ? sweep.spectra.filter(inSlice).map((s) => s.point) : range(sweep.count).filter(picked);
  return { x: x ?? { title: "Point", values: range(sweep.count).map((k) => k + 1) }, y, points };
}

function drawMap() {
  if (!$("map")) return;
  const { x, y, points } = mapped(), failed = new Set(sweep.models[state.model]?.failed);
  const errors = range(sweep.count).map(errorAt), size = points.length > 1500 ? 5 : points.length > 400 ? 8 : 11;
  const height = (point) => (y ? y.values[point] : errors[point] || 0);
  const trace = (name, among, marker) => ({
    name, mode: "markers", customdata: among, hoverinfo: "text",
    x: among.map((point) => x.values[point]), y: among.map(height),
    text: among.map((p) => plain(`${describe(p)}: ${failed.has(p) ? "no solution" : quantity(errors[p], "", 3)}`)),
    marker: { size, coloraxis: "coloraxis", color: among.map((point) => errors[point]), ...marker },
  });
  const scored = points.filter((point) => Number.isFinite(errors[point]));
  const traces = [
    trace(sweep.held.includes(1) ? "fitted" : "compared", scored.filter((p) => !sweep.held[p]), {}),
    trace("held out", scored.filter((p) => sweep.held[p]), { symbol: "diamond", line: { width: 1, color: "#1c2733" } }),
    trace("no solution", points.filter((p) => failed.has(p)), { symbol: "x", color: "#1c2733", coloraxis: undefined }),
  ].filter(({ customdata }) => customdata.length);
  // A key has one colour, which a trace on the colour scale cannot give it.
  for (const coloured of traces.filter(({ marker }) => marker.coloraxis)) {
    coloured.showlegend = false;
    const marker = { size: 9, symbol: coloured.marker.symbol, color: "#8894a0" };
    traces.push({ x: [null], y: [null], name: coloured.name, mode: "markers", marker });
  }
  const shown = sweep.spectra[state.spectrum]?.point;
  if (shown !== undefined && picked(shown)) traces.push(ring(x.values[shown], height(shown), "shown"));
  draw($("map"), traces, {
    xaxis: axis(x), yaxis: axis(y ?? { title: report.measure }), showlegend: true,
    legend: { ...LEGEND, itemclick: false, itemdoubleclick: false },
    coloraxis: { colorscale: HEAT, colorbar: { thickness: 10, outlinewidth: 0, tickformat: ".2~g" } },
  }, selectNearest);
}

// A bias that has only DC data selects the nearest that has S-parameters.
function selectNearest(point) {
  if (point === undefined || !sweep.spectra.length) return;
  const spans = sweep.axes.map(({ values }) => Math.max(...values) - Math.min(...values));
  const distances = sweep.spectra.map((s) => s.point === point ? -1 : Math.hypot(
    ...sweep.axes.map(({ values }, k) => (values[s.point] - values[point]) / spans[k] || 0)));
  selectSpectrum(distances.indexOf(Math.min(...distances)));
}
