// One look for every plot.
const COLOURS = ["#1763b8", "#d9590f", "#178a55", "#8447b8", "#c22f5a", "#0b8a9c", "#8a6d12", "#55626f"];
const RAMP = ["#46327e", "#3b4fa0", "#2372b5", "#0f8f9e", "#1a9a62", "#6f9c1f", "#c08a00", "#dd6414", "#c62f3e"];
const HEAT = [[0, "#f7e9a8"], [0.35, "#f2a65a"], [0.7, "#cf4446"], [1, "#56106e"]];
const LEGEND = { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", tracegroupgap: 0, font: { size: 11 } };
const colour = (k) => COLOURS[k % COLOURS.length];
// The fill of a band, and of what lies beyond the data.
const faint = (tone) => `${tone}38`, BEYOND = "rgba(85, 98, 111, 0.13)";

// Plotly reads tags in labels.
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

function axis({ title, unit = "", log = false }, more = {}) {
  const prefixed = PREFIXED.includes(unit) && unit !== "V";
  return {
    title: { text: plain(unit ? `${title} (${unit})` : title), standoff: 8 },
    type: log ? "log" : "-",
    exponentformat: prefixed ? "SI" : "power",
    minexponent: prefixed ? 1 : 4,
    tickformat: prefixed && !log ? "~s" : undefined,
    gridcolor: "#e9edf1", zerolinecolor: "#c9d1d9", linecolor: "#c9d1d9", automargin: true,
    ...more,
  };
}

const line = (x, y, color, more) =>
  ({ x, y, mode: "lines", line: { color, width: 1.8 }, ...more });

function dots(x, y, color, more) {
  const size = x.length > 300 ? 3 : x.length > 80 ? 4 : 5.5;
  return { x, y, mode: "markers", marker: { color, size, symbol: "circle-open" }, opacity: 0.8, ...more };
}

function smithGrid() {
  const x = [], y = [], far = range(121).map((k) => Math.tan((k / 120) * 1.5707));
  const add = (impedances) => {
    for (const [r, j] of impedances) {
      const size = (r + 1) ** 2 + j * j;
      x.push((r * r + j * j - 1) / size);
      y.push((2 * j) / size);
    }
    x.push(NaN);
    y.push(NaN);
  };
  for (const level of [0, 0.2, 0.5, 1, 2, 5])
    for (const sign of [1, -1]) {
      add(far.map((t) => [level, sign * t]));
      add(far.map((t) => [t, sign * level]));
    }
  return { x, y, mode: "lines", line: { color: "#d5dce3", width: 1 }, hoverinfo: "skip", showlegend: false };
}

// A plot is drawn when it nears the window, so that a long report opens at once.
const waiting = new Map(), near = new Set();
const watcher = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) {
    if (isIntersecting) near.add(target);
    else near.delete(target);
  }
  near.forEach(flush);
}, { rootMargin: "600px" });
addEventListener("beforeprint", () => [...waiting.keys()].forEach(flush));

function flush(element) {
  if (!element.offsetWidth) return;
  waiting.get(element)?.();
  waiting.delete(element);
}

function draw(element, traces, layout, clicked) {
  if (!element) return;
  waiting.set(element, () => {
    const fresh = !element.data;
    Plotly.react(element, traces, {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#3d4a57" },
      margin: { l: 56, r: 14, t: 12, b: 44 },
      legend: { ...LEGEND },
      hovermode: "closest",
      ...layout,
    }, {
      responsive: true, displaylogo: false, showTips: false,
      modeBarButtons: [["toImage", "resetScale2d"]],
    });
    if (fresh && clicked) element.on("plotly_click", ({ points }) => clicked(points[0].customdata));
  });
  watcher.observe(element);
  if (near.has(element)) flush(element);
}
