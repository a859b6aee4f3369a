// What a click changes.
function selectModel(member) {
  state.model = member;
  const own = sweep?.local ? sweep.spectra.findIndex((s) => s.models[member]) : -1;
  if (own >= 0) state.spectrum = own;
  $("member").selectedIndex = member;
  for (const name of all(".member-name")) name.textContent = report.front.names[member];
  for (const part of all("[data-model]")) part.hidden = Number(part.dataset.model) !== member;
  for (const row of all("[data-member]")) row.setAttribute("aria-current", Number(row.dataset.member) === member);
  drawFront();
  drawCurrents();
  drawPoint();
}

function selectSpectrum(index) {
  state.spectrum = index;
  const own = sweep.local ? Number(Object.keys(sweep.spectra[index].models)[0]) : -1;
  if (own >= 0) selectModel(own);
  else drawPoint();
}

function drawPoint() {
  showPoint();
  drawSpectra();
  drawMap();
}

function saveNetlist({ target }) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([target.closest("figure").querySelector("pre").textContent]));
  link.download = `${report.front.names[state.model]}.${target.dataset.suffix}`;
  link.click();
}

if (sweep) setUpConditions();
if (sweep?.spectra.length) {
  setUpSpectra();
  setUpPoints();
  state.spectrum = firstSpectrum();
}
for (const input of all("#current, #log-current")) input.onchange = drawCurrents;
$("member").onchange = () => selectModel($("member").selectedIndex);
for (const row of all("[data-member]")) {
  row.onclick = () => selectModel(Number(row.dataset.member));
  row.onkeydown = ({ key }) => { if (key === "Enter") row.click(); };
}
for (const button of all("button.save")) button.onclick = saveNetlist;
drawHistory();
selectModel(report.chosen);
