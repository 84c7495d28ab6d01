// Errors that reach no `catch` and no `await` of ours.
import { deno } from "../../host/platform.ts";
import { blameThrown } from "../scheduler/blame.ts";
import { currentTest, Unwind } from "../scheduler/owner.ts";
import { lineageOf, type Test } from "../scheduler/running-test.ts";
import { type Session, type StrayEvent, strayLabels } from "../scheduler/session.ts";
import { callerPlace } from "../wording/stack.ts";
import { describeThrown } from "../wording/thrown.ts";
import { keepListener } from "./listeners.ts";

/** Some runtimes have left a callback's context by the time that they report its exception. */
let lastThrow: { error: unknown; owner: Test | undefined } | undefined;

export function rememberThrower(error: unknown): void {
  lastThrow = { error, owner: currentTest() };
}

export function catchStrays(session: Session): void {
  const blame: Blame = (error, event, owner) => blameStray(session, error, event, owner);
  const blameUnlessHandled = deno ? allowingPreventDefault(blame) : blame;
  keepListener("uncaughtException", (error) => {
    const owner = lastThrow && Object.is(lastThrow.error, error) ? lastThrow.owner : currentTest();
    lastThrow = undefined;
    blameUnlessHandled(error, "uncaughtException", owner);
  });
  keepListener("unhandledRejection", (reason) => blame(reason, "unhandledRejection", currentTest()));
}

type Blame = (error: unknown, event: StrayEvent, owner: Test | undefined) => void;

function blameStray(session: Session, error: unknown, event: StrayEvent, owner: Test | undefined): void {
  // With a process of its own, the file that left this would have exited by now.
  if (owner && owner.session !== session) return;
  if (session.onStray) return session.onStray(error, event);
  const label = strayLabels[event];
  if (Unwind.is(error)) {
    // Its verdict is recorded. The body that it was meant to end is waiting for something else.
    error.test?.windDown();
    const hasEndedDescendant = error.test !== undefined && lineageOf(owner?.parent).includes(error.test);
    if (!hasEndedDescendant) return;
  }
  if (owner) {
    blameThrown(owner, error, label);
    owner.windDown();
    return;
  }
  const running = [...session.active].filter(({ state }) => state.pace !== "paused").map(({ name }) => name);
  const during = running.length > 0 ? `, while ${running.join(", ")} ran` : "";
  session.failPackage(`${label} outside any test${during}:`, describeThrown(error));
}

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
  return (error, event, owner) => queueMicrotask(() => handled.delete(error) || blame(error, event, owner));
}
