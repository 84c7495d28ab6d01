// Runs inside the project's own Jest, where nothing else can say in which project a file is to run.
import type { Foreign } from "../../../compiler/compat/probe/answers.ts";
import { isOrdered, readOrder } from "../order.ts";
import { refOf } from "./jest-file.ts";

export default class JestSequencer {
  sort(tests: Foreign[]): Foreign[] {
    const order = readOrder();
    return tests.filter((test) => isOrdered(order, refOf(test))).sort((a, b) => (a.path < b.path ? -1 : 1));
  }

  cacheResults(): void {}
}
