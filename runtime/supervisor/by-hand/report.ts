import { writeAll } from "../../host/descriptors.ts";
import { stringifyJson } from "../../host/originals.ts";
import { wantsColour } from "../../host/platform.ts";
import { type Event, isPackageVerdict } from "../../protocol/events.ts";
import type { Options } from "../../protocol/flags.ts";
import { PackageText, type TextOptions } from "../report/package-text.ts";
import { type Paint, palette } from "../report/palette.ts";
import { excused, Selection, type Shortfall } from "../report/selection.ts";
import { summaryText } from "../report/summary.ts";
import { Tally } from "../report/tally.ts";
import { type Defuser, defuserFor } from "../report/workflow-commands.ts";
import type { Request } from "./request.ts";

/** How many packages a run has, and what turns their events into text. */
export interface Contents {
  packages: number;
  newText(options: TextOptions, write: (text: string) => void): Pick<PackageText, "add">;
}

const onePackage: Contents = { packages: 1, newText: (options, write) => new PackageText(options, write) };

/** The report of a run by hand. */
export class LoneReport {
  isReaderGone = false;
  readonly #options: Options;
  readonly #passWithNoTests: boolean;
  readonly #tally = new Tally();
  readonly #selection: Selection;
  readonly #paint: Paint;
  readonly #defuse: Defuser;
  readonly #text: Pick<PackageText, "add">;
  #packagesLeft: number;
  #shortfall: Shortfall = { errors: [], warnings: [] };

  constructor({ flags, options, passWithNoTests }: Request, { packages, newText }: Contents = onePackage) {
    this.#packagesLeft = packages;
    this.#options = options;
    this.#passWithNoTests = passWithNoTests;
    this.#selection = new Selection(flags);
    this.#paint = palette(!options.json && wantsColour());
    this.#defuse = defuserFor(options.json ? "json" : "text");
    this.#text = newText({ verbose: options.verbose, paint: this.#paint }, (text) => this.#write(text));
  }

  readonly add = (event: Event): void => {
    this.#tally.add(event);
    this.#selection.add(event);
    if (isPackageVerdict(event)) this.#packagesLeft--;
    if (isPackageVerdict(event) && this.#packagesLeft === 0) {
      if (!this.#tally.failed) this.#shortfall = this.#findShortfall();
      event.Closing = { Errors: this.#shortfall.errors, Unmatched: this.#shortfall.unmatched };
    }
    if (this.#options.json) this.#write(`${stringifyJson(event)}\n`);
    else this.#text.add(event);
  };

  /** Writes the summary, and returns the exit code. */
  end(binaryCode: number): number {
    const tally = this.#tally;
    const { errors: problems, warnings } = this.#shortfall;
    const repeatFailures = tally.failures.length > 3;
    if (this.#options.json)
      for (const line of [...warnings.map((text) => `warning: ${text}`), ...problems]) writeAll(2, `${line}\n`);
    else if (!this.#options.list)
      this.#write(summaryText(tally, { paint: this.#paint, repeatFailures, problems, warnings }));
    return binaryCode || (tally.failed || problems.length > 0 ? 1 : 0);
  }

  #findShortfall(): Shortfall {
    const found = this.#selection.shortfall();
    return this.#passWithNoTests ? excused(found) : found;
  }

  #write(text: string): void {
    if (!this.isReaderGone) this.isReaderGone = !writeAll(1, this.#defuse(text));
  }
}
