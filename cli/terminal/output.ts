import { writeAll } from "../../runtime/host/descriptors.ts";
import { defuserFor } from "../../runtime/supervisor/report/workflow-commands.ts";

const batchSize = 1 << 16;

/** Batches writes, and blocks on a slow reader so that output never piles up in memory. */
class Stdout {
  isClosed = false;
  onClose: (() => void) | undefined;
  #pending = "";
  #isScheduled = false;

  write(text: string): void {
    this.#pending += text;
    if (this.#pending.length >= batchSize) return this.flush();
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    setImmediate(() => {
      this.#isScheduled = false;
      this.flush();
    });
  }

  flush(): void {
    const text = this.#pending;
    this.#pending = "";
    if (text === "" || this.isClosed || writeAll(1, text)) return;
    this.isClosed = true;
    // Later, because the write may have come from the middle of a report.
    setImmediate(() => this.onClose?.());
  }
}

export const stdout = new Stdout();

export function printError(line: string): void {
  stdout.flush();
  writeAll(2, defuserFor("text")(`${line}\n`));
}
