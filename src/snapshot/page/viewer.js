const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/**
 * Shows the input and one frame on a canvas of the screen's size, so the cost of drawing does not
 * depend on the photo's. Zoom is in screen pixels for each of the picture's.
 */
class Viewer {
  static MOST_ZOOM = 64;
  /** The pixels that are kept decoded, at full size and as previews. */
  static MEMORY = 64e6;

  mode = "compare";
  wipe = 0.5;
  /** What was removed is doubled in contrast so many times. */
  doublings = 0;
  zoom = 1;
  #centre;
  #isFitted = true;
  #frame;
  #neighbours = [];
  #pending = false;

  /** Calls `onDraw(file)` with the file of the frame that has been drawn. */
  constructor(canvas, { width, height, reduction, input, onDraw, onFailure }) {
    Object.assign(this, { canvas, width, height, reduction, input, onDraw });
    const cache = (pixels) =>
      new Pictures(clamp(Math.floor(Viewer.MEMORY / pixels), 2, 64), () => this.#draw(), onFailure);
    this.full = cache(width * height);
    this.previews = cache((width * height) / reduction ** 2);
    this.#centre = { x: width / 2, y: height / 2 };
    new ResizeObserver(() => this.#resize()).observe(canvas.parentElement);
    this.#resize();
    this.#listen();
  }

  /** Shows `frame`, and prepares its `neighbours`. Zoom and pan stay as they are. */
  show(frame, neighbours) {
    this.#frame = frame;
    this.#neighbours = neighbours;
    this.#draw();
  }

  fit() {
    this.zoom = Math.min(this.#fitting(), Viewer.MOST_ZOOM);
    if (this.zoom > 1) this.zoom = Math.floor(this.zoom);
    this.#look(this.#centre);
    this.#isFitted = true;
  }

  /** Zooms to 100%: on `detail` if the whole picture was shown, and otherwise in place. */
  actualSize(detail) {
    const middle = { x: detail.x + detail.width / 2, y: detail.y + detail.height / 2 };
    const centre = this.#isFitted ? middle : this.#centre;
    this.zoom = 1;
    this.#isFitted = false;
    this.#look(centre);
  }

  /** Zooms by `factor`, around a point that is given from the middle of the canvas. */
  zoomBy(factor, { x, y } = { x: 0, y: 0 }) {
    const zoom = clamp(this.zoom * factor, Math.min(this.#fitting(), 1), Viewer.MOST_ZOOM);
    const shift = 1 / this.zoom - 1 / zoom;
    this.zoom = zoom;
    this.#isFitted = false;
    this.#look({ x: this.#centre.x + x * shift, y: this.#centre.y + y * shift });
  }

  redraw() {
    if (this.#pending) return;
    this.#pending = true;
    requestAnimationFrame(() => {
      this.#pending = false;
      this.#draw();
    });
  }

  #fitting() {
    return Math.min(this.canvas.width / this.width, this.canvas.height / this.height);
  }

  /** Moves the middle of the view to a point, as far as the picture reaches. */
  #look({ x, y }) {
    const within = (at, length, room) => {
      const half = Math.min(room / this.zoom, length) / 2;
      return clamp(at, half, length - half);
    };
    this.#centre = {
      x: within(x, this.width, this.canvas.width),
      y: within(y, this.height, this.canvas.height),
    };
    this.redraw();
  }

  #resize() {
    // The canvas covers whole pixels of the screen. Stretched by a fraction, it would blur the noise.
    const room = this.canvas.parentElement.getBoundingClientRect();
    for (const side of ["width", "height"]) {
      this.canvas[side] = Math.max(1, Math.floor(room[side] * devicePixelRatio));
      this.canvas.style[side] = `${this.canvas[side] / devicePixelRatio}px`;
    }
    if (this.#isFitted) this.fit();
    else this.#look(this.#centre);
    this.#draw();
  }

  #listen() {
    const { canvas } = this;
    const place = (event) => {
      const box = canvas.getBoundingClientRect();
      return {
        x: (event.clientX - box.left - box.width / 2) * devicePixelRatio,
        y: (event.clientY - box.top - box.height / 2) * devicePixelRatio,
      };
    };
    const fingers = new Map();
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      fingers.set(event.pointerId, place(event));
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => fingers.delete(event.pointerId);
    canvas.onpointermove = (event) => {
      const [from, to] = [fingers.get(event.pointerId), place(event)];
      if (!from) return;
      fingers.set(event.pointerId, to);
      const other = [...fingers.values()].find((finger) => finger !== to);
      if (other) {
        const reach = ({ x, y }) => Math.max(1, Math.hypot(x - other.x, y - other.y));
        this.zoomBy(reach(to) / reach(from), other);
      } else {
        const moved = (axis) => this.#centre[axis] - (to[axis] - from[axis]) / this.zoom;
        this.#look({ x: moved("x"), y: moved("y") });
      }
    };
    canvas.ondblclick = (event) => {
      if (!this.#isFitted) this.fit();
      else this.zoomBy(this.zoom < 1 ? 1 / this.zoom : 2, place(event));
    };
    const wheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoomBy(2 ** (-clamp(pixels * (event.ctrlKey ? 4 : 1), -150, 150) / 300), place(event));
    };
    canvas.parentElement.addEventListener("wheel", wheel, { passive: false });
  }

  /** The input and the frame at the best size that is at hand, the same for both. */
  #pair() {
    const all = [this.input, this.#frame, ...this.#neighbours];
    const sizes = [];
    // A preview that is enlarged a little still shows all that the screen can.
    if (this.reduction === 1 || this.zoom * this.reduction > 1.25) sizes.push([this.full, "full", 1]);
    if (this.reduction > 1) sizes.push([this.previews, "preview", this.reduction]);
    for (const [cache, key] of sizes) cache.want(all.map((files) => files[key]));
    for (const [cache, key, reduction] of sizes) {
      const file = this.#frame[key];
      const [input, frame] = [cache.get(this.input[key]), cache.get(file)];
      if (input && frame) return { input, frame, reduction, file };
    }
    return null;
  }

  #draw() {
    const pair = this.#frame && this.#pair();
    if (!pair) return;
    const { input, frame, reduction } = pair;
    const { canvas, zoom } = this;
    const left = Math.round(canvas.width / 2 - this.#centre.x * zoom);
    const top = Math.round(canvas.height / 2 - this.#centre.y * zoom);
    const paint = (pen, image) => {
      const scale = zoom * reduction;
      pen.imageSmoothingEnabled = scale < 1 || reduction > 1;
      pen.imageSmoothingQuality = "medium";
      pen.drawImage(image, left, top, image.width * scale, image.height * scale);
    };
    const pen = canvas.getContext("2d");
    const within = (x, width, draw) => {
      pen.save();
      pen.beginPath();
      pen.rect(x, top, width, Math.round(this.height * zoom));
      pen.clip();
      draw();
      pen.restore();
    };
    const right = left + Math.round(this.width * zoom);
    const borders = { compare: Math.round(this.wipe * canvas.width), input: right };
    const border = clamp(borders[this.mode] ?? left, left, right);
    pen.clearRect(0, 0, canvas.width, canvas.height);
    within(left, border - left, () => paint(pen, input));
    within(border, right - border, () => {
      if (this.mode === "removed") this.#drawRemoved(pen, paint, input, frame);
      else paint(pen, frame);
    });
    this.onDraw(pair.file);
  }

  /**
   * Draws grey + gain·(input − frame). A page from disk may draw its pictures but not read them,
   * so the two signs are worked out apart, by blending.
   */
  #drawRemoved(pen, paint, input, frame) {
    const { width, height } = this.canvas;
    this.scratch ??= document.createElement("canvas");
    const scratch = Object.assign(this.scratch, { width, height }).getContext("2d");
    const flood = (pen, operation, colour) => {
      Object.assign(pen, { globalCompositeOperation: operation, fillStyle: colour });
      pen.fillRect(0, 0, width, height);
    };
    const excess = (of, over) => {
      flood(scratch, "source-over", "#000");
      paint(scratch, of);
      for (const operation of ["lighten", "difference"]) {
        scratch.globalCompositeOperation = operation;
        paint(scratch, over);
      }
      scratch.globalCompositeOperation = "lighter";
      for (let i = 0; i < this.doublings; i++) scratch.drawImage(this.scratch, 0, 0);
      flood(scratch, "darken", "#808080");
      return this.scratch;
    };
    flood(pen, "source-over", "#808080");
    pen.globalCompositeOperation = "lighter";
    pen.drawImage(excess(input, frame), 0, 0);
    pen.globalCompositeOperation = "difference";
    pen.drawImage(excess(frame, input), 0, 0);
  }
}
