// Errors that reach no `catch` and no `await` of ours.
import { process } from "../../host/originals.ts";
import { deno } from "../../host/platform.ts";
import { currentTest, Unwind } from "../scheduler/owner.ts";
import type { Session } from "../scheduler/session.ts";
import type { Test } from "../scheduler/test-run.ts";
import { callerPlace } from "../wording/stack.ts";
import { describeThrown } from "../wording/thrown.ts";

/** Some runtimes have left a callback's context by the time that they report its exception. */
let lastThrow: { error: unknown; owner: Test | undefined } | undefined;

export function rememberThrower(error: unknown): void {
  lastThrow = { error, owner: currentTest() };
}

export function catchStrays(session: Session): void {
  const blame = (error: unknown, label: string, owner: Test | undefined): void => {
    if (Unwind.is(error)) {
      // Its verdict is recorded. The body that it was meant to end is waiting for something else.
      error.test?.windDown();
      if (!owner || !error.test?.isAncestorOf(owner)) return;
      owner.takeThrown(error);
      owner.windDown();
    } else if (owner) {
      owner.takeThrown(error, label);
      owner.windDown();
    } else {
      const running = [...session.active].filter((test) => !test.isPaused).map((test) => test.name);
      const during = running.length > 0 ? `, while ${running.join(", ")} ran` : "";
      session.failPackage(`${label} outside any test${during}:`, describeThrown(error));
    }
  };
  const blameUnlessHandled = deno ? allowingPreventDefault(blame) : blame;
  keepListener("uncaughtException", (error) => {
    const owner = lastThrow && Object.is(lastThrow.error, error) ? lastThrow.owner : currentTest();
    lastThrow = undefined;
    blameUnlessHandled(error, "uncaught exception", owner);
  });
  keepListener("unhandledRejection", (reason) => blame(reason, "unhandled rejection", currentTest()));
}

type Blame = (error: unknown, label: string, owner: Test | undefined) => void;

const { queueMicrotask } = globalThis;

/** On Deno, a listener for `error` that calls `preventDefault` has dealt with it. Deno sees to rejections itself. */
function allowingPreventDefault(blame: Blame): Blame {
  const handled = new Set<unknown>();
  const watch = (event: ErrorEvent): void => {
    const { preventDefault } = event;
    event.preventDefault = () => {
      // Deno's own listener, which calls ours on `process`, prevents the default too.
      if (callerPlace()) handled.add(event.error);
      preventDefault.call(event);
    };
  };
  queueMicrotask(() => addEventListener("error", watch));
  return (error, label, owner) => queueMicrotask(() => handled.delete(error) || blame(error, label, owner));
}

const kept = new Map<string, (...args: any[]) => void>();

/** Adds a listener to `process` that a test's `removeAllListeners` does not take away. */
export function keepListener(event: string, listener: (...args: any[]) => void): void {
  if (kept.size === 0) {
    const { removeAllListeners } = process;
    process.removeAllListeners = (...args: [string?]) => {
      const result = Reflect.apply(removeAllListeners, process, args) as typeof process;
      for (const [name, ours] of kept) if (!process.listeners(name as "exit").includes(ours)) process.on(name, ours);
      return result;
    };
  }
  kept.set(event, listener);
  process.on(event, listener);
}
