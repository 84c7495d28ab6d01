import type { Place } from "../../loader/positions.ts";
import { soughtSoFar } from "../../loader/sought.ts";
import { send } from "../channel.ts";
import { placePrefix, sendFailure, sendLog, sendWarning } from "../wording/log.ts";
import { type Description, textLines } from "../wording/thrown.ts";
import { lineageOf } from "./running-test.ts";
import type { Session } from "./session.ts";
import { advance, type Change, hasFailed, initialState, type TestState } from "./test-state.ts";

/** The half of a test that holds its state, and reports what it logs and why it fails. */
export class TestRecord<Parent extends TestRecord<Parent>> {
  readonly name: string;
  readonly parent: Parent | undefined;
  readonly depth: number;
  readonly place: Place | undefined;
  readonly session: Session;
  readonly #firstUse = soughtSoFar();
  #state = initialState;

  constructor(session: Session, parent: Parent | undefined, name: string, place: Place | undefined) {
    this.session = session;
    this.parent = parent;
    this.name = name;
    this.depth = parent ? parent.depth + 1 : 0;
    this.place = place ?? parent?.place;
  }

  get state(): TestState {
    return this.#state;
  }

  log(description: Description): void {
    if (this.#state.phase !== "ended") return sendLog(this.name, description, false);
    if (this.#state.hasAbandonedCode) return;
    const text = description.lines.map((line) => line.text).join("\n");
    sendWarning(`${this.name} logged after it had ended: ${placePrefix(description.place)}${text}`);
  }

  fail(description?: Description): void {
    if (this.#state.phase === "ended") {
      if (!this.#state.hasAbandonedCode)
        this.session.failPackage(`${this.name} failed after it had ended`, description);
      return;
    }
    if (description) sendFailure(this.name, { ...description, place: description.place ?? this.place }, this.#firstUse);
    // The supervisor must know of a failure even if the process is lost before the verdict.
    else if (!hasFailed(this.#state)) send({ Action: "output", Test: this.name, Output: "", OutputType: "error" });
    for (const test of lineageOf<TestRecord<Parent>>(this)) test.change("fail");
  }

  failWith(text: string, place?: Place): void {
    this.fail({ place, lines: textLines(text) });
  }

  skip(): void {
    this.change("skip");
  }

  protected change(change: Change): void {
    this.#state = advance(this.#state, change);
  }
}
