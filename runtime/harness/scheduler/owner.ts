import { builtin, Error } from "../../host/originals.ts";
import type { Test } from "./running-test.ts";

const storage = new (builtin("async_hooks").AsyncLocalStorage)<Test | undefined>();

/** The test whose code is running now, or that started it. There is none in the package's own scope. */
export const currentTest: () => Test | undefined = storage.getStore.bind(storage);
export const runAs: <Result>(test: Test | undefined, fn: () => Result) => Result = storage.run.bind(storage);

/** Thrown to leave a test whose verdict is already recorded, so a `catch` that swallows it changes nothing. */
export class Unwind extends Error {
  override readonly name = "Unwind";
  readonly #test: Test | undefined;

  constructor(test: Test | undefined, message: string) {
    super(message);
    this.#test = test;
  }

  static is(value: unknown): value is Unwind {
    return typeof value === "object" && value !== null && #test in value;
  }

  get test(): Test | undefined {
    return this.#test;
  }
}
