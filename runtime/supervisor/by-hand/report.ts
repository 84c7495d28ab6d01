import { stringifyJson } from "../../host/originals.ts";
import { wantsColour } from "../../host/platform.ts";
import { writeAll } from "../../host/write.ts";
import type { Event } from "../../protocol/events.ts";
import type { Options } from "../../protocol/flags.ts";
import { PackageText } from "../report/package-text.ts";
import { type Paint, palette } from "../report/palette.ts";
import { noTestsRan, summaryText } from "../report/summary.ts";
import { Tally } from "../report/tally.ts";

/** The report of one binary that was run by hand. */
export class LoneReport {
  isReaderGone = false;
  readonly #options: Options;
  readonly #tally = new Tally();
  readonly #paint: Paint;
  readonly #text: PackageText;

  constructor(options: Options) {
    this.#options = options;
    this.#paint = palette(!options.json && wantsColour());
    this.#text = new PackageText({ verbose: options.verbose, paint: this.#paint }, (text) => this.#write(text));
  }

  readonly add = (event: Event): void => {
    this.#tally.add(event);
    if (this.#options.json) this.#write(`${stringifyJson(event)}\n`);
    else this.#text.add(event);
  };

  /** Writes the summary, and returns the exit code. */
  end(binaryCode: number): number {
    const tally = this.#tally;
    const problems = tally.ranNothing && !tally.failed ? [noTestsRan] : [];
    if (this.#options.json) for (const problem of problems) writeAll(2, `${problem}\n`);
    else if (!this.#options.list)
      this.#write(summaryText(tally, { paint: this.#paint, repeatFailures: tally.failures.length > 3, problems }));
    return binaryCode || (tally.failed || problems.length > 0 ? 1 : 0);
  }

  #write(text: string): void {
    if (!this.isReaderGone) this.isReaderGone = !writeAll(1, text);
  }
}
