// S-parameters at the selected point.
const entryName = (entry, ports) =>
  `S${Math.floor(entry / ports) + 1}${ports > 9 ? "," : ""}${(entry % ports) + 1}`;
// Beyond this many ports, the buttons are those of one driven port, which a list picks.
const FEW_PORTS = 4;
const entryColour = (entry, ports) =>
  ports > FEW_PORTS
    ? `hsl(${(210 + 137.5 * Math.floor(entry / ports)) % 360}, 65%, ${entry % (2 * ports) < ports ? 36 : 48}%)`
    : colour(ports === 2 ? [0, 3, 1, 2][entry] : Math.floor(entry / ports) + ports * (entry % ports));

// Unwrap the data's phase, and keep the model's within half a turn of it.
function unwrapped(degrees, guide) {
  let last = 0;
  return degrees.map((value, k) => {
    const near = Number.isFinite(guide?.[k]) ? guide[k] : last;
    if (!Number.isFinite(value)) return NaN;
    return (last = value + 360 * Math.round((near - value) / 360));
  });
}

function drawSpectra() {
  const spectrum = sweep?.spectra[state.spectrum];
  if (!spectrum) return;
  const { ports } = spectrum, freq = sweep.grids[spectrum.grid], simulated = spectrum.models[state.model];
  $("omitted").hidden = !sweep.omitted.includes(state.model);
  $("unsolved").hidden = Boolean(simulated) || !$("omitted").hidden;
  const plots = { smith: [smithGrid()], magnitude: [], phase: [], difference: [] };
  const text = Array.from(freq, (f) => quantity(f, "Hz"));
  for (const entry of range(ports * ports).filter((k) => state.entries.has(k))) {
    const data = entryOf(spectrum.data, ports, entry), model = entryOf(simulated, ports, entry);
    const name = entryName(entry, ports), tone = entryColour(entry, ports);
    const more = (who, value) =>
      ({ name, text, legendgroup: name, hovertemplate: `${name} ${who}, %{text}<br>${value}<extra></extra>` });
    const pair = (x, y, modelX, modelY, value) => [
      dots(x, y, tone, { ...more("data", value), showlegend: false }),
      line(modelX, modelY, tone, more("model", value)),
    ];
    if (entry % (ports + 1) === 0)
      plots.smith.push(...pair(data.re, data.im, model.re, model.im, "%{x:.3f} %{y:+.3f}j"));
    plots.magnitude.push(...pair(freq, data.db, freq, model.db, "%{y:.3f} dB"));
    const phase = unwrapped(data.degrees);
    plots.phase.push(...pair(freq, phase, freq, unwrapped(model.degrees, phase), "%{y:.2f}°"));
    const apart = model.re.map((re, k) => 20 * Math.log10(Math.hypot(re - data.re[k], model.im[k] - data.im[k])));
    plots.difference.push(line(freq, apart, tone, more("error", "%{y:.1f} dB")));
  }
  const showlegend = ports <= FEW_PORTS;  // Otherwise the buttons are the legend.
  draw($("smith"), plots.smith, {
    xaxis: { visible: false }, yaxis: { visible: false, scaleanchor: "x" },
    margin: { l: 6, r: 6, t: 12, b: 6 }, showlegend,
  });
  const titles = { magnitude: "|S| (dB)", phase: "Phase (degrees)", difference: "|model − data| (dB)" };
  const log = $("log-frequency").checked;
  for (const [id, title] of Object.entries(titles).filter(([id]) => $(id))) {
    const xaxis = axis({ title: "Frequency", unit: "Hz", log });
    draw($(id), plots[id], { xaxis, yaxis: axis({ title }), showlegend });
  }
}

function setUpSpectra() {
  const { ports, grid } = sweep.spectra[0], freq = sweep.grids[grid].filter((f) => f > 0);
  $("log-frequency").checked = freq[freq.length >> 1] < 0.2 * freq.at(-1);
  $("log-frequency").onchange = drawSpectra;
  $("driven").parentElement.hidden = ports <= FEW_PORTS;
  for (const port of range(ports)) $("driven").add(new Option(port + 1));
  $("driven").onchange = () => { offerEntries(ports, $("driven").selectedIndex); drawSpectra(); };
  offerEntries(ports, 0);
}

function offerEntries(ports, driven) {
  state.entries.clear();
  $("entries").replaceChildren();
  for (const entry of range(ports * ports).filter((k) => ports <= FEW_PORTS || k % ports === driven)) {
    const button = $("entries").appendChild(document.createElement("button"));
    const press = (on) => {
      state.entries[on ? "add" : "delete"](entry);
      button.setAttribute("aria-pressed", on);
    };
    button.textContent = entryName(entry, ports);
    button.style.setProperty("--colour", entryColour(entry, ports));
    button.onclick = () => { press(!state.entries.has(entry)); drawSpectra(); };
    const first = ports <= FEW_PORTS || (Math.floor(entry / ports) - driven + ports) % ports < FEW_PORTS;
    press(sweep.biased || (entry % ports === driven && first) || (ports === 2 && entry === 3));
  }
}
