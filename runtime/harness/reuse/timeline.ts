// The marks and measures of `performance`, which React's development build makes as it renders.
import { beforeCall, type Patchable } from "../../host/intercept.ts";

let clear: (() => void) | undefined;

/** `prototype` is that of the class `Performance`, before any test has had it. */
export function watchTimeline(prototype: Patchable): void {
  const { clearMarks, clearMeasures } = prototype;
  for (const name of ["mark", "measure"]) {
    beforeCall(prototype, name, (_, performance) => {
      clear = () => [clearMarks, clearMeasures].forEach((method) => method.call(performance));
    });
  }
}

export function clearTimeline(): void {
  clear?.();
  clear = undefined;
}
