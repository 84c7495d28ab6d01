import { builtin, join } from "../../host/originals.ts";
import { reapedFolder } from "../reaper.ts";

const { appendFileSync, closeSync, openSync, readSync, rmSync } = builtin("fs");

const heldInMemory = 1 << 20;
let spools = 0;

/** Text that must wait its turn. A lot of it waits on disk. */
export class Spool {
  #text = "";
  #path: string | undefined;

  add(text: string): void {
    this.#text += text;
    if (this.#text.length < heldInMemory) return;
    this.#path ??= join(reapedFolder(), `spool-${++spools}`);
    appendFileSync(this.#path, this.#text);
    this.#text = "";
  }

  drain(write: (text: string) => void): void {
    if (this.#path !== undefined) {
      const descriptor = openSync(this.#path, "r");
      const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
      const chunk = Buffer.alloc(heldInMemory);
      for (let length = readSync(descriptor, chunk); length > 0; length = readSync(descriptor, chunk))
        write(decoder.decode(chunk.subarray(0, length), { stream: true }));
      closeSync(descriptor);
      rmSync(this.#path);
    }
    if (this.#text !== "") write(this.#text);
    this.#text = "";
    this.#path = undefined;
  }
}
