/** Decodes pictures in the background, and keeps the latest that fit in memory. */
class Pictures {
  /** So many pixels can be decoded while drawing, without a stutter. */
  static QUICK = 2.5e6;

  #ready = new Map();
  #failed = new Set();
  #wanted = [];
  #loading = false;

  /** Keeps `capacity` pictures. Calls `onReady()` after each, or `onFailure(file)`. */
  constructor(capacity, onReady, onFailure) {
    Object.assign(this, { capacity, onReady, onFailure });
  }

  /** The decoded picture, if it is at hand. */
  get(file) {
    return this.#ready.get(file);
  }

  /** Replaces the queue, so a moving slider never waits for frames that it has passed. */
  want(files) {
    this.#wanted = [...new Set(files)].slice(0, this.capacity);
    this.#work();
  }

  async #work() {
    const file = this.#wanted.find((file) => !this.#ready.has(file) && !this.#failed.has(file));
    if (this.#loading || file === undefined) return;
    this.#loading = true;
    try {
      const image = Object.assign(new Image(), { src: file });
      await new Promise((onload, onerror) => Object.assign(image, { onload, onerror }));
      if (image.width * image.height > Pictures.QUICK) await image.decode();
      this.#ready.set(file, image);
      this.#evict();
      this.onReady();
    } catch {
      this.#failed.add(file);
      this.onFailure(file);
    }
    this.#loading = false;
    this.#work();
  }

  #evict() {
    for (const file of this.#ready.keys()) {
      if (this.#ready.size > this.capacity && !this.#wanted.includes(file)) this.#ready.delete(file);
    }
  }
}
