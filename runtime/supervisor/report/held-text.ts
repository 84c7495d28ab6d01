const keptAtEachEnd = 8 * 1024 * 1024;

/** Output that waits for a verdict. A test may print without end, so the middle of a flood is dropped. */
export class HeldText {
  #head = "";
  #older = "";
  #newest = "";
  #dropped = 0;

  get isEmpty(): boolean {
    return this.#head === "";
  }

  add(text: string): void {
    if (this.#head.length < keptAtEachEnd) {
      this.#head += text;
      return;
    }
    if (this.#newest.length >= keptAtEachEnd / 2) {
      this.#dropped += this.#older.length;
      this.#older = this.#newest;
      this.#newest = "";
    }
    this.#newest += text;
  }

  toString(): string {
    const gap = this.#dropped > 0 ? `\n… ${this.#dropped} characters left out: -v and --json show all …\n` : "";
    return this.#head + gap + this.#older + this.#newest;
  }
}
