import { type Event, isPackageVerdict } from "../../protocol/events.ts";
import { PackageText, type TextOptions } from "./package-text.ts";
import { Spool } from "./spool.ts";

/** More lines than a small terminal shows. */
const longReport = 24;

interface Section {
  text: PackageText;
  /** Holds its text until the packages before it have ended. */
  spool: Spool;
  isDone: boolean;
}

/** Prints packages in order and never interleaved: the first live, the others when their turn comes. */
export class TextReport {
  readonly #sections = new Map<string, Section>();
  readonly #order: Section[];
  readonly #write: (text: string) => void;
  #current = 0;
  #lines = 0;

  constructor(names: string[], options: TextOptions, write: (text: string) => void) {
    this.#write = (text) => {
      if (this.#lines <= longReport) this.#lines += text.split("\n", longReport + 2).length - 1;
      write(text);
    };
    for (const name of names) {
      const spool = new Spool();
      const text = new PackageText(options, (piece) =>
        this.#order[this.#current] === section ? this.#write(piece) : spool.add(piece),
      );
      const section: Section = { text, spool, isDone: false };
      this.#sections.set(name, section);
    }
    this.#order = [...this.#sections.values()];
  }

  get isLong(): boolean {
    return this.#lines > longReport;
  }

  add(event: Event): void {
    const section = this.#sections.get((event.Package ?? event.ImportPath)!)!;
    section.text.add(event);
    if (!isPackageVerdict(event)) return;
    section.isDone = true;
    while (this.#order[this.#current]?.isDone) this.#order[++this.#current]?.spool.drain(this.#write);
  }
}
