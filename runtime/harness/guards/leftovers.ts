// What tests leave open: it is waited for, named and ended.
import { debugging } from "../../host/debugger.ts";
import { deferred } from "../../host/deferred.ts";
import { now, process } from "../../host/originals.ts";
import { callBounded, nextTurn } from "../scheduler/waiting.ts";
import { sendWarning } from "../wording/log.ts";
import { type Resource, trackedResources } from "./resources.ts";

/** How long the end of a run waits for a pending timer or request, whose error would otherwise be lost. */
const longestWait = 1000;
const shortestWait = 100;
const mostNamed = 10;

/** Lets pending work end, so that a late error still fails the package, and names what stays open. */
export async function drainAndWarn(): Promise<void> {
  const never = (): Promise<void> => deferred().promise;
  const { ended } = await callBounded(never, drainTime(), "the wait for pending work", (limit) =>
    limit.holdUnderDebugger(),
  );
  // Bun goes idle before it reports a rejection that the last timer left.
  await nextTurn();
  const isStillBusy = ended === "timeout";
  // An idle event loop leaves only children that were told not to hold it.
  const leftovers = openResources().filter((resource) => isStillBusy || resource.end);
  for (const { owner = "the package", describe } of leftovers.slice(0, mostNamed))
    sendWarning(`${owner} left ${describe()} open: close it in a cleanup`);
  if (leftovers.length > mostNamed) sendWarning(`and ${leftovers.length - mostNamed} more were left open`);
  // On Bun, a debugger's own connection keeps the event loop going.
  if (isStillBusy && leftovers.length === 0 && !debugging.isOn)
    sendWarning(`the package left ${describeUnlisted()} open: close it in a cleanup`);
}

/** What keeps the event loop from going idle. */
export function describeLeftovers(): string {
  const named = openResources().slice(0, mostNamed);
  return named.map((resource) => resource.describe()).join(", ") || describeUnlisted();
}

function openResources(): Resource[] {
  return trackedResources().filter((resource) => resource.describe());
}

/** If something will outlast the wait, the event loop cannot go idle, and only the timers are worth waiting for. */
function drainTime(): number {
  const delays = openResources().map(({ due = Infinity }) => due - now());
  const short = delays.filter((delay) => delay < longestWait);
  const mayGoIdle = short.length === delays.length;
  const lastTimer = short.reduce((latest, delay) => Math.max(latest, delay), 0);
  return (mayGoIdle ? longestWait : lastTimer) + shortestWait;
}

/** What the runtime says is keeping it busy. */
function describeUnlisted(): string {
  const kinds = new Set(process.getActiveResourcesInfo?.().filter((kind) => !/^(Pipe|TTY)Wrap$|Req$/.test(kind)));
  const names = [...kinds].map((kind) => (kind.startsWith("TCP") ? `a socket (${kind})` : kind));
  return names.join(", ") || "a socket, a worker or a watcher";
}

export function endLeftovers(): void {
  for (const resource of trackedResources()) {
    try {
      resource.end?.();
    } catch {
      // It has ended by itself.
    }
  }
}
