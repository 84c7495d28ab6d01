import { newAbortController } from "../../host/originals.ts";

/** A test's AbortSignal. It is made only if the test asks for it, as most never do. */
export class TestSignal {
  #controller: AbortController | undefined;
  #abort: { reason: Error | undefined } | undefined;

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = newAbortController();
      if (this.#abort) this.#controller.abort(this.#abort.reason);
    }
    return this.#controller.signal;
  }

  abort(reason: Error | undefined): void {
    this.#abort = { reason: this.#abort?.reason ?? reason };
    this.#controller?.abort(reason);
  }
}
