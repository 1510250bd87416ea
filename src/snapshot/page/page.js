// Names reach the page only through `textContent`, so they are never read as markup.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const { path } = data;
const weights = path.frames.map((frame) => frame.rho);
const last = weights.length - 1;
const suggested = weights.indexOf(path.suggested_rho);
const leastRisk = path.frames.reduce((least, frame) => Math.min(least, frame.risk), Infinity);
const markers = [];
let index;
let mode;

const viewer = new Viewer($("canvas"), {
  width: path.width,
  height: path.height,
  reduction: data.reduction,
  input: data.input,
  onDraw(file) {
    $("canvas").dataset.file = file;
    $("zoom").textContent = `${Math.round(100 * viewer.zoom)}%`;
  },
  onFailure(file) {
    $("trouble").hidden = false;
    $("trouble").textContent = `Cannot load ${file}. This page needs the other files of its folder.`;
  },
});

/** Where the noise is overestimated, risks fall below 0. Their differences still hold. */
function riskLabel(risk) {
  const shown = risk - Math.min(leastRisk, 0);
  return shown === 0 ? "0" : shown.toExponential(1);
}

function describe() {
  document.title = `${path.input} · tvpath`;
  $("name").textContent = $("name").title = path.input;
  $("facts").textContent = [
    `${path.width} × ${path.height}`,
    `model ${path.model}`,
    path.refined && "refined",
    `${path.noise === "poisson" ? "Poisson noise" : "noise"} σ ${short(path.sigma)}`,
    path.chroma !== 1 && `chroma × ${path.chroma}`,
    `suggested ρ ${short(path.suggested_rho)}`,
    data.stretched && "contrast stretched",
  ].filter(Boolean).join(" · ");
  $("relative").hidden = leastRisk >= 0;
  $("recipe").hidden = !data.command;
  $("slider").max = last;
  $("suggested").hidden = suggested < 0;
  $("mark").hidden = suggested < 0 || last === 0;
  $("mark").style.setProperty("--at", 1 - suggested / last);
  // The gain brings the noise to about a tenth of the range.
  viewer.doublings = clamp(Math.round(Math.log2(0.1 / data.shown_sigma)), 1, 4);
}

function drawCharts() {
  const common = { weights, suggested: path.suggested_rho, onPick: select };
  const risks = path.frames.map((frame) => frame.risk);
  // The axis is logarithmic, and shifted where an estimate comes near 0 or falls below it.
  const floor = Math.max(leastRisk, 0.1 * path.sigma ** 2) || 1e-6 * path.scale ** 2;
  const height = (risk) => Math.log(risk - leastRisk + floor);
  markers.push(plot($("risk-chart"), { ...common, values: risks, height, label: riskLabel }));
  $("measured").hidden = !("psnr" in path.frames[0]);
  if ($("measured").hidden) return;
  const values = path.frames.map((frame) => frame.psnr);
  markers.push(plot($("psnr-chart"), { ...common, values, height: (psnr) => psnr, label: (psnr) => psnr.toFixed(1) }));
}

/** Shows the frame of this number. Frames fall in ρ, while the slider and the charts rise. */
function select(number) {
  index = clamp(number, 0, last);
  const frame = path.frames[index];
  const neighbours = [1, -1, 2, -2, 3, -3].map((step) => data.frames[index + step]);
  viewer.show(data.frames[index], neighbours.filter(Boolean));
  markers.forEach((mark) => mark(index));
  $("slider").value = last - index;
  $("slider").ariaValueText = $("rho").textContent = short(frame.rho, 4);
  $("suggested").ariaPressed = index === suggested;
  $("risk").textContent = riskLabel(frame.risk);
  $("psnr").textContent = `${frame.psnr?.toFixed(2) ?? "∞"} dB`;
  $("file").textContent = $("file").href = frame.file;
  $("accuracy").textContent = [
    path.refined && "Refined in groups of similar patches, with the minimiser as the guide.",
    !frame.converged && "It did not reach the tolerance.",
    frame.method === "knots" && "Found by tracing the knots.",
    frame.error_bound !== null && `Proven within ${short(frame.error_bound, 2)} RMS of the exact minimiser.`,
  ].filter(Boolean).join(" ");
  const chroma = data.has_chroma ? ` --chroma ${path.chroma}` : "";
  $("command").textContent = `${data.command} --rho ${frame.rho}${chroma}`;
  $("copy").textContent = "Copy";
  view(viewer.mode);
}

/** Shows "compare", "result" or "removed", or for a moment "input". */
function view(shown) {
  if (shown !== "input") mode = shown;
  viewer.mode = shown;
  for (const id of ["compare", "result", "removed"]) $(id).ariaPressed = id === mode;
  $("wipe").hidden = shown !== "compare";
  $("before").hidden = shown !== "compare" && shown !== "input";
  $("after").hidden = shown === "input";
  const rho = `ρ ${short(weights[index], 4)}`;
  $("after").textContent = shown === "removed" ? `Removed at ${rho}, contrast × ${2 ** viewer.doublings}` : rho;
  viewer.redraw();
}

function moveWipe(fraction) {
  viewer.wipe = clamp(fraction, 0, 1);
  $("wipe").style.left = `${100 * viewer.wipe}%`;
  $("wipe").ariaValueNow = Math.round(100 * viewer.wipe);
  viewer.redraw();
}

async function copy() {
  getSelection().selectAllChildren($("command"));
  try {
    await navigator.clipboard.writeText($("command").textContent);
    $("copy").textContent = "Copied";
  } catch {
    $("copy").textContent = document.execCommand("copy") ? "Copied" : "Selected";
  }
}

const clicks = {
  compare: () => view("compare"),
  result: () => view("result"),
  removed: () => view("removed"),
  in: () => viewer.zoomBy(Math.SQRT2),
  out: () => viewer.zoomBy(Math.SQRT1_2),
  fit: () => viewer.fit(),
  actual: () => viewer.actualSize(data.detail),
  suggested: () => select(nearest(weights, path.suggested_rho)),
  copy,
};
const keys = {
  arrowleft: () => select(index + 1),
  arrowright: () => select(index - 1),
  home: () => select(last),
  end: () => select(0),
  b: () => view("input"),
  c: clicks.compare,
  r: clicks.result,
  d: clicks.removed,
  s: clicks.suggested,
  "+": clicks.in,
  "=": clicks.in,
  "-": clicks.out,
  0: clicks.fit,
  1: clicks.actual,
};
const wipeKeys = {
  arrowleft: () => moveWipe(viewer.wipe - 0.05),
  arrowright: () => moveWipe(viewer.wipe + 0.05),
};

function listen() {
  for (const [id, action] of Object.entries(clicks)) $(id).onclick = action;
  $("slider").oninput = () => select(last - $("slider").valueAsNumber);
  onkeydown = (event) => {
    const key = event.key.toLowerCase();
    const action = (event.target === $("wipe") && wipeKeys[key]) || keys[key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  };
  onkeyup = (event) => event.key.toLowerCase() === "b" && view(mode);
  onblur = () => view(mode);
  // A drag leaves the focus where it was, so that the arrow keys go on changing ρ.
  $("wipe").onmousedown = (event) => event.preventDefault();
  $("wipe").onpointerdown = (event) => $("wipe").setPointerCapture(event.pointerId);
  $("wipe").onpointermove = (event) => {
    if (!$("wipe").hasPointerCapture(event.pointerId)) return;
    const box = $("stage").getBoundingClientRect();
    moveWipe((event.clientX - box.left) / box.width);
  };
}

describe();
drawCharts();
listen();
moveWipe(0.5);
clicks.suggested();
