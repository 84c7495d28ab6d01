// Keeps `process.exit` from ending the run early with a code that hides what did not run.
import { process } from "../../host/originals.ts";
import { deno } from "../../host/platform.ts";
import { currentTest, Unwind } from "../scheduler/owner.ts";
import type { PackageRun } from "../scheduler/package-run.ts";
import type { Session } from "../scheduler/session.ts";
import { callerPlace } from "../wording/stack.ts";

export function guardExits(session: Session, run: PackageRun, finish: () => never): void {
  const exitAs =
    (method: string) =>
    (given?: number | string | null): never => {
      const call = `${method}(${given ?? ""})`;
      const test = currentTest();
      const place = callerPlace();
      if (test) {
        test.failWith(`${call} was called in a test: throw, or stub it, so that the other tests can run`, place);
      } else if (run.stage === "wrapper") {
        run.endWrapper(Number(given ?? process.exitCode ?? 0));
        finish();
      } else if (run.stage === "done") {
        if (Number(given ?? 0) !== 0) session.failPackage(`${call} was called after the tests`, { place, lines: [] });
        finish();
      } else {
        const when = run.stage === "import" ? "while importing the test files" : "while tests were running";
        session.failPackage(`${call} was called ${when}`, { place, lines: [] });
      }
      throw new Unwind(test, `a call to ${call}`);
    };
  process.exit = exitAs("process.exit");
  if (deno) deno.exit = exitAs("Deno.exit");
}

const denoExit = deno?.exit as ((code: number) => never) | undefined;

/** Puts back what the real `process.exit` relies on. */
export function unguardExits(): void {
  if (deno) deno.exit = denoExit;
}
