/** A number to a few significant digits. */
function short(value, digits = 3) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size === 0 || (size >= 1e-4 && size < 1e6) ? String(rounded) : rounded.toExponential();
}

/**
 * Plots `values` against the falling `weights`, on a logarithmic axis. `height` maps a value to its
 * place on the other axis. Returns a function that marks the frame of a given number.
 */
function plot(svg, { weights, values, height, label, suggested, onPick }) {
  const [left, right, top, bottom] = [48, 292, 8, 128];
  svg.setAttribute("viewBox", "0 0 300 150");
  const add = (name, attributes, text = "") => {
    const element = document.createElementNS(svg.namespaceURI, name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.textContent = text;
    return svg.appendChild(element);
  };
  const scale = (low, high, from, to) => (value) =>
    high > low ? from + ((value - low) / (high - low)) * (to - from) : (from + to) / 2;

  // A weight of 0 stands a little to the left of the others.
  const zero = (weights.findLast((rho) => rho > 0) ?? 1) / 3;
  const decade = (rho) => Math.log10(rho || zero);
  const [first, last] = [decade(weights.at(-1)), decade(weights[0])];
  const across = scale(first, last, left, right);
  const known = values.filter(Number.isFinite).sort((a, b) => a - b);
  const [least, most] = [known[0] ?? 0, known.at(-1) ?? 0];
  const up = scale(height(least), height(most), bottom, top);
  const points = weights.map((rho, i) => [across(decade(rho)), up(height(values[i] ?? most))]);

  for (const value of new Set([least, most])) {
    const y = up(height(value));
    add("line", { class: "rule", x1: left, x2: right, y1: y, y2: y });
    add("text", { x: left - 8, y: y + 3.5, "text-anchor": "end" }, label(value));
  }
  const powers = [];
  const step = Math.max(1, Math.ceil((last - first) / 5));
  for (let power = Math.ceil(first); power <= last; power += step) powers.push(10 ** power);
  for (const rho of powers.length > 1 ? powers : new Set([weights[0], weights.at(-1)])) {
    const x = across(decade(rho));
    add("line", { class: "rule", x1: x, x2: x, y1: top, y2: bottom + 4 });
    add("text", { x, y: bottom + 17, "text-anchor": x > right - 8 ? "end" : "middle" }, short(rho));
  }
  add("text", { x: 14, y: bottom + 17 }, "ρ");
  if (suggested >= weights.at(-1) && suggested <= weights[0]) {
    const x = across(decade(suggested));
    add("line", { class: "suggestion", x1: x, x2: x, y1: top, y2: bottom });
  }
  add("polyline", { class: "curve", points: points.join(" ") });
  if (points.length <= 40) for (const [cx, cy] of points) add("circle", { class: "point", cx, cy, r: 2 });
  const current = add("circle", { class: "current", r: 4.5 });

  svg.onpointerdown = svg.onpointermove = (event) => {
    if (!event.buttons) return;
    const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    onPick(nearest(points.map((point) => point[0]), x));
  };
  return (index) => {
    current.setAttribute("cx", points[index][0]);
    current.setAttribute("cy", points[index][1]);
  };
}

/** The index of the value that is nearest to `target`. */
function nearest(values, target) {
  const distance = (i) => Math.abs(values[i] - target);
  return values.reduce((best, _, i) => (distance(i) < distance(best) ? i : best), 0);
}
