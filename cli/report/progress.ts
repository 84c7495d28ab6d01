import { type Event, isVerdict } from "../../runtime/protocol/events.ts";
import type { Paint } from "../../runtime/supervisor/report/palette.ts";
import type { Tally } from "../../runtime/supervisor/report/tally.ts";
import { stdout } from "../terminal/output.ts";

const redrawInterval = 100;
export const eraseLine = "\r\x1b[K";
// With wrapping off, wide characters cannot push the line onto a second row that would then not be erased.
const [wrapOff, wrapOn] = ["\x1b[?7l", "\x1b[?7h"];

/** The line at the bottom of a terminal that says what is running. */
export class Progress {
  readonly #total: number;
  readonly #tally: Tally;
  readonly #paint: Paint;
  readonly #startedAt = performance.now();
  /** The tests that are running, by package. */
  readonly #running = new Map<string, Set<string>>();
  readonly #timer = setInterval(() => this.#draw(), redrawInterval).unref();
  #done = 0;
  #isShown = false;
  #atLineStart = true;

  constructor(total: number, tally: Tally, paint: Paint) {
    this.#total = total;
    this.#tally = tally;
    this.#paint = paint;
  }

  add({ Action, Package, Test }: Event): void {
    if (Package === undefined) return;
    if (Action === "start") this.#running.set(Package, new Set());
    else if (Test === undefined && isVerdict(Action)) {
      this.#running.delete(Package);
      this.#done++;
    } else if (Action === "run" || Action === "cont") this.#running.get(Package)?.add(Test!);
    else if (Action === "pause" || isVerdict(Action)) this.#running.get(Package)?.delete(Test!);
  }

  writeAbove(text: string): void {
    this.erase();
    this.#atLineStart = text.endsWith("\n");
    stdout.write(text);
  }

  erase(): void {
    if (this.#isShown) stdout.write(eraseLine);
    this.#isShown = false;
  }

  stop(): void {
    clearInterval(this.#timer);
    this.erase();
  }

  #draw(): void {
    if (!this.#atLineStart) return;
    const { pass, fail } = this.#tally.counts;
    const seconds = ((performance.now() - this.#startedAt) / 1000).toFixed(1);
    const running =
      [...this.#running].map(([name, tests]) => `${name} ${[...tests].at(-1) ?? ""}`.trim()).join(", ") || "building";
    const head = `[${this.#done}/${this.#total}] ${seconds}s, ${pass} passed${fail > 0 ? `, ${fail} failed` : ""}: `;
    const room = Math.max(1, (process.stdout.columns || 80) - head.length - 1);
    const tail = (running.length > room ? `${running.slice(0, room - 1)}…` : running).replace(/\p{Cc}/gu, " ");
    stdout.write(
      `${eraseLine}${wrapOff}${this.#paint(fail > 0 ? "red" : "cyan", head)}${this.#paint("dim", tail)}${wrapOn}`,
    );
    this.#isShown = true;
  }
}
